// The default solver's iterations on each kind of hard problem. Each bound is within a fifth of the
// measured count, with hypre.

#include "multigrid/coarse/boomer_amg.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/source_folder.hpp"
#include "support/whole_vectors.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace kronmg {
namespace {

constexpr double pi = std::numbers::pi;

double iterations(const Mesh& mesh, Problem problem, int degree,
                  const SolverOptions& options = {}) {
  problem.degree = degree;
  Solver solver(MPI_COMM_WORLD, mesh, problem, options);
  std::vector<double> x(solver.local_size());
  const SolveResult result = solver.solve(solver.right_hand_side(), x);
  EXPECT_TRUE(result.converged()) << solver.description() << ": " << result.message;
  return result.fractional_iterations;
}

/// At degree 3, and then refined once more; and at degree 7.
void expect_at_most(std::array<double, 3> bounds, const Mesh& mesh,
                    const Problem& problem = {.source = 1.0}) {
  const double slack = BoomerAmg::available() ? 1 : 3;
  EXPECT_LE(iterations(mesh, problem, 3), slack * bounds[0]);
  EXPECT_LE(iterations({mesh.coarse, mesh.levels + 1}, problem, 3), slack * bounds[1]);
  EXPECT_LE(iterations(mesh, problem, 7), slack * bounds[2]);
}

template <class Map>
CellList mapped(CellList list, const Map& map) {
  std::ranges::transform(list.nodes, list.nodes.begin(), map);
  return turned(list);
}

/// From 0 to 1, with each of `cells` steps `growth` times the one before.
double graded(double t, int cells, double growth) {
  const double cell = std::min(std::floor(t * cells), cells - 1.0);
  return (std::pow(growth, cell) * (1 + (t * cells - cell) * (growth - 1)) - 1) /
         (std::pow(growth, cells) - 1);
}

TEST(IterationBounds, SeparableMeshesFromFilesAreSolvedAtOnce) {
  const auto turned_channel = [](const Point& p) -> Point {
    const double y = graded(p[1], 6, 5);
    return {60 * p[0] - 0.8 * y, 80 * p[0] + 0.6 * y, p[2]};
  };
  expect_at_most({1, 1, 1}, {mapped(lattice(3, {3, 6, 3}), turned_channel)});
}

TEST(IterationBounds, SmoothCoefficient) {
  const auto a = [](const Point& p) { return std::exp(3 * p[0] * p[1] + p[2]); };
  expect_at_most({7.3, 5.8, 6.1}, {Box{}, 1}, {.diffusion = a, .source = 1.0});
}

TEST(IterationBounds, DistortedBox) {
  expect_at_most({6.1, 5.6, 6}, {Box{.cells = {5, 5, 5}, .distortion = 0.25}});
  expect_at_most({6, 4.1, 5.4}, {Box{.cells = {5, 5, 5}, .distortion = 0.2}}); // Refined: sweeps
}

TEST(IterationBounds, FullMultigridTakesOneStepOnTheFinestDistortedBox) {
  Solver solver(MPI_COMM_WORLD, {Box{.cells = {5, 5, 5}, .distortion = 0.25}, 2},
                wave_problem(3, 3), {.full_multigrid = true});
  std::vector<double> x(solver.local_size());
  const SolveResult result = solver.solve(solver.right_hand_side(), x);
  EXPECT_TRUE(result.converged());
  EXPECT_EQ(result.iterations, 1);
}

TEST(IterationBounds, CurvedBlocks) { expect_at_most({5, 5.5, 6.5}, {Disk{}, 3}); }

TEST(IterationBounds, TheFirstStepForASmoothSourceGainsTwoDigits) {
  Solver solver(MPI_COMM_WORLD, {Disk{}, 3}, {.source = 1.0});
  std::vector<double> x(solver.local_size());
  EXPECT_LT(solver.solve(solver.right_hand_side(), x).history.at(1), 0.01);
}

TEST(IterationBounds, CurvedWallLayers) {
  const auto around_a_cylinder = [](double growth) {
    return mapped(lattice(3, {5, 8, 3}, 2), [=](const Point& p) -> Point {
      const double radius = 1 + 0.5 * graded(p[1], 8, growth);
      return {radius * std::sin(2 * p[0]), radius * std::cos(2 * p[0]), 3 * p[2]};
    });
  };
  expect_at_most({10.7, 11.7, 11.4}, {around_a_cylinder(1.6)});
  expect_at_most({9.9, 10.8, 10.4}, {around_a_cylinder(5)});
}

TEST(IterationBounds, OnlyAMeshThatIsThinThroughoutNeedsDoublePrecision) {
  const auto precision = [](double growth, double height) {
    const CellList list = mapped(lattice(2, {4, 8}), [=](const Point& p) -> Point {
      return {p[0], height * (1 + p[0]) * graded(p[1], 8, growth)};
    });
    const Problem problem{.source = 1.0};
    EXPECT_LE(iterations({list, 1}, problem, 3), BoomerAmg::available() ? 10 : 30);
    return Solver(MPI_COMM_WORLD, {list, 1}, problem).options().precision;
  };
  EXPECT_EQ(precision(6, 1), Precision::mixed);
  EXPECT_EQ(precision(1.01, 1e-4), Precision::full);
}

TEST(IterationBounds, ThinCellsInClosedRings) {
  const Box box{.cells = {8, 3, 3}, .size = {0.5, 1, 3}, .distortion = 0.05};
  expect_at_most({8.6, 4.8, 6.8}, {box}, {.source = 1.0, .boundaries = sides("PPDDDD")});
}

TEST(IterationBounds, APeriodicSlabOfOneThinCell) {
  const auto a = [](const Point& p) { return 2 + std::sin(p[0] * p[1]); };
  expect_at_most({6.2, 8.6, 7.3}, {Box{.cells = {5, 5, 1}, .size = {4, 4, 0.01}}},
                 {.diffusion = a, .source = 1.0, .boundaries = sides("DDDDPP")});
}

TEST(IterationBounds, PureMultigridOnAFlatBoxWithAnyEnds) {
  const Mesh slab{Box{.cells = {1, 2, 4}, .size = {8, 8, 0.3}}, 2};
  for (const auto& [ends, bound] :
       {std::pair("DDDDDD", 4.6), {"DDDDDN", 3.8}, {"DDDDNN", 4.3}, {"DDDDPP", 5.3}}) {
    EXPECT_LE(iterations(slab, {.source = 1.0, .boundaries = sides(ends)}, 3,
                         {.coarse = CoarseSolver::chebyshev}),
              bound)
        << ends;
  }
}

TEST(IterationBounds, PureMultigridOnTheCubeAndTheSquare) {
  const SolverOptions pure{.coarse = CoarseSolver::chebyshev};
  EXPECT_LE(iterations({Box{3}, 2}, {.source = 1.0}, 3, pure), 3.3);
  EXPECT_LE(iterations({Box{3}, 1}, {.source = 1.0}, 9, pure), 2.3);
  EXPECT_LE(iterations({Box{2}, 4}, {.source = 1.0}, 2, pure), 3.3);
}

TEST(IterationBounds, SplitTetrahedra) {
  expect_at_most({8.2, 7.9, 9}, {read_gmsh(source_folder() / "inputs/meshes/wedge.msh")});
}

/// Six layers along x, through which a step in the cells' widths swings from side to side.
CellList kershaw(double epsilon) {
  return mapped(lattice(3, {6, 4, 4}), [=](const Point& p) -> Point {
    constexpr std::array swing = {-1, -1, 1, 0, -1, 1, 1};
    const double shift = swing.at(std::lround(6 * p[0])) * (1 - epsilon);
    const auto across = [=](double t) { return t + shift * std::min(t, 1 - t); };
    return {p[0], across(p[1]), across(p[2])};
  });
}

TEST(IterationBounds, KershawMeshes) {
  expect_at_most({10.1, 10.4, 14.5}, {kershaw(0.3)});
  expect_at_most({18.4, 18.2, 31.8}, {kershaw(0.05)});
}

TEST(IterationBounds, ADiskInOneBlock) {
  const auto onto_disk = [](const Point& p) -> Point {
    const double x = 2 * p[0] - 1;
    const double y = 2 * p[1] - 1;
    return {x * std::sqrt(1 - y * y / 2), y * std::sqrt(1 - x * x / 2)};
  };
  expect_at_most({8, 8.6, 13.2}, {mapped(lattice(2, {24, 24}), onto_disk), 1});
}

TEST(IterationBounds, SqueezedCellsInNoOrder) {
  const Box film{.dim = 2, .cells = {8, 8}, .size = {100, 1}, .distortion = 0.2};
  expect_at_most({16.8, 14, 17}, {film, 1});
  EXPECT_LE(iterations({film, 3}, {.source = 1.0}, 3), BoomerAmg::available() ? 11 : 33);
}

TEST(IterationBounds, ABundleOfNeedles) {
  const auto extruded = [](const Point& p) -> Point {
    return {p[0] + 0.04 * std::sin(8 * p[1]), p[1] + 0.04 * std::sin(8 * p[0]), 100 * p[2]};
  };
  const auto source = [](const Point& p) { return 1 + p[0] * p[1] * std::sin(p[2]); };
  expect_at_most({7.9, 8, 8.1}, {mapped(lattice(3, {8, 8, 2}), extruded)}, {.source = source});
}

TEST(IterationBounds, MaterialsThatChangeFromCellToCell) {
  CellList rock = lattice(3, {5, 5, 5});
  Problem problem{.source = 1.0};
  for (int material = 0; material < 7; ++material) {
    rock.regions.push_back({.name = std::to_string(material) + "a"});
    problem.regions[rock.regions.back().name].diffusion = std::pow(10, material - 3);
  }
  std::mt19937 random(1);
  for (int cell = 0; cell < 125; ++cell) {
    rock.regions[random() % 7].members.push_back(cell);
  }
  expect_at_most({8.8, 9.9, 9.5}, {rock}, problem);
}

TEST(IterationBounds, ABubble) {
  const auto a = [](const Point& p) {
    return 1 / (0.001 + 0.4995 * (1 + std::tanh(50 * (std::hypot(p[0] - 0.45, p[1] - 0.4) - 0.2))));
  };
  expect_at_most({9.4, 7.7, 9.7}, {Box{2}, 3},
                 {.diffusion = a,
                  .source = [](const Point& p) { return std::cos(pi * p[0]); },
                  .boundaries = sides("NNNN")});
}

TEST(IterationBounds, JumpsInsideCells) {
  const auto inclusion = [](double contrast) {
    const auto a = [=](const Point& p) {
      return std::hypot(p[0] - 0.5, p[1] - 0.5) < 0.32 ? contrast : 1;
    };
    return Problem{.diffusion = a, .source = 1.0};
  };
  expect_at_most({9.6, 10.3, 12.5}, {Box{2}, 3}, inclusion(10));
  expect_at_most({26.3, 26.1, 53.9}, {Box{2}, 3}, inclusion(1000));
  expect_at_most({19, 23.9, 49.1}, {Box{2, {7, 5}}, 2}, inclusion(1000));
}

} // namespace
} // namespace kronmg

// The iteration counts that users can rely on without tuning anything.

#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/whole_vectors.hpp"

#include <cmath>
#include <numbers>

namespace kronmg {
namespace {

int iterations(const Mesh& mesh, const Problem& problem, const SolverOptions& options = {}) {
  Solver solver(MPI_COMM_WORLD, mesh, problem, options);
  std::vector<double> x(solver.local_size());
  const SolveResult result = solver.solve(solver.right_hand_side(), x);
  EXPECT_TRUE(result.converged()) << solver.description() << ": " << result.message;
  return result.iterations;
}

/// At degrees 3 and 7, on the coarse mesh and on refinements, between which it must not grow.
void expect_at_most(int bound, Mesh mesh, Problem problem, const SolverOptions& options = {}) {
  for (const int degree : {3, 7}) {
    problem.degree = degree;
    int previous = bound;
    for (mesh.levels = 0; mesh.levels <= (degree == 3 ? 2 : 1); ++mesh.levels) {
      const int count = iterations(mesh, problem, options);
      EXPECT_LE(count, std::min(bound, previous + 3))
          << "degree " << degree << ", levels " << mesh.levels;
      previous = mesh.levels > 0 ? count : bound;
    }
  }
}

TEST(IterationBounds, CartesianCountsDoNotGrowWithTheDegree) {
  for (const int dim : {2, 3}) {
    for (const int degree : {2, 3, 4, 5, 6, 7, 10, 15}) {
      const Mesh mesh{Box{dim}, 6 - dim - degree / 7};
      EXPECT_EQ(iterations(mesh, wave_problem(dim, degree)), 1) << degree;
      EXPECT_LE(iterations(mesh, wave_problem(dim, degree), {.coarse = CoarseSolver::chebyshev}), 5)
          << degree;
    }
  }
}

// No later step corrects the length of the first, so that must not be rounded to single precision.
TEST(IterationBounds, SinglePrecisionPutsNoFloorUnderTheSecondStep) {
  for (const int degree : {13, 14, 15}) {
    Solver solver(MPI_COMM_WORLD, {Box{}, 1}, wave_problem(3, degree),
                  {.coarse = CoarseSolver::chebyshev});
    std::vector<double> x(solver.local_size());
    EXPECT_LT(solver.solve(solver.right_hand_side(), x).history.at(2), 1e-9) << degree;
  }
}

TEST(IterationBounds, StretchedCoarseCellsWithMultigridAlone) {
  const SolverOptions multigrid{.coarse = CoarseSolver::chebyshev};
  for (const auto& [ratio, bound] : {std::pair{10.0, 20}, std::pair{100.0, 50}}) {
    expect_at_most(bound, {Box{.size = {ratio, 1, 1}}}, {.source = 1.0}, multigrid);
    expect_at_most(bound, {Box{.size = {1, 1, 1 / ratio}}}, {.source = 1.0}, multigrid);
  }
}

TEST(IterationBounds, JumpsBetweenCoarseCells) {
  const auto checkerboard = [](const Point& p) { return (p[0] > 0.5) != (p[1] > 0.5) ? 1e6 : 1; };
  expect_at_most(30, {Box{.dim = 2}}, {.diffusion = checkerboard, .source = 1.0});
  expect_at_most(30, {Box{.dim = 2, .cells = {12, 12}}},
                 {.diffusion = checkerboard, .source = 1.0});
  EXPECT_LE(iterations({Box{}, 2}, {.diffusion = checkerboard, .source = 1.0}), 30);
}

TEST(Robustness, NearlySingular) {
  const auto source = [](const Point& p) { return std::cos(std::numbers::pi * p[0]); };
  const Box box{.dim = 2, .cells = {12, 12}, .distortion = 0.2};
  EXPECT_LE(iterations({box, 1}, {.reaction = 1e-4, .source = source, .boundaries = sides("NNNN")}),
            10);
}

TEST(IterationBounds, VertexPatchesOnMappedMeshes) {
  const SolverOptions mvs{.smoother = Smoother::mvs};
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    for (const int degree : {3, 7, 15}) {
      const Box square{.dim = 2, .cells = {8, 8}, .distortion = 0.25, .seed = seed};
      EXPECT_LE(iterations({square, 1}, wave_problem(2, degree), mvs), 5) << degree;
    }
    const Box cube{.cells = {4, 4, 4}, .distortion = 0.25, .seed = seed};
    EXPECT_LE(iterations({cube, 1}, wave_problem(3, 3), mvs), 5);
  }
  for (const int degree : {3, 7, 15}) {
    EXPECT_LE(iterations({Disk{}, 3}, wave_problem(2, degree), mvs), 10) << degree;
  }
}

TEST(IterationBounds, EstimatedDampingMatchesThePapersTuning) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Mesh mesh{Box{.dim = 2, .cells = {8, 8}, .distortion = 0.25, .seed = seed}, 2};
    for (const auto& [smoother, tuned] :
         {std::pair{Smoother::acs, 0.5}, std::pair{Smoother::mcs, 0.75}}) {
      EXPECT_LE(iterations(mesh, wave_problem(2, 3), {.smoother = smoother}),
                1.15 *
                    iterations(mesh, wave_problem(2, 3), {.smoother = smoother, .damping = tuned}));
    }
  }
}

TEST(ParallelRobustness, AMonitorOnOneRankStopsAll) {
  Solver solver(MPI_COMM_WORLD, {Disk{}, 2}, {.source = 1.0});
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const std::vector<double> b = solver.right_hand_side();
  std::vector<double> x(b.size());
  const Monitor stop = [](int /*iteration*/, double /*residual*/) { return false; };
  const SolveResult result = solver.solve(b, x, rank == 0 ? stop : Monitor{});
  EXPECT_EQ(result.status, SolveStatus::stopped);
  EXPECT_EQ(result.iterations, 1);
  EXPECT_TRUE(throws(ErrorKind::bad_input, {"overlap"}, [&] { solver.solve(x, x); }));
}

} // namespace
} // namespace kronmg

// Which cells form stacks, and how well their solvers invert the plain form.

#include "dg/vectors.hpp"
#include "smoothers/stacks/stack_jacobi.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/working_basis.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace kronmg {
namespace {

/// The unit square or cube, squeezed along y, with cells that double in thickness.
Mesh wall_layer(int dim, std::array<int, 3> cells, double thickness) {
  CellList list = turned(lattice(dim, cells));
  for (Point& p : list.nodes) {
    p[1] = thickness * (std::exp2(cells[1] * p[1]) - 1) / (std::exp2(cells[1]) - 1);
  }
  return {list};
}

/// M^-1 A u, with the plain form's A.
template <class T>
Vector solve_on_stacks(const WholeSolver& whole, const Vector& image) {
  const Space& space = space_of(whole);
  const Stacks stacks(space);
  const StackBatches batches(stacks, native_lanes<T>);
  const CellFactors<T> factors(space);
  Buffer<T> x = make_vector<T>(space);
  StackJacobi<T>(batches, factors)
      .apply(to_working<T>(whole, image, Role::functional).data(), x.data());
  return to_nodal(whole, x, Role::function);
}

TEST(ParallelStacks, ThinCellsPileUpAndOthersStandAlone) {
  for (const int dim : {2, 3}) {
    const auto count = [](const Mesh& mesh) {
      const WholeSolver whole(mesh, {.degree = 1});
      const Space& space = space_of(whole);
      return space.context().comm.sum(static_cast<double>(Stacks(space).size()));
    };
    EXPECT_EQ(count(wall_layer(dim, {2, 5, 2}, 0.01)), dim == 2 ? 2 : 4);
    EXPECT_EQ(count({turned(lattice(dim, {3, 3, 3}))}), dim == 2 ? 9 : 27);
  }
}

TEST(ParallelStacks, ARectangularCellIsSolvedExactly) {
  for (const auto& [dim, degree] : {std::pair{2, 1}, {2, 6}, {2, 11}, {3, 2}, {3, 3}}) {
    const Problem problem{.degree = degree,
                          .penalty = 3,
                          .diffusion = 2.0,
                          .reaction = 5.0,
                          .boundaries = sides("DNRD")};
    const WholeSolver whole(wall_layer(dim, {1, 1, 1}, 0.3), problem);
    const Vector u = random_vector(whole.size());
    const Vector image = plain::Sipg(dim, whole.nodes(), problem).apply(u);
    // The damping takes the square root of a rounding error.
    EXPECT_LT(difference(solve_on_stacks<double>(whole, image), u), 1e-7) << degree;
    EXPECT_LT(difference(solve_on_stacks<float>(whole, image), u), 1e-3) << degree;
  }
}

/// By how much the stacks' solves reduce the worst error, in the energy norm.
double slowest_rate(int dim, const Mesh& mesh, const Problem& problem) {
  const WholeSolver whole(mesh, problem);
  const plain::Sipg form(dim, whole.nodes(), problem);
  Vector error = random_vector(whole.size());
  double rate = 0;
  for (int step = 0; step < 6; ++step) {
    const Vector image = form.apply(error);
    const double energy = inner(error, image);
    const Vector correction = solve_on_stacks<double>(whole, image);
    scale_and_add(1.0, error.data(), -1.0, correction.data(), error.size());
    rate = std::sqrt(inner(error, form.apply(error)) / energy);
  }
  return rate;
}

TEST(ParallelStacks, OneStackHalvesAnyErrorAtAnyAspectRatio) {
  for (const int dim : {2, 3}) {
    for (const double thickness : {0.3, 1e-2, 1e-5}) {
      const Problem problem{.degree = 3, .penalty = 2, .boundaries = sides("DDDN")};
      EXPECT_LT(slowest_rate(dim, wall_layer(dim, {1, 5, 1}, thickness), problem), 0.5)
          << dim << "D, thickness " << thickness;
    }
  }
}

TEST(ParallelStacks, OneRingOfAnyLengthHalvesAnyError) {
  const Problem problem{.degree = 3, .penalty = 2, .boundaries = sides("DDPP")};
  for (const int dim : {2, 3}) {
    for (const int cells : {1, 2, 5}) {
      const Box ring{.dim = dim, .cells = {1, cells, 1}, .size = {1, 1e-3, 1}};
      EXPECT_LT(slowest_rate(dim, {ring}, problem), 0.5) << dim << "D, " << cells << " cells";
    }
  }
}

} // namespace
} // namespace kronmg

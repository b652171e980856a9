// The continuous levels are the plain form, restricted to continuous functions.

#include "multigrid/coarse/algebraic_solver.hpp"
#include "multigrid/continuous/embedding.hpp"
#include "multigrid/continuous/parent_interpolation.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/working_basis.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace kronmg {
namespace {

/// The continuous level of a space's own degree.
template <class T>
struct TopLevel {
  explicit TopLevel(const Space& space)
      : stacks(space), factors(space), matrix(factors, stacks, -1, Nodes::Pins::none) {}

  Stacks stacks;
  CellFactors<T> factors;
  ContinuousMatrix<T> matrix;
};

template <class T>
Buffer<T> random_nodes(const ContinuousMatrix<T>& matrix) {
  Buffer<T> x = make_vector<T>(matrix.shape());
  matrix.fill_random(x.data());
  return x;
}

/// |x - expected| / |expected|
template <class T>
double distance(const VectorShape& shape, Buffer<T>& x, const Buffer<T>& expected) {
  scale_and_add(T{1}, x.data(), T{-1}, expected.data(), shape.size);
  return std::sqrt(dot(shape, x.data(), x.data()) / dot(shape, expected.data(), expected.data()));
}

template <class T>
void expect_plain_form(const Mesh& mesh, const Problem& problem) {
  const WholeSolver whole(mesh, problem);
  const Space& space = space_of(whole);
  SCOPED_TRACE(testing::Message() << space.dim() << "D, degree " << space.degree());
  TopLevel<T> level(space);
  ContinuousEmbedding<T> embedding(level.matrix);
  Buffer<T> x = random_nodes(level.matrix);

  Buffer<T> u = make_vector<T>(space);
  embedding.prolongate_and_add(x.data(), u.data());
  const Vector image =
      plain::Sipg(space.dim(), whole.nodes(), problem).apply(to_nodal(whole, u, Role::function));
  Buffer<T> expected = make_vector<T>(level.matrix.shape());
  embedding.restrict_to(to_working<T>(whole, image, Role::functional).data(), expected.data());

  Buffer<T> y = make_vector<T>(level.matrix.shape());
  level.matrix.apply(x.data(), nullptr, y.data());
  EXPECT_LT(distance(level.matrix.shape(), y, expected), sizeof(T) == 8 ? 1e-12 : 1e-4);
}

TEST(ParallelContinuous, TheMatrixIsThePlainFormOfContinuousFunctions) {
  for (const auto& [dim, degree] : {std::pair{2, 1}, {2, 2}, {2, 7}, {2, 10}, {3, 2}, {3, 3}}) {
    for (int order = 1; order <= std::min(degree, 2); ++order) {
      const Mesh mesh{turned(bent(lattice(dim, {3, 2, 2}, order)))};
      Problem problem = wave_problem(dim, degree, sides(dim == 2 ? "DNPP" : "DNPPND"), degree != 2);
      problem.penalty = 4;
      expect_plain_form<double>(mesh, problem);
      expect_plain_form<float>(mesh, problem);
    }
  }
}

/// On affine cells all quadratures are exact, so a coarse matrix is P^T A P.
void expect_galerkin(ContinuousMatrix<double>& fine, ContinuousMatrix<double>& coarse,
                     Prolongation<double>& prolongation) {
  Buffer<double> x = random_nodes(coarse);
  Buffer<double> u = make_vector<double>(fine.shape());
  Buffer<double> image = make_vector<double>(fine.shape());
  Buffer<double> expected = make_vector<double>(coarse.shape());
  Buffer<double> y = make_vector<double>(coarse.shape());
  prolongation.prolongate_and_add(x.data(), u.data());
  fine.apply(u.data(), nullptr, image.data());
  prolongation.restrict_to(image.data(), expected.data());
  coarse.apply(x.data(), nullptr, y.data());
  EXPECT_LT(distance(coarse.shape(), y, expected), 1e-12);
}

Mesh sheared(int dim, int levels) {
  CellList list = turned(lattice(dim, {3, 2, 2}));
  for (Point& p : list.nodes) {
    p[0] = 2 * p[0] + 0.7 * p[1];
  }
  return {list, levels};
}

TEST(ParallelContinuous, LowerDegreesAreGalerkinProducts) {
  for (const int dim : {2, 3}) {
    for (const auto& [degree, lower] : {std::pair{3, 1}, {3, 2}, {7, 3}}) {
      const WholeSolver whole(sheared(dim, 0),
                              {.degree = degree, .reaction = 3.0, .boundaries = sides("DNNN")});
      TopLevel<double> level(space_of(whole));
      const CellFactors<double> factors(level.factors, lower);
      ContinuousMatrix<double> coarse(factors, level.stacks, -2, Nodes::Pins::none);
      DegreeInterpolation<double> interpolation(level.matrix, coarse);
      expect_galerkin(level.matrix, coarse, interpolation);
    }
  }
}

TEST(ParallelContinuous, LargerCellsAreGalerkinProducts) {
  for (const auto& [dim, degree] : {std::pair{2, 1}, {2, 4}, {2, 10}, {3, 1}, {3, 3}}) {
    const WholeSolver whole(sheared(dim, 1), {.degree = degree, .boundaries = sides("DNNN")});
    const Space& space = space_of(whole);
    const Grid grid(space.equation().coarse(), {});
    const Space parents(space.equation(), LocalMesh(space.context(), grid, 2), degree, 0);
    TopLevel<double> fine(space);
    TopLevel<double> coarse(parents);
    ParentInterpolation<double> interpolation(fine.matrix, coarse.matrix);
    expect_galerkin(fine.matrix, coarse.matrix, interpolation);
  }
}

TEST(ParallelContinuous, StiffCellsThatTouchInAVertexKeepNodesOfTheirOwn) {
  const auto nodes = [](double contrast) {
    const auto checkerboard = [=](const Point& p) {
      return (p[0] > 0.5) != (p[1] > 0.5) ? contrast : 1;
    };
    const WholeSolver whole({Box{2}},
                            {.degree = 2, .diffusion = checkerboard, .boundaries = sides("NNNN")});
    const Space& space = space_of(whole);
    return space.context().comm.sum(
        static_cast<double>(TopLevel<double>(space).matrix.nodes().owned()));
  };
  EXPECT_EQ(nodes(2), 5 * 5);
  EXPECT_EQ(nodes(1e4), 5 * 5 + 1);
}

} // namespace
} // namespace kronmg

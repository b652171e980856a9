// The lifted matrix against the plain form: equal where it claims to be, and close elsewhere.

#include "dg/vectors.hpp"
#include "multigrid/continuous/embedding.hpp"
#include "multigrid/lifted/lifted_matrix.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/working_basis.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace kronmg {
namespace {

template <class T>
class Lifted {
public:
  Lifted(const Mesh& mesh, const Problem& problem)
      : whole_(mesh, problem), space_(space_of(whole_)), factors_(space_),
        plain_(space_.dim(), whole_.nodes(), problem) {
    const auto shares = find_lifting_shares(space_);
    if (!shares) {
      throw std::logic_error("the penalty should outweigh the liftings");
    }
    matrix_ = std::make_unique<LiftedMatrix<T>>(factors_, *shares);
  }

  [[nodiscard]] Buffer<T> random() const {
    Buffer<T> x = make_vector<T>(space_);
    matrix_->fill_random(x.data());
    return x;
  }
  [[nodiscard]] Buffer<T> times(Buffer<T>& x, const T* b = nullptr) const {
    Buffer<T> y = make_vector<T>(space_);
    matrix_->apply(x.data(), b, y.data());
    return y;
  }
  [[nodiscard]] Buffer<T> plain_times(const Buffer<T>& x) const {
    return to_working<T>(whole_, plain_.apply(to_nodal(whole_, x, Role::function)),
                         Role::functional);
  }
  [[nodiscard]] double product(const Buffer<T>& u, const Buffer<T>& v) const {
    return dot(space_, u.data(), v.data());
  }

  [[nodiscard]] const CellFactors<T>& factors() const { return factors_; }

private:
  WholeSolver whole_;
  const Space& space_;
  CellFactors<T> factors_;
  plain::Sipg plain_;
  std::unique_ptr<LiftedMatrix<T>> matrix_;
};

constexpr std::array<std::pair<int, int>, 8> sizes = {
    {{2, 1}, {2, 2}, {2, 7}, {2, 10}, {3, 1}, {3, 2}, {3, 3}, {3, 4}}};

template <class T>
constexpr double rounding = sizeof(T) == 8 ? 1e-12 : 1e-5;

template <class T>
void expect_plain_residual(const Mesh& mesh, const Problem& problem) {
  const Lifted<T> lifted(mesh, problem);
  Buffer<T> x = lifted.random();
  const Buffer<T> b = lifted.plain_times(x);
  const Buffer<T> residual = lifted.times(x, b.data());
  EXPECT_LT(std::sqrt(lifted.product(residual, residual) / lifted.product(b, b)), rounding<T>);
}

TEST(ParallelLiftedMatrix, IsThePlainFormOnAffineCellsHoweverTheyAreTurned) {
  for (const auto& [dim, degree] : sizes) {
    SCOPED_TRACE(testing::Message() << dim << "D, degree " << degree);
    for (const double shear : {0.0, 0.5}) {
      CellList list = turned(lattice(dim, {3, 3, 2}));
      for (Point& p : list.nodes) {
        p = {p[0] * (1 + p[0]) + shear * (p[1] - 0.6 * p[2]), p[1] + 0.8 * shear * p[2], p[2]};
      }
      Problem problem{.degree = degree, .diffusion = 3.0, .reaction = 2.0};
      problem.penalty = 4;
      if (shear == 0) { // The plain form finds the sides of a box only.
        problem.boundaries = sides(dim == 2 ? "DRPP" : "DRPPND");
      }
      expect_plain_residual<double>({list}, problem);
      expect_plain_residual<float>({list}, problem);
    }
  }
}

template <class T>
void expect_close_to_plain_form(const Mesh& mesh, const Problem& problem) {
  const Lifted<T> lifted(mesh, problem);
  Buffer<T> x = lifted.random();
  const double energy = lifted.product(x, lifted.times(x));
  EXPECT_NEAR(energy / lifted.product(x, lifted.plain_times(x)), 1, 0.05);

  const Stacks stacks(lifted.factors().space());
  const ContinuousMatrix<T> continuous(lifted.factors(), stacks, -1, Nodes::Pins::none);
  Buffer<T> nodes = make_vector<T>(continuous.shape());
  continuous.fill_random(nodes.data());
  Buffer<T> u = make_vector<T>(lifted.factors().space());
  ContinuousEmbedding<T>(continuous).prolongate_and_add(nodes.data(), u.data());
  const Buffer<T> image = lifted.times(u);
  const double own_energy = lifted.product(u, image);
  EXPECT_NEAR(own_energy / lifted.product(u, lifted.plain_times(u)), 1, 10 * rounding<T>);
  EXPECT_NEAR(lifted.product(x, image), lifted.product(u, lifted.times(x)),
              rounding<T> * std::sqrt(energy * own_energy));
}

TEST(ParallelLiftedMatrix, IsSymmetricAndThePlainFormOfContinuousFunctionsOnBentCells) {
  for (const auto& [dim, degree] : sizes) {
    for (int order = 1; order <= std::min(degree, 2); ++order) {
      SCOPED_TRACE(testing::Message() << dim << "D, degree " << degree << ", order " << order);
      const Mesh mesh{turned(bent(lattice(dim, {3, 2, 2}, order)))};
      Problem problem = wave_problem(dim, degree, sides(dim == 2 ? "DNPP" : "DNPPND"), degree != 2);
      problem.penalty = 4;
      expect_close_to_plain_form<double>(mesh, problem);
      expect_close_to_plain_form<float>(mesh, problem);
    }
  }
}

TEST(ParallelLiftedMatrix, IsNotOfferedUnderTheLeastPenalty) {
  const WholeSolver whole({lattice(2, {3, 3, 1})}, {.degree = 3});
  EXPECT_FALSE(find_lifting_shares(space_of(whole)).has_value());
}

} // namespace
} // namespace kronmg

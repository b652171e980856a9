// Exact local solvers invert the blocks of a plain SIPG form.

#include "smoothers/schwarz_blocks.hpp"
#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/subdomain_kinds.hpp"
#include "support/working_basis.hpp"

#include <gtest/gtest.h>

namespace kronmg {
namespace {

/// Subdomains of one colour do not interact, so x = sum_j A_j^-1 r has A x = r on each of them.
template <class T>
void expect_inverses(const Mesh& mesh, const Problem& problem, LocalSolver local_solver,
                     const std::vector<SubdomainKind>& only = {}) {
  const WholeSolver whole(mesh, problem);
  const Space& space = space_of(whole);
  const plain::Sipg form(space.dim(), whole.nodes(), problem);
  const auto matrix = make_operator<T>(space);
  const Vector r = form.apply(random_vector(whole.size()));
  const Vector start = random_vector(whole.size(), 2);
  const double tolerance = sizeof(T) == 8 ? 1e-11 : 1e-4;
  const Buffer<T> working_r = to_working<T>(whole, r, Role::functional);
  for (const SubdomainKind kind : only.empty() ? subdomain_kinds(mesh.levels) : only) {
    SCOPED_TRACE(testing::Message() << space.dim() << "D, degree " << problem.degree << ", kind "
                                    << static_cast<int>(kind));
    const auto blocks = make_colored_solves(
        *matrix, {.kind = kind, .multiplicative = true, .local_solver = local_solver});
    blocks->share(working_r.data());
    Vector covered(r.size());
    for (int color = 0; color < blocks->colors(); ++color) {
      Buffer<T> working_x(space.ghosted_size());
      blocks->solve(color, working_r.data(), working_x.data(), false);
      const Vector x = to_nodal(whole, working_x, Role::function);
      Vector image = form.apply(x);
      for (std::size_t i = 0; i < r.size(); ++i) {
        (x[i] != 0 ? covered[i] : image[i]) = r[i];
      }
      EXPECT_LT(difference(image, r), tolerance);

      // From any start, relaxing leaves no residual on the colour, and changes nothing off it.
      Buffer<T> relaxed = to_working<T>(whole, start, Role::function);
      blocks->relax({&color, 1}, working_r.data(), relaxed.data());
      Vector after = to_nodal(whole, relaxed, Role::function);
      image = form.apply(after);
      for (std::size_t i = 0; i < r.size(); ++i) {
        image[i] = x[i] != 0 ? image[i] : r[i];
        after[i] = x[i] != 0 ? start[i] : after[i];
      }
      EXPECT_LT(difference(image, r), tolerance);
      EXPECT_LT(difference(after, start), tolerance);
    }
    EXPECT_EQ(difference(covered, r), 0);
  }
}

Problem problem_with(int degree, double penalty, std::string_view types) {
  return {.degree = degree,
          .penalty = penalty,
          .diffusion = 0.7,
          .reaction = 9.0,
          .boundaries = sides(types)};
}

TEST(LocalSolvers, FastDiagonalisationAtEveryDegree) {
  for (const int degree : {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 23, 31}) {
    const auto expect = [&](const Box& box, const std::vector<SubdomainKind>& only) {
      expect_inverses<double>({box}, problem_with(degree, 1, "DNRD"), LocalSolver::fdm, only);
      expect_inverses<float>({box}, problem_with(degree, 1, "DNRD"), LocalSolver::fdm, only);
    };
    expect({2, {4, 2}, {1, 0.8}}, {});
    if (degree <= 4) {
      expect({3, {3, 2, 2}, {1, 0.8, 1.3}}, {});
    } else if (degree <= std::min(16, highest_degree_in_3d)) {
      expect({3, {degree <= 7 ? 3 : 2, 2, 2}, {1, 0.8, 1.3}},
             {degree <= 8 ? SubdomainKind::all_patches : SubdomainKind::vertex_patches});
    }
  }
}

TEST(ParallelLocalSolvers, FastDiagonalisationAtEveryBoundary) {
  for (const std::string_view types : {"DDDDDD", "NNNNNN", "RDPPNR"}) {
    SCOPED_TRACE(types);
    const Problem square = problem_with(3, 1, types.substr(0, 4));
    expect_inverses<double>({Box{2, {3, 2}, {1, 0.3}}, 1}, square, LocalSolver::fdm);
    expect_inverses<double>({Box{2, {5, 3}}}, square, LocalSolver::fdm);
    expect_inverses<double>({Box{3, {2, 2, 1}}, 1}, problem_with(2, 2, types), LocalSolver::fdm);
  }
}

TEST(ParallelLocalSolvers, PatchesOfABoxFollowATensorAlongItsAxes) {
  Problem problem = problem_with(3, 1, "DNRDPP");
  problem.diffusion = 1.0;
  problem.diffusion_tensor = {0.1, 3.0, 20.0};
  expect_inverses<double>({Box{3, {3, 2, 2}}, 1}, problem, LocalSolver::fdm,
                          {SubdomainKind::all_patches});
}

TEST(ParallelLocalSolvers, ColoursInOnePassGiveWhatOneAfterAnotherDoes) {
  for (const Mesh& mesh : {Mesh{Box{2, {3, 5}}, 4}, Mesh{Box{3, {3, 3, 2}}, 3}}) {
    const WholeSolver whole(mesh, problem_with(1, 2, "DNPP"));
    const auto matrix = make_operator<double>(space_of(whole));
    const auto blocks =
        make_colored_solves(*matrix, {.kind = SubdomainKind::all_patches, .multiplicative = true});
    const auto b = to_working<double>(whole, random_vector(whole.size()), Role::functional);
    blocks->share(b.data());
    const std::vector<int> sequence = {0, 1, 6, 7, 2, 5, 3, 2, 4, 0, 7};
    Buffer<double> together(space_of(whole).ghosted_size());
    Buffer<double> singly(together.size());
    blocks->relax(sequence, b.data(), together.data());
    for (const int color : sequence) {
      blocks->relax({&color, 1}, b.data(), singly.data());
    }
    EXPECT_EQ(to_nodal(whole, together, Role::function), to_nodal(whole, singly, Role::function));
  }
}

TEST(ParallelLocalSolvers, DenseOnAnyMesh) {
  for (const Mesh& mesh : {Mesh{Box{2, {3, 3}, {1, 1}, 0.25}, 1}, Mesh{Disk{}, 1},
                           Mesh{turned(bent(lattice(2, {3, 2}, 2))), 1}}) {
    expect_inverses<double>(mesh, problem_with(3, 4, ""), LocalSolver::dense);
    expect_inverses<float>(mesh, problem_with(2, 4, ""), LocalSolver::dense);
  }
  expect_inverses<double>({turned(star(3, 3)), 1}, problem_with(1, 6, ""), LocalSolver::dense);
}

TEST(ParallelLocalSolvers, SurrogatesOfTurnedBoxesAreExact) {
  expect_inverses<double>({turned(lattice(2, {3, 2})), 1}, problem_with(3, 4, "DNND"),
                          LocalSolver::fdm);
  expect_inverses<double>({turned(lattice(3, {2, 1, 2})), 1}, problem_with(2, 4, "DNNDDN"),
                          LocalSolver::fdm);
}

} // namespace
} // namespace kronmg

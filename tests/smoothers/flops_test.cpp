// What the transfer and the local solvers log, against what they do on counting numbers.

#include "multigrid/transfer.hpp"
#include "smoothers/surrogate_solvers.hpp"
#include "support/counted_space.hpp"
#include "tensor/kernels/box_patch_kernels.hpp"

namespace kronmg {

/// An odd and an even size only, as each is slow to compile. Others take the general path.
template <>
PatchSolve<Counted> find_patch_kernel(int n) {
  if (n == 3) {
    return PatchKernel<Counted, 3>::apply;
  }
  return n == 4 ? PatchKernel<Counted, 4>::apply : nullptr;
}

namespace {

void check_transfer(int dim, const Refinement& refinement, int degree, int coarse_degree) {
  SCOPED_TRACE(testing::Message() << dim << "D, degree " << degree << " to " << coarse_degree);
  CountedProblem problem({Box{.dim = dim}, 1}, {.degree = degree});
  const Space fine = problem.space(refinement, degree);
  const Space coarse = problem.space({}, coarse_degree);
  Transfer<Counted> transfer(fine, coarse);
  std::vector<Counted> x(fine.size(), 1.0);
  std::vector<Counted> y(coarse.size(), 1.0);
  problem.expect_exact_log([&] { transfer.restrict_to(x.data(), y.data()); });
  problem.expect_exact_log([&] { transfer.prolongate_and_add(y.data(), x.data()); });
}

TEST(OperationCounts, Transfer) {
  for (const int degree : {2, 3, 8}) {
    check_transfer(2, {1, 1, 0}, degree, degree);
    check_transfer(3, {1, 1, 1}, degree, degree);
    check_transfer(3, {0, 1, 0}, degree, degree);
    check_transfer(3, {}, degree, degree / 2);
  }
}

TEST(OperationCounts, LocalSolvers) {
  for (const auto& [dim, degree] : {std::pair{2, 2}, {3, 1}, {3, 2}, {3, 3}}) {
    CountedProblem problem({Box{.dim = dim, .cells = {4, 4, 4}}}, {.degree = degree});
    const Space space = problem.space({}, degree);
    std::vector<Counted> x(space.size(), 1.0);
    const std::vector<Counted> b = x;
    for (const SubdomainKind kind :
         {SubdomainKind::cells, SubdomainKind::vertex_patches, SubdomainKind::all_patches}) {
      const Subdomains subdomains(space.mesh(), kind);
      SurrogateSolvers<Counted> solvers(space, subdomains, SurrogateRule::metric);
      const SlotVector<const Counted> in{subdomains.slots(), space.cell_size(), b.data(), nullptr};
      const SlotVector<Counted> out{subdomains.slots(), space.cell_size(), x.data(), nullptr};
      ASSERT_GT(subdomains.size(), 0);
      for (std::size_t j = 0; j < subdomains.size(); ++j) {
        const auto members = subdomains.members(j);
        const auto solve = [&](bool add) {
          return operations_of(
              [&] { solvers.solve(j, 0.7, in.cells(members), out.cells(members), add, 0); });
        };
        EXPECT_EQ(solve(false), solvers.flops(j));
        EXPECT_EQ(solve(true), solvers.flops(j) + members.size() * space.cell_size());
      }
    }
  }
}

template <int Dim, int N>
void check_patch_kernel(const std::array<LineKind, 3>& kinds) {
  using V = CellVector<Counted>;
  std::array<PatchAxis<Counted>, 3> axes;
  PatchBatch<Counted> batch{{&axes[0], &axes[1], &axes[2]}, {}, {}};
  for (int a = 0; a < 3; ++a) {
    const auto table = [] { return Buffer<V>(2 * N * N); };
    axes[a] = {kinds[a], V{}, table(), table(), table(), table(), table()};
  }
  std::vector<Counted> x(power(N, Dim), 1.0);
  Buffer<V> scratch(patch_scratch(Dim, N));
  for (const bool coupled : {false, true}) {
    const PatchVectors<Counted> vectors{1, x.data(), nullptr, x.data(), nullptr, coupled};
    EXPECT_EQ(operations_of([&] {
                BoxPatchKernel<Counted, Dim, N>::solve(std::array{&std::as_const(batch)}, vectors,
                                                       scratch.data());
              }),
              cell_lanes<Counted> * (patch_solve_flops(std::span(kinds).first(Dim), N) +
                                     (coupled ? patch_coupling_flops(Dim, N) : 0)));
  }
}

TEST(OperationCounts, CartesianPatches) {
  check_patch_kernel<2, 3>({LineKind::general, LineKind::mirrored, LineKind::single});
  check_patch_kernel<3, 3>({LineKind::mirrored, LineKind::single, LineKind::general});
}

} // namespace
} // namespace kronmg

#include "solver/hierarchy.hpp"

#include "dg/basis_change.hpp"
#include "direct/direct_solver.hpp"
#include "multigrid/coarse/inner_solve.hpp"
#include "multigrid/hybrid_cycle.hpp"
#include "multigrid/transfer.hpp"
#include "smoothers/block_jacobi.hpp"
#include "smoothers/chebyshev.hpp"
#include "solver/smoother_settings.hpp"

namespace kronmg {
namespace {

/// No preconditioner: the identity of the nodal basis, written in the working basis.
template <class T>
class NodalIdentity final : public Preconditioner<T> {
public:
  explicit NodalIdentity(const Space& space)
      : change_(space, space.basis().from_nodal * space.basis().from_nodal.transposed()) {}
  void apply(const T* b, T* x) override { change_.apply(b, x); }

private:
  BasisChange<T> change_;
};

} // namespace

template <class T>
Hierarchy<T>::Hierarchy(const Plan& plan, const std::deque<Space>& spaces, DgMatrix<double>& finest)
    : plan_(plan), spaces_(spaces), finest_(finest) {
  rebuild();
}

template <class T>
void Hierarchy<T>::rebuild() {
  exact_ = nullptr;
  parts_.clear();
  top_ = &build(0);
  if (plan_.levels[0].method != LevelMethod::none) {
    top_ = &parts_.make<Recorded<T>>(spaces_[0].context().profile, Region::v_cycle,
                                     spaces_[0].level(), *top_);
  }
}

template <class T>
DgMatrix<T>& Hierarchy<T>::matrix_of(std::size_t index) {
  if constexpr (std::is_same_v<T, double>) {
    if (index == 0) {
      return finest_;
    }
  }
  return parts_.make<DgMatrix<T>>(spaces_[index]);
}

template <class T>
Preconditioner<T>& Hierarchy<T>::build(std::size_t index) {
  const Space& space = spaces_[index];
  const auto as_coarse_solve = [&](Preconditioner<T>& solver) -> Preconditioner<T>& {
    return parts_.make<Recorded<T>>(space.context().profile, Region::coarse_solve, space.level(),
                                    solver);
  };
  switch (plan_.levels[index].method) {
  case LevelMethod::named_smoother:
  case LevelMethod::thin_sweeps:
    return build_cycle(index);
  case LevelMethod::hybrid: // As the whole cycle, it records a coarse solve of its own.
    return index > 0 ? as_coarse_solve(build_hybrid(index)) : build_hybrid(index);
  case LevelMethod::direct:
    return as_coarse_solve(build_direct_solve(index));
  case LevelMethod::patch_solve:
    return as_coarse_solve(parts_.make<BlockJacobi<T>>(
        matrix_of(index).by_cells(), BlockSettings{.kind = SubdomainKind::aligned_tiling}));
  case LevelMethod::chebyshev_solve:
    return as_coarse_solve(build_chebyshev_solve(index));
  default:
    return parts_.make<NodalIdentity<T>>(space);
  }
}

template <class T>
Preconditioner<T>& Hierarchy<T>::build_cycle(std::size_t index) {
  Preconditioner<T>& below = build(index + 1);
  const Space& space = spaces_[index];
  DgMatrix<T>& matrix = matrix_of(index);
  std::optional<ScopedRegion> region(std::in_place, space.context().profile, Region::smoother_setup,
                                     space.level());
  Relaxation<T>& smoother =
      parts_.keep(plan_.levels[index].method == LevelMethod::thin_sweeps
                      ? make_thin_sweeps(matrix.by_cells(), plan_.options)
                      : make_named_smoother(matrix.by_cells(), plan_.options));
  region.reset();
  auto& pool = parts_.make<VectorPool<T>>(matrix.shape());
  auto& transfer = parts_.make<Transfer<T>>(space, spaces_[index + 1]);
  return parts_.make<VCycle<T>>(matrix, pool, smoother, transfer, below);
}

template <class T>
Preconditioner<T>& Hierarchy<T>::build_hybrid(std::size_t index) {
  const SolverOptions& options = plan_.options;
  const double tolerance = plan_.levels[index].tolerance;
  // A named smoother's options do not reach the smoothers inside its coarse solver.
  const bool automatic = options.smoother == Smoother::automatic;
  HybridSettings settings{.steps = automatic ? options.steps : 1,
                          .damping = automatic ? options.damping.value_or(1) : 1,
                          .dense = automatic && options.local_solver == LocalSolver::dense,
                          .algebraic = options.coarse == CoarseSolver::amg,
                          .records_coarse_solve = index == 0};
  for (std::size_t i = index + 1; i < spaces_.size(); ++i) {
    settings.coarser.push_back(&spaces_[i]);
  }
  DgMatrix<T>* made = nullptr;
  const auto matrix = [&]() -> DgMatrix<T>& {
    made = made != nullptr ? made : &matrix_of(index);
    return *made;
  };
  const Space& top = spaces_[index];
  const ScopedRegion region(top.context().profile, Region::smoother_setup, top.level());
  Preconditioner<T>& cycle = make_hybrid_cycle<T>(top, matrix, settings, parts_);
  const bool busy = std::any_of(spaces_.begin() + static_cast<std::ptrdiff_t>(index), spaces_.end(),
                                [](const Space& space) { return space.cells() > 0; });
  return tolerance > 0 ? parts_.make<InnerSolve<T>>(matrix(), cycle, tolerance, busy) : cycle;
}

template <class T>
Preconditioner<T>& Hierarchy<T>::build_direct_solve(std::size_t index) {
  auto& direct = parts_.make<DirectSolver<T>>(spaces_[index], *plan_.layout);
  exact_ = plan_.is_one_exact_solve() ? &direct : nullptr;
  const double tolerance = plan_.levels[index].tolerance;
  if (tolerance == 0 || plan_.layout->is_exact()) {
    return direct;
  }
  return parts_.make<InnerSolve<T>>(matrix_of(index), direct, tolerance, true);
}

template <class T>
Preconditioner<T>& Hierarchy<T>::build_chebyshev_solve(std::size_t index) {
  DgMatrix<T>& matrix = matrix_of(index);
  auto& cells = parts_.make<BlockJacobi<T>>(matrix.by_cells(), BlockSettings{});
  auto& pool = parts_.make<VectorPool<T>>(matrix.shape());
  const auto steps = ChebyshevSteps::to_solve(matrix, cells, pool, plan_.levels[index].tolerance);
  if (!steps) {
    reject_penalty(spaces_[index]);
  }
  return parts_.make<Chebyshev<T>>(matrix, cells, pool, *steps, std::nullopt);
}

template class Hierarchy<float>;
template class Hierarchy<double>;

} // namespace kronmg

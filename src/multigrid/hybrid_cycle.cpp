#include "multigrid/hybrid_cycle.hpp"

#include "multigrid/coarse/algebraic_solver.hpp"
#include "multigrid/continuous/continuous_schwarz.hpp"
#include "multigrid/continuous/embedding.hpp"
#include "multigrid/continuous/parent_interpolation.hpp"
#include "multigrid/lifted/lifted_matrix.hpp"
#include "multigrid/smoothing_effort.hpp"
#include "smoothers/chebyshev.hpp"
#include "smoothers/stacks/rough_cells.hpp"
#include "smoothers/stacks/stack_jacobi.hpp"

#include <numeric>

namespace kronmg {
namespace {

constexpr int halved(int degree) { return (degree + 1) / 2; }

/// The degree of the first continuous level. Under the least penalty, which rectangular cells of
/// constant a get, the cell solves also damp what is continuous, and the space's own is left out.
int continuous_degree(const Equation& equation, int degree, bool least_penalty) {
  return least_penalty && degree > 2 && equation.is_piecewise_constant() && !equation.has_tensor()
             ? halved(degree)
             : degree;
}

/// A level's Chebyshev polynomial has the degree  m = steps effort^growth,  and damps the
/// eigenvalues down to the largest over  min(range effort, widest_range) m^2.  So any degree about
/// halves each error.
struct Smoothing {
  double steps;
  double growth;
  double range;
  double least_bound; ///< Of the largest eigenvalue.
  double shortfall;   ///< s Lanczos steps fall short of it by about this over s^2.
  int corrections;    ///< At the end of the cycle's start.
};
constexpr double widest_range = 2.4;
/// Exact cell solves double a jump, and a few of the others overshoot that.
constexpr Smoothing discontinuous_smoothing = {2.2, 0.65, 1.55, 2.3, 2.5, 0};
/// Continuous levels are cheaper, and do more.
constexpr Smoothing continuous_smoothing = {1.9, 0.96, widest_range, 0, 3.6, 1};

constexpr int smoother_vectors = Chebyshev<double>::vectors - 1; ///< As their inner methods stream.

template <class T>
class HybridBuilder {
public:
  HybridBuilder(const HybridSettings& settings, Parts& parts)
      : settings_(settings), parts_(parts) {}

  Preconditioner<T>& build(const Space& space, const std::function<DgMatrix<T>&()>& exact_matrix) {
    const StackBatches& batches = add_stacks(space);
    effort_ = smoothing_effort(space, batches.stacks());
    const CellFactors<T>& factors = parts_.make<CellFactors<T>>(space);
    add_levels(factors, batches);

    Preconditioner<T>* cycle = &add_bottom();
    if (settings_.records_coarse_solve) {
      cycle = &parts_.make<Recorded<T>>(space.context().profile, Region::coarse_solve,
                                        levels_.back().matrix.level(), *cycle);
    }
    for (auto i = static_cast<int>(levels_.size()) - 2; i >= 0; --i) {
      const auto& [fine, stacks] = levels_[i];
      cycle = &add_cycle(fine, parts_.make<ContinuousSchwarz<T>>(fine, stacks), fine.space(),
                         fine.level(), continuous_smoothing, effort_.continuous,
                         add_interpolation(fine, levels_[i + 1].matrix), *cycle);
      fine.end_setup();
    }
    const auto [matrix, jacobi] = add_discontinuous(exact_matrix, factors, batches);
    return add_cycle(matrix, jacobi, space, space.level(), discontinuous_smoothing,
                     effort_.discontinuous, parts_.make<ContinuousEmbedding<T>>(levels_[0].matrix),
                     *cycle);
  }

private:
  struct Level {
    ContinuousMatrix<T>& matrix;
    const StackBatches& stacks;
  };

  const StackBatches& add_stacks(const Space& space) {
    return parts_.make<StackBatches>(parts_.make<Stacks>(space), native_lanes<T>);
  }

  /// The cells grow first, and then the degree falls: larger cells cost an eighth, where half the
  /// degree may cost half, and low degrees cannot follow an anisotropy across the mesh. In the
  /// profile, levels on the cells of an earlier one count down from -1.
  void add_levels(const CellFactors<T>& finest, const StackBatches& batches) {
    const Space& space = finest.space();
    int degree = continuous_degree(space.equation(), space.degree(), space.penalty_factor() <= 1);
    const Space* last = settings_.coarser.empty() ? &space : settings_.coarser.back();
    const auto add = [&](const CellFactors<T>& given, const StackBatches& stacks, int level) {
      const CellFactors<T>& factors =
          degree < given.basis().n - 1 ? parts_.make<CellFactors<T>>(given, degree) : given;
      const auto pins =
          degree == 1 && &given.space() == last ? Nodes::Pins::floating_parts : Nodes::Pins::none;
      levels_.push_back(
          {parts_.make<ContinuousMatrix<T>>(factors, stacks.stacks(), level, pins), stacks});
    };
    add(finest, batches, -1);
    for (const Space* coarser : settings_.coarser) {
      add(parts_.make<CellFactors<T>>(*coarser), add_stacks(*coarser), coarser->level());
    }
    for (int level = -2; degree > 1; --level) {
      degree = halved(degree);
      add(levels_.back().matrix.factors(), levels_.back().stacks, level);
    }
  }

  /// The matrix of the discontinuous level, and its block Jacobi method.
  std::pair<LinearOperator<T>&, Preconditioner<T>&>
  add_discontinuous(const std::function<DgMatrix<T>&()>& exact_matrix,
                    const CellFactors<T>& factors, const StackBatches& batches) {
    constexpr std::size_t largest_dense_cell = 256;
    const Space& space = factors.space();
    auto& on_stacks = parts_.make<StackJacobi<T>>(batches, factors);
    std::vector<int> exact(settings_.dense ? space.cells() : 0);
    std::iota(exact.begin(), exact.end(), 0);
    if (!settings_.dense) {
      exact = find_rough_cells(factors);
    }
    if (!space.context().comm.any(!exact.empty())) {
      if (const auto shares = find_lifting_shares(space)) {
        return {parts_.make<LiftedMatrix<T>>(factors, *shares), on_stacks};
      }
    } else if (settings_.dense || space.cell_size() <= largest_dense_cell) {
      DgMatrix<T>& matrix = exact_matrix();
      return {matrix, parts_.make<WithExactCells<T>>(on_stacks, batches.stacks(), matrix,
                                                     std::move(exact))};
    }
    return {exact_matrix(), on_stacks};
  }

  Prolongation<T>& add_interpolation(const ContinuousMatrix<T>& fine,
                                     const ContinuousMatrix<T>& coarse) {
    if (&fine.space() == &coarse.space()) {
      return parts_.make<DegreeInterpolation<T>>(fine, coarse);
    }
    return parts_.make<ParentInterpolation<T>>(fine, coarse);
  }

  Preconditioner<T>& add_bottom() {
    constexpr double tolerance = 0.02;
    const auto& [matrix, stacks] = levels_.back();
    auto& pool = parts_.make<VectorPool<T>>(matrix.shape());
    if (settings_.algebraic && matrix.space().context().comm.any(matrix.nodes().owned() > 0)) {
      auto& amg = parts_.make<AlgebraicSolver<T>>(matrix);
      // Shear slows it as it does the smoothers, and so does a part that hangs on one pin, the more
      // the larger it is. Its eigenvalues are at most 1.
      const int cycles = std::max(static_cast<int>(std::lround(effort_.continuous * 0.6)),
                                  matrix.space().equation().is_singular() ? 2 : 1);
      if (cycles < 2) {
        return amg;
      }
      const ChebyshevSteps steps = {{1 / (1 + cycles * cycles / 2.0), 1.05}, cycles};
      return parts_.make<Chebyshev<T>>(matrix, amg, pool, steps, std::nullopt);
    }
    auto& inner = parts_.make<ContinuousSchwarz<T>>(matrix, stacks);
    const auto steps = ChebyshevSteps::to_solve(matrix, inner, pool, tolerance);
    if (!steps) {
      reject_penalty(matrix.space());
    }
    return parts_.make<Chebyshev<T>>(matrix, inner, pool, *steps, std::nullopt);
  }

  Preconditioner<T>& add_cycle(LinearOperator<T>& matrix, Preconditioner<T>& inner,
                               const Space& space, int level, const Smoothing& smoothing,
                               double effort, Prolongation<T>& prolongation,
                               Preconditioner<T>& below) {
    const int degree =
        settings_.steps *
        static_cast<int>(std::lround(smoothing.steps * std::pow(effort, smoothing.growth)));
    // The longer the polynomial, the faster it grows beyond an estimate that is too low.
    const int lanczos_steps = degree + std::min(degree, 4);
    auto& pool = parts_.make<VectorPool<T>>(matrix.shape());
    const Spectrum found = estimate_spectrum(matrix, &inner, pool, lanczos_steps, 1e-4);
    // A continuous level is at worst singular, and has no penalty to blame.
    if (found.smallest < 0 && dynamic_cast<ContinuousMatrix<T>*>(&matrix) == nullptr) {
      reject_penalty(space);
    }
    // Lanczos steps miss the modes of a few cells. A bound that is 14 % too high costs a few per
    // cent, and one that is too low stalls CG. No error grows up to the sum of the interval's ends.
    const double margin = 1.14 + smoothing.shortfall / power(lanczos_steps, 2);
    const double bound = std::max(margin * found.largest, smoothing.least_bound);
    const double range = std::min(smoothing.range * effort, widest_range) * degree * degree;
    const double largest = bound / (1 + 1 / range) / settings_.damping;
    const ChebyshevSteps steps = {{largest / range, largest}, degree};
    pool.trim(smoother_vectors);
    auto& smoother = parts_.make<Chebyshev<T>>(matrix, inner, pool, steps, level);
    return parts_.make<VCycle<T>>(matrix, pool, smoother, prolongation, below,
                                  smoothing.corrections);
  }

  const HybridSettings& settings_;
  Parts& parts_;
  SmoothingEffort effort_;
  std::vector<Level> levels_;
};

} // namespace

template <class T>
Preconditioner<T>& make_hybrid_cycle(const Space& space,
                                     const std::function<DgMatrix<T>&()>& matrix,
                                     const HybridSettings& settings, Parts& parts) {
  return HybridBuilder<T>(settings, parts).build(space, matrix);
}

bool expects_lifting(const Equation& equation) { return !equation.coarse().is_cartesian(); }

template <class T>
double continuous_bytes(const Equation& equation, int degree, bool is_last, bool algebraic) {
  const int dim = equation.dim();
  constexpr int vectors = VCycle<T>::coarse_vectors + smoother_vectors +
                          ContinuousSchwarz<T>::vectors + NodalInterpolation<T>::vectors;
  double bytes = CellFactors<T>::bytes_per_cell(equation, degree, false);
  for (int k = continuous_degree(equation, degree, equation.coarse().is_cartesian());;
       k = halved(k)) {
    bytes += vectors * sizeof(T) * power(k, dim) + ContinuousMatrix<T>::bytes_per_cell(dim, k + 1) +
             (k < degree ? CellFactors<T>::bytes_per_cell(equation, k, true) : 0) +
             (is_last && algebraic && k == 1 ? AlgebraicSolver<T>::bytes_per_cell(dim)
                                             : ContinuousSchwarz<T>::bytes_per_cell(dim, k + 1));
    if (k == 1 || !is_last) {
      return bytes;
    }
  }
}

template <class T>
double discontinuous_bytes(const Equation& equation, int degree) {
  const int dim = equation.dim();
  return smoother_vectors * sizeof(T) * power(degree + 1, dim) +
         (expects_lifting(equation) ? LiftedMatrix<T>::bytes_per_cell(dim, degree + 1) : 0) +
         StackSolver<T>::bytes_per_cell(dim, degree + 1);
}

template Preconditioner<float>& make_hybrid_cycle(const Space&,
                                                  const std::function<DgMatrix<float>&()>&,
                                                  const HybridSettings&, Parts&);
template Preconditioner<double>& make_hybrid_cycle(const Space&,
                                                   const std::function<DgMatrix<double>&()>&,
                                                   const HybridSettings&, Parts&);
template double continuous_bytes<float>(const Equation&, int, bool, bool);
template double continuous_bytes<double>(const Equation&, int, bool, bool);
template double discontinuous_bytes<float>(const Equation&, int);
template double discontinuous_bytes<double>(const Equation&, int);

} // namespace kronmg

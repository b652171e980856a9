#include "solver/smoother_settings.hpp"

#include "smoothers/multiplicative_schwarz.hpp"
#include "solver/named_smoothers.hpp"

#include <algorithm>

namespace kronmg {
namespace {

/// The damping that best reduces all local errors, short of amplifying any.
double balanced_damping(const Spectrum& local) {
  return std::min(2 / (local.smallest + local.largest), 1.6 / local.largest);
}

/// The settings that follow from the options, for `damping` on exact local solvers.
BlockSettings block_settings(const SolverOptions& options, SubdomainKind kind, bool multiplicative,
                             double damping) {
  BlockSettings settings{.kind = kind,
                         .multiplicative = multiplicative,
                         .coloring = options.coloring,
                         .local_solver = options.local_solver,
                         .rule = kind == SubdomainKind::cells ? SurrogateRule::edge_lengths
                                                              : SurrogateRule::metric,
                         .damping = options.damping.value_or(damping)};
  if (!options.damping && multiplicative) {
    settings.local_damping = balanced_damping;
  } else if (!options.damping) {
    settings.local_damping = [damping](const Spectrum& local) {
      return damping * std::min(balanced_damping(local), 1.25 / local.largest);
    };
  }
  return settings;
}

BlockSettings thin_sweep_settings(const Space& space, const SolverOptions& options) {
  BlockSettings settings = block_settings(options, SubdomainKind::all_patches, true, 1);
  if (!options.damping) {
    // No error grows while damping times eigenvalue is below 2. A polynomial of low degree cannot
    // gather at the stiffest point of a patch, unless the whole patch is far off its surrogate.
    const double limit = 2 + 0.75 * (space.dim() - 1) / space.degree();
    settings.local_damping = [limit](const Spectrum& bound) {
      return std::min({1.0, limit / bound.largest, 1.6 / (bound.largest - 0.9)});
    };
    settings.measures_spectra = false;
  }
  return settings;
}

SweepOrder thin_sweep_order(const Space& space, const SolverOptions& options) {
  if (options.krylov == Krylov::cg) {
    return SweepOrder::symmetric;
  }
  if (options.full_multigrid) { // An interpolated start has rough errors, which would alias.
    return SweepOrder::all_before;
  }
  // Four exact tilings cost little beside the rest of an iteration, and two more often save one.
  return space.dim() == 2 && space.equation().is_separable() ? SweepOrder::wrapped
                                                             : SweepOrder::split;
}

} // namespace

template <class T>
std::unique_ptr<Relaxation<T>> make_named_smoother(Operator<T>& matrix,
                                                   const SolverOptions& options) {
  const NamedSmoother& named = *find_named_smoother(options.smoother);
  const BlockSettings settings = block_settings(options, named.kind, named.multiplicative,
                                                named.damping[matrix.space().dim() - 2]);
  return std::get<SmootherFactory<T>>(named.factories)(matrix, settings, options);
}

template <class T>
std::unique_ptr<Relaxation<T>> make_thin_sweeps(Operator<T>& matrix, const SolverOptions& options) {
  return std::make_unique<MultiplicativeSchwarz<T>>(
      matrix, thin_sweep_settings(matrix.space(), options),
      thin_sweep_order(matrix.space(), options), options.steps);
}

template std::unique_ptr<Relaxation<float>> make_named_smoother(Operator<float>&,
                                                                const SolverOptions&);
template std::unique_ptr<Relaxation<double>> make_named_smoother(Operator<double>&,
                                                                 const SolverOptions&);
template std::unique_ptr<Relaxation<float>> make_thin_sweeps(Operator<float>&,
                                                             const SolverOptions&);
template std::unique_ptr<Relaxation<double>> make_thin_sweeps(Operator<double>&,
                                                              const SolverOptions&);

} // namespace kronmg

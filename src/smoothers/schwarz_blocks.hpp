#pragma once

#include "mesh/patches/coloring.hpp"
#include "smoothers/block_settings.hpp"
#include "smoothers/cartesian_patches.hpp"
#include "smoothers/dense_solvers.hpp"
#include "smoothers/local_spectra.hpp"
#include "smoothers/surrogate_solvers.hpp"

namespace kronmg {

/// On any mesh, with a local solver for each subdomain and the operator's residuals.
template <class T>
class SchwarzBlocks final : public ColoredSolves<T> {
public:
  /// Collective.
  SchwarzBlocks(Operator<T>& matrix, const BlockSettings& settings, Subdomains subdomains,
                const std::vector<int>& colors)
      : space_(matrix.space()), subdomains_(std::move(subdomains)),
        sweep_(matrix, subdomains_, colors),
        damping_(subdomains_.size(), static_cast<T>(settings.damping)),
        seconds_(space_.context(), 1) {
    if (settings.local_solver == LocalSolver::dense) {
      solvers_ = std::make_unique<DenseSolvers<T>>(sweep_);
    } else {
      solvers_ = std::make_unique<SurrogateSolvers<T>>(space_, subdomains_, settings.rule);
    }
    if (settings.local_damping && !solvers_->is_exact()) {
      const auto spectra = settings.measures_spectra ? LocalSpectra<T>(sweep_, *solvers_).estimate()
                                                     : std::vector<Spectrum>();
      for (std::size_t j = 0; j < damping_.size(); ++j) {
        damping_[j] = static_cast<T>(settings.local_damping(
            settings.measures_spectra ? spectra[j] : Spectrum{0, solvers_->stiffest(j)}));
      }
    }
    for (int color = 0; color < sweep_.colors(); ++color) {
      double& flops = flops_.emplace_back();
      for (const std::uint32_t j : sweep_.color_class(color).subdomains) {
        flops += solvers_->flops(j);
      }
    }
  }

  [[nodiscard]] int colors() const override { return sweep_.colors(); }

  void solve(int color, const T* b, T* x, bool add) override {
    sweep_.over_vector(color, b, solver(x, add));
    record(color, add);
  }

  void relax(std::span<const int> sequence, const T* b, T* x) override {
    for (const int color : sequence) {
      sweep_.over_residual(color, b, x, solver(x, true));
      record(color, true);
    }
  }

private:
  auto solver(T* x, bool add) {
    return [this, view = sweep_.view(x), add](std::span<const std::uint32_t> batch,
                                              const auto& rows, int thread) {
      const Marker marker = space_.context().profile.mark(Region::local_solvers);
      const Stopwatch stopwatch;
      for (const std::uint32_t j : batch) {
        solvers_->solve(j, damping_[j], rows(j), view.cells(subdomains_.members(j)), add, thread);
      }
      *seconds_[thread] += stopwatch.seconds();
    };
  }

  /// The local solvers alternate with the residuals, so each thread times its own share.
  void record(int color, bool add) {
    RegionTotals totals{.calls = 1, .flops = flops_[color]};
    if (add) {
      totals.flops +=
          static_cast<double>(sweep_.color_class(color).cells.size() * space_.cell_size());
    }
    for (int thread = 0; thread < space_.context().threads; ++thread) {
      totals.seconds = std::max(totals.seconds, std::exchange(*seconds_[thread], 0));
    }
    space_.context().profile.count(totals.flops);
    space_.context().profile.record(Region::local_solvers, space_.level(), totals);
  }

  const Space& space_;
  Subdomains subdomains_;
  ColorSweep<T> sweep_;
  std::unique_ptr<LocalSolvers<T>> solvers_;
  std::vector<T> damping_;
  std::vector<double> flops_; ///< Of each colour's local solvers.
  PerThread<double> seconds_;
};

/// The fastest form of what the settings describe. Collective.
template <class T>
std::unique_ptr<ColoredSolves<T>> make_colored_solves(Operator<T>& matrix,
                                                      const BlockSettings& settings) {
  const Space& space = matrix.space();
  Subdomains subdomains(space.mesh(), settings.kind);
  // Additive methods on disjoint subdomains need colours only to look at the true blocks.
  std::vector<int> colors(subdomains.size());
  if (settings.multiplicative || overlaps(settings.kind) ||
      settings.local_solver != LocalSolver::fdm ||
      (settings.local_damping && settings.measures_spectra && !space.equation().is_separable())) {
    const bool structured = settings.coloring != Coloring::dsatur &&
                            has_structured_coloring(space.mesh().grid(), settings.kind);
    colors = structured ? structured_colors(subdomains) : dsatur_colors(subdomains);
    subdomains.sort_by(colors);
  }
  if (settings.local_solver == LocalSolver::fdm &&
      (!settings.multiplicative || settings.damping == 1) &&
      are_cartesian_patches(space, subdomains)) {
    return make_cartesian_patches<T>(space, subdomains, colors, settings.damping);
  }
  return std::make_unique<SchwarzBlocks<T>>(matrix, settings, std::move(subdomains), colors);
}

} // namespace kronmg

#include "solver/nodal_system.hpp"

#include "dg/basis_change.hpp"
#include "dg/operators/cartesian_residual.hpp"
#include "dg/value_range.hpp"
#include "direct/direct_solver.hpp"
#include "la/conjugate_gradient.hpp"
#include "la/spectrum.hpp"
#include "solver/hierarchy.hpp"
#include "solver/robin_levels.hpp"
#include "solver/stopping_rule.hpp"
#include "solver/weak_anchors.hpp"

#include <cmath>

namespace kronmg {
namespace {

/// Follows the steps of conjugate gradients, for ErrorClues.
class StepRecord {
public:
  void add(double alpha, double energy, double norm_ratio) {
    if (alpha > 0 && energy > 0) {
      lanczos_.record(alpha, energy);
      softest_known_ = true;
    }
    rate_ = energy_ > 0 ? std::max(norm_ratio, std::sqrt(std::abs(energy) / energy_)) : 1;
    energy_ = std::abs(energy);
  }

  /// The steps still to come add up to so many times the last, if they keep shrinking as it did.
  [[nodiscard]] std::optional<double> remainder() const {
    return rate_ < 0.9 ? std::optional(rate_ / (1 - rate_)) : std::nullopt;
  }
  [[nodiscard]] std::optional<double> softest() const {
    const double smallest = softest_known_ ? lanczos_.spectrum().smallest : 0;
    return smallest > 0 ? std::optional(smallest) : std::nullopt;
  }

private:
  Lanczos lanczos_;
  bool softest_known_ = false;
  double energy_ = 0;
  double rate_ = 1;
};

/// P is the preconditioner's precision.
template <class P>
class NodalSystemIn final : public NodalSystem {
public:
  NodalSystemIn(const Plan& plan, const std::deque<Space>& spaces)
      : plan_(plan), space_(spaces.front()), matrix_(space_), hierarchy_(plan, spaces, matrix_),
        convert_(space_), residual_to_nodal_(space_, space_.basis().from_nodal.transposed()),
        pool_(matrix_.shape()), own_inner_pool_(matrix_.shape()),
        block_(space_.context(), matrix_.shape().block) {
    if (CartesianResidual::suits(space_)) {
      cartesian_residual_.emplace(space_);
    }
    // Mapping their pages is part of the set-up.
    constexpr int vectors = ConjugateGradient<double, P>::vectors;
    if (plan.is_one_exact_solve()) {
      pool_.reserve(cartesian_residual_ ? 1 : 2);
    } else if (plan.options.krylov == Krylov::cg || plan.options.krylov == Krylov::fcg) {
      inner_pool().reserve(vectors);
      pool_.reserve(1 + vectors * (std::is_same_v<P, double> ? 2 : 1));
    }
    guard_against_rounding();
  }

  void refresh() override {
    matrix_.by_cells().refresh();
    if (cartesian_residual_) {
      cartesian_residual_->refresh();
    }
    hierarchy_.rebuild();
    guard_against_rounding();
  }

  [[nodiscard]] VectorPool<double>& pool() override { return pool_; }

  double multiply(const double* x, double* y) override {
    const auto working = pool_.take();
    return apply_operator(x, working.get(), y, RobinTerms::whole,
                          [&](std::size_t start, int count, int thread) {
                            const double curvature =
                                local_dot(&working[start], y + start, count * space_.cell_size());
                            convert_.functional_to_nodal.apply(y + start, y + start, count, thread);
                            return curvature;
                          });
  }

  void precondition(const double* r, double* z) override {
    if (solve_exactly(r, z)) {
      return;
    }
    const double norm = std::is_same_v<P, float> ? std::sqrt(dot(space_, r, r)) : 1;
    const double scale = norm > 0 ? norm : 1;
    const std::size_t cell_size = space_.cell_size();
    const double flops = convert_.functional_from_nodal.flops() + 1;
    const auto input = inner_pool().take();
    const auto output = inner_pool().take();
    for_each_block(space_, flops, [&](int first, int count, int thread) {
      convert_.functional_from_nodal.apply(r + first * cell_size, block_[thread], count, thread);
      scale_into(1 / scale, block_[thread], &input[first * cell_size], count * cell_size);
    });
    hierarchy_.preconditioner().apply(input.get(), output.get());
    for_each_block(space_, flops, [&](int first, int count, int thread) {
      scale_into(scale, &output[first * cell_size], block_[thread], count * cell_size);
      convert_.function_to_nodal.apply(block_[thread], z + first * cell_size, count, thread);
    });
  }

  double compute_residual(const double* b, const double* x, double* r) override {
    const double norm = subtract_product(b, x, r);
    anchors_->balance(b, x, r);
    return norm;
  }

  ErrorClues run_cg(const Iterate& iterate, Convergence& convergence) override {
    if (plan_.is_one_exact_solve() && convergence.history().empty()) {
      return take_exact_step(iterate, convergence);
    }
    // A correction of its own spares a good x the rounding of two changes of basis.
    VectorPool<double>::Lease own_correction;
    double* x = iterate.x;
    double* correction = x;
    if (!iterate.is_zero) {
      own_correction = pool_.take();
      correction = own_correction.get();
      set_zero(space_, correction);
    }
    ErrorClues clues = iterate_cg(iterate, correction, convergence);
    convert_.function_to_nodal.apply(correction, correction);
    if (!iterate.is_zero) {
      for_each_entry(space_, 1, [=](std::size_t i) { x[i] += correction[i]; });
    }
    return clues;
  }

  [[nodiscard]] bool steps_resolve(double goal, double magnitude) const override {
    return goal > hidden_rounding_ * magnitude;
  }

  [[nodiscard]] double mean_error(const double* b, const double* x) const override {
    return anchors_->mean_error(b, x);
  }

  bool proves_indefinite() override {
    return estimate_spectrum<double>(matrix_, nullptr, pool_, 200, 1e-8).smallest < 0;
  }

private:
  VectorPool<P>& inner_pool() {
    if constexpr (std::is_same_v<P, double>) {
      return pool_;
    } else {
      return own_inner_pool_;
    }
  }

  /// r = b - A x. Returns its norm.
  double subtract_product(const double* b, const double* x, double* r) {
    if (cartesian_residual_) {
      return cartesian_residual_->compute(b, x, r);
    }
    space_.context().profile.count(static_cast<double>(space_.size()));
    const auto working = pool_.take();
    return std::sqrt(apply_operator(
        x, working.get(), r, RobinTerms::less_level, [&](std::size_t start, int count, int thread) {
          convert_.functional_to_nodal.apply(r + start, r + start, count, thread);
          robin_levels_->add(static_cast<int>(start / space_.cell_size()), count, working.get(), r,
                             thread);
          scale_and_add(-1.0, r + start, 1.0, b + start, count * space_.cell_size());
          return local_dot(r + start, r + start, count * space_.cell_size());
        }));
  }

  void guard_against_rounding() {
    if (!cartesian_residual_) {
      robin_levels_.emplace(space_);
    }
    hidden_rounding_ = hidden_rounding(space_);
    find_anchors();
  }

  /// Each operator is exact on the constant of its own basis.
  void find_anchors() {
    anchors_.emplace(space_, [&](double* image) {
      const auto ones = pool_.take();
      double* x = ones.get();
      if (cartesian_residual_) {
        for_each_entry(space_, 0, [=](std::size_t i) { x[i] = -1; });
        const Buffer<double> zeros(space_.size());
        cartesian_residual_->compute(zeros.data(), x, image);
        return;
      }
      const std::vector<double> of_cell = space_.basis().ones(space_.dim());
      for (int cell = 0; cell < space_.cells(); ++cell) {
        std::ranges::copy(of_cell, x + cell * space_.cell_size());
      }
      matrix_.apply(x, nullptr, image);
      convert_.functional_to_nodal.apply(image, image);
    });
  }

  /// z = A^-1 r, if the preconditioner is that. They may be the same.
  bool solve_exactly(const double* r, double* z) {
    if constexpr (std::is_same_v<P, double>) {
      if (DirectSolver<double>* solver = hierarchy_.exact_solver()) {
        const ScopedRegion cycle(space_.context().profile, Region::v_cycle, space_.level());
        const ScopedRegion solve(space_.context().profile, Region::coarse_solve, space_.level());
        solver->apply_nodal(r, z);
        return true;
      }
    }
    return false;
  }

  ErrorClues take_exact_step(const Iterate& iterate, Convergence& convergence) {
    if (!convergence.start(iterate.residual_norm / iterate.b_norm)) {
      return {};
    }
    solve_exactly(iterate.current_residual(), iterate.is_zero ? iterate.x : iterate.residual);
    if (!iterate.is_zero) {
      for_each_entry(space_, 1,
                     [x = iterate.x, step = iterate.residual](std::size_t i) { x[i] += step[i]; });
    }
    const double norm = compute_residual(iterate.b, iterate.x, iterate.residual);
    convergence.proceed(norm / iterate.b_norm);
    const double total_load = std::sqrt(static_cast<double>(space_.global_size())) * norm;
    return {.extrapolated = plan_.layout ? std::optional(total_load * plan_.layout->compliance())
                                         : std::nullopt,
            .residual_norm = norm};
  }

  ErrorClues iterate_cg(const Iterate& iterate, double* correction, Convergence& convergence) {
    const auto squared_nodal_norm = [&](const P* r, std::size_t size, int thread) {
      return residual_to_nodal_.squared_norm(r, static_cast<int>(size / space_.cell_size()),
                                             thread);
    };
    const auto convert_residual = [&](std::size_t start, std::size_t size, int thread) {
      convert_.functional_from_nodal.apply(iterate.current_residual() + start,
                                           iterate.residual + start,
                                           static_cast<int>(size / space_.cell_size()), thread);
    };
    space_.context().profile.count(convert_.functional_from_nodal.flops() *
                                   static_cast<double>(space_.size()));
    ConjugateGradient<double, P> cg(matrix_, &hierarchy_.preconditioner(), iterate.residual,
                                    iterate.residual_norm, pool_, inner_pool(), squared_nodal_norm,
                                    convert_residual);
    StepRecord record;
    ErrorClues clues;
    for (bool going = convergence.start(iterate.residual_norm / iterate.b_norm); going;) {
      const double before = cg.norm();
      const bool is_first = iterate.is_zero && convergence.iterations() == 0;
      const auto step = cg.step(correction, convergence.wants_to_halt(),
                                is_first && !plan_.options.full_multigrid);
      if (step.halted) {
        break;
      }
      space_.context().profile.count(residual_to_nodal_.flops() *
                                     static_cast<double>(space_.size()));
      if (!(step.curvature > 0)) {
        convergence.give_up(step.curvature <= 0 ? SolveStatus::indefinite : SolveStatus::diverged);
        return {};
      }
      if (!step.was_start) {
        record.add(step.alpha, step.energy, step.norm / before);
      }
      if (plan_.options.full_multigrid) {
        clues.steps.push_back(std::abs(cg.last_length()) * l2_norm(space_, cg.last_direction()));
      }
      going = convergence.proceed_alone(step.norm / iterate.b_norm);
      if (!going && !convergence.failure()) {
        clues.last_step =
            std::abs(cg.last_length()) *
            value_range(space_, cg.last_direction(), InBasis::working).as_error(space_);
        const std::optional<double> remainder = record.remainder();
        clues.extrapolated = remainder ? std::optional(*remainder * clues.last_step) : std::nullopt;
        going = convergence.may_overshoot() && leaves_doubt(clues, iterate, correction);
      }
    }
    convergence.hear_monitors();
    if (convergence.failure()) {
      return {};
    }
    clues.softest = record.softest();
    return clues;
  }

  /// Whether a step may spare the stopping rule a cycle for its estimate. It costs hardly more.
  bool leaves_doubt(const ErrorClues& clues, const Iterate& iterate,
                    const double* correction) const {
    const SolverOptions& options = plan_.options;
    if (!clues.extrapolated || options.smoother != Smoother::automatic || options.full_multigrid) {
      return false;
    }
    const ValueRange change = value_range(space_, correction, InBasis::working);
    const ValueRange start =
        iterate.is_zero ? ValueRange{} : value_range(space_, iterate.x, InBasis::nodal);
    const double goal = StoppingRule::error_goal(options) * (change.spread() + start.spread());
    return steps_resolve(goal, change.magnitude() + start.magnitude()) &&
           !is_well_below(*clues.extrapolated, goal);
  }

  /// y = A x in the working basis; then the sum of finish(start, cells, thread) over batches.
  template <class Finish>
  double apply_operator(const double* x, double* working, double* y, RobinTerms robin,
                        const Finish& finish) {
    convert_.function_from_nodal.apply(x, working);
    Sums<1> sum(space_.context());
    matrix_.by_cells().apply(
        working, nullptr, y,
        [&](int first, int count, double*, int thread) {
          sum[thread][0] += finish(first * space_.cell_size(), count, thread);
        },
        robin);
    space_.context().profile.count((convert_.functional_to_nodal.flops() + 2) *
                                   static_cast<double>(space_.size()));
    return sum.total()[0];
  }

  const Plan& plan_;
  const Space& space_;
  DgMatrix<double> matrix_;
  std::optional<CartesianResidual> cartesian_residual_;
  std::optional<RobinLevels> robin_levels_; ///< Only without cartesian_residual_.
  std::optional<WeakAnchors> anchors_;
  double hidden_rounding_ = 0;
  Hierarchy<P> hierarchy_;
  NodalConversions convert_;
  BasisChange<P> residual_to_nodal_;
  VectorPool<double> pool_;
  VectorPool<P> own_inner_pool_;
  PerThread<double> block_;
};

} // namespace

std::deque<Space> make_spaces(Context& context, const Equation& equation, const Plan& plan) {
  std::deque<Space> spaces;
  for (const LevelPlan& level : plan.levels) {
    const Grid grid(equation.coarse(), level.refinement);
    spaces.emplace_back(equation, LocalMesh(context, grid, level.parts), level.degree, level.level);
  }
  return spaces;
}

std::unique_ptr<NodalSystem> make_nodal_system(const Plan& plan, const std::deque<Space>& spaces) {
  if (plan.options.precision == Precision::mixed) {
    return std::make_unique<NodalSystemIn<float>>(plan, spaces);
  }
  return std::make_unique<NodalSystemIn<double>>(plan, spaces);
}

} // namespace kronmg

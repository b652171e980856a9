#include "solver/stopping_rule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kronmg {
namespace {

/// Computing a residual adds rounding errors of its own to those of x.
constexpr double floor_margin = 10;
/// Where rounding keeps the error above its goal, so many times the goal still count as small.
constexpr double stalled_margin = 100;

} // namespace

std::optional<SolveStatus> StoppingRule::judge(const Iterate& iterate, const ErrorClues& clues) {
  const double norm = iterate.residual_norm;
  const double previous = std::exchange(residual_, norm);
  const bool ran = !convergence_.history().empty();
  const bool stepped = ran && convergence_.iterations() > iterations_;
  iterations_ = ran ? convergence_.iterations() : 0;
  if (!std::isfinite(norm)) {
    error_ = HUGE_VAL;
    return convergence_.failure().value_or(SolveStatus::diverged);
  }

  const bool finished = ran && convergence_.met_target(); // and did not just stop to restart
  const bool meets_tolerance =
      norm <= options_.tolerance * iterate.b_norm * (finished ? slack_ : 1);
  if (meets_tolerance) {
    // Far below the tolerance, the method's own residual may have left the true one behind.
    const bool follows =
        clues.residual_norm || (last_.error == HUGE_VAL && norm > 1e-12 * iterate.b_norm);
    return judge_error(iterate, follows ? clues : ErrorClues{.softest = clues.softest}, true);
  }
  if (const auto failure = convergence_.failure()) {
    estimate(iterate, {});
    return failure;
  }
  const bool stalled = finished && stepped && norm > 0.8 * previous;
  const bool may_be_at_floor = finished || (!ran && !iterate.is_zero && !iterate.is_interpolated);
  if (stalled || (may_be_at_floor && norm < floor_margin * estimator_.residual_floor(iterate.x))) {
    // The method's own residual has left the true one behind, so its steps tell nothing.
    const auto status = judge_error(iterate, {.softest = clues.softest}, false);
    // Near the floor, the tolerance may still be within reach.
    const bool near = !stalled && ran && norm < floor_margin * options_.tolerance * iterate.b_norm;
    if (status != SolveStatus::converged || !near) {
      return status;
    }
  }
  if (finished) {
    convergence_.tighten(slack_ > 1 ? 0.1 : 0.5);
  }
  return std::nullopt;
}

std::optional<SolveStatus>
StoppingRule::judge_error(const Iterate& iterate, const ErrorClues& clues, bool meets_tolerance) {
  const double previous = estimate(iterate, clues);
  const double goal = error_goal(options_);
  const bool automatic = options_.smoother == Smoother::automatic;
  // A guess gets a margin: it may be a solution whose own estimate was just below the goal.
  const bool is_guess = convergence_.history().empty();
  if (last_.relative() <= (is_guess ? 3 : 1) * goal || (meets_tolerance && !automatic)) {
    return SolveStatus::converged;
  }
  if (const auto failure = convergence_.failure()) {
    return failure;
  }
  const bool at_rounding =
      iterate.residual_norm < 10 * floor_margin * estimator_.residual_floor(iterate.x);
  // A tolerance near the rounding error asks for more than any error estimate can confirm.
  const double small =
      std::min(stalled_margin * (meets_tolerance ? std::max(goal, 1e-6) : goal), 0.01);
  if (is_guess && at_rounding && error_ <= small) {
    return SolveStatus::converged;
  }
  // One more run takes the residual to its floor, by which a restart knows a solution.
  if (last_.error > 0.5 * previous && (at_rounding || std::exchange(error_stalled_, true))) {
    return error_ <= small ? SolveStatus::converged : SolveStatus::stagnated;
  }
  convergence_.ask_for_reduction(std::clamp(0.2 * goal / last_.relative(), 1e-8, 0.02));
  return std::nullopt;
}

/// Returns the estimate before this one.
double StoppingRule::estimate(const Iterate& iterate, const ErrorClues& clues) {
  const double previous = last_.error;
  last_ = estimator_.estimate(iterate, clues, error_goal(options_));
  // A large offset can drown a true variation, which then still shows in b.
  const bool constant =
      last_.looks_constant() && estimator_.residual_of_constants(iterate.b) <
                                    floor_margin * estimator_.residual_floor(iterate.x);
  error_ = constant ? last_.error / last_.magnitude : last_.relative();
  return previous;
}

} // namespace kronmg

#include "solver/krylov_solve.hpp"

#include "base/errors.hpp"
#include "dg/value_range.hpp"
#include "dg/vectors.hpp"
#include "solver/diagnosis.hpp"
#include "solver/stopping_rule.hpp"

#include <cmath>

namespace kronmg {
namespace {

/// Below this, the squares of a residual underflow, and would pass for convergence.
constexpr double smallest_norm = 1e-140;

} // namespace

SolveResult KrylovSolve::solve(const double* b, double* x, const Monitor& monitor,
                               AccuracyRule* accuracy) {
  const auto residual = system_.pool().take();
  Sums<2> squares(space_.context());
  for_each_block(shape_of(space_), 4, [&](std::size_t start, std::size_t size, int thread) {
    squares[thread][0] += local_dot(b + start, b + start, size);
    squares[thread][1] += local_dot(x + start, x + start, size);
  });
  const auto [b_squared, x_squared] = squares.total();
  const double b_norm = std::sqrt(b_squared);
  if (!std::isfinite(b_norm) || !std::isfinite(x_squared)) {
    fail(ErrorKind::numerical, "the norm of the {} is not finite: check the data, or scale it",
         std::isfinite(b_norm) ? "initial guess" : "right-hand side");
  }
  if (b_norm < smallest_norm) {
    if (space_.context().comm.any(
            std::any_of(b, b + space_.size(), [](double entry) { return entry != 0; }))) {
      fail(ErrorKind::numerical, "the norm of the right-hand side is below {:g}: scale the data",
           smallest_norm);
    }
    set_zero(space_, x);
    return {.message = {}, .history = {0}};
  }

  const bool is_zero = x_squared == 0;
  const double norm = is_zero ? b_norm : system_.compute_residual(b, x, residual.get());
  const bool is_interpolated = accuracy != nullptr && accuracy->borrows_rate();
  SolveResult result = iterate_from({b, x, residual.get(), b_norm, norm, is_zero, is_interpolated},
                                    monitor, accuracy);
  const bool suspect = result.status == SolveStatus::diverged ||
                       result.status == SolveStatus::stagnated ||
                       (result.status == SolveStatus::iteration_limit && result.iterations >= 20);
  if (suspect && space_.equation().problem().penalty && system_.proves_indefinite()) {
    result.status = SolveStatus::indefinite;
  }
  if (result.message.empty()) {
    result.message = explain(result, options_, space_.equation());
  }
  return result;
}

SolveResult KrylovSolve::iterate_from(Iterate iterate, const Monitor& monitor,
                                      AccuracyRule* accuracy) {
  Convergence convergence(space_.context().comm, options_, monitor);
  StoppingRule rule(options_, estimator_, convergence, method_->slack());
  bool is_accurate = false;
  const auto judge = [&](const ErrorClues& clues) {
    is_accurate = accuracy != nullptr && !convergence.failure() &&
                  accuracy->accepts(iterate, clues, convergence);
    return is_accurate ? SolveStatus::converged : rule.judge(iterate, clues);
  };
  std::optional<SolveStatus> status = judge({});
  while (!status) {
    const ErrorClues clues = method_->improve(iterate, convergence);
    iterate.is_zero = false;
    iterate.residual_norm = clues.residual_norm
                                ? *clues.residual_norm
                                : system_.compute_residual(iterate.b, iterate.x, iterate.residual);
    status = judge(clues);
  }
  const double relative_residual = iterate.residual_norm / iterate.b_norm;
  if (convergence.history().empty()) {
    convergence.start(relative_residual);
  }
  return {.status = *status,
          .message = is_accurate ? explain_early_end(relative_residual, options_) : "",
          .iterations = convergence.iterations(),
          .fractional_iterations = status == SolveStatus::converged
                                       ? convergence.fractional_iterations()
                                       : convergence.iterations(),
          .relative_residual = relative_residual,
          .history = convergence.history(),
          .error_estimate =
              is_accurate
                  ? accuracy->error() / value_range(space_, iterate.x, InBasis::nodal).spread()
                  : rule.error()};
}

} // namespace kronmg

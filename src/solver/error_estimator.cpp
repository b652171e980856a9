#include "solver/error_estimator.hpp"

#include "dg/functionals/boundary_values.hpp"
#include "dg/value_range.hpp"
#include "smoothers/stacks/stacks.hpp"

#include <limits>

namespace kronmg {

double hidden_rounding(const Space& space) {
  constexpr double without_robin = 1e-7;
  if (!space.equation().coarse().has_boundary(
          [](const Boundary& side) { return side.type == BoundaryType::robin; })) {
    return without_robin;
  }
  double biot = 0;
  for (const auto [cell, face] : robin_faces(space)) {
    biot = std::max(biot, space.face_means(cell, face).penalty /
                              conductance(space.summary(cell), face / 2));
  }
  constexpr double margin = 4; // The errors are about epsilon times that Biot number.
  return without_robin +
         margin * std::numeric_limits<double>::epsilon() * space.context().comm.max(biot);
}

ErrorEstimate ErrorEstimator::estimate(const Iterate& iterate, const ErrorClues& clues,
                                       double goal) {
  const ValueRange values = value_range(space_, iterate.x, InBasis::nodal);
  const double at_least = std::max(std::numeric_limits<double>::epsilon() * values.magnitude(),
                                   system_.mean_error(iterate.b, iterate.x));
  ErrorEstimate result{0, values.spread(), values.magnitude()};
  const bool preconditioned = options_.smoother != Smoother::none;
  const bool resolves =
      clues.residual_norm || system_.steps_resolve(goal * result.spread, result.magnitude);
  if (preconditioned && clues.extrapolated && resolves &&
      is_well_below(*clues.extrapolated, goal * result.spread)) {
    result.error = std::max(*clues.extrapolated, at_least);
    return result;
  }
  double softest = std::min(clues.softest.value_or(1), 1.0);
  if (!preconditioned) { // M is the identity, and x . A x / x . x bounds the least eigenvalue.
    const double quotient = dot(space_, iterate.x, iterate.b) / dot(space_, iterate.x, iterate.x);
    softest = std::min(clues.softest.value_or(HUGE_VAL), quotient > 0 ? quotient : 1);
  }
  const auto z = system_.pool().take();
  system_.precondition(iterate.current_residual(), z.get());
  const double error = value_range(space_, z.get(), InBasis::nodal).as_error(space_) / softest;
  result.error = std::isfinite(error) ? std::max(error, at_least) : HUGE_VAL;
  return result;
}

double ErrorEstimator::residual_floor(const double* x) {
  const auto lease = system_.pool().take();
  double* noise = lease.get();
  for_each_block(space_, 2, [&](int first, int count, int /*thread*/) {
    for (int cell = first; cell < first + count; ++cell) {
      fill_random(space_, space_.mesh().id(cell), noise + cell * space_.cell_size());
    }
  });
  for_each_entry(space_, 2, [=](std::size_t i) { noise[i] *= x[i]; });
  system_.multiply(noise, noise);
  return std::numeric_limits<double>::epsilon() * std::sqrt(dot(space_, noise, noise));
}

double ErrorEstimator::residual_of_constants(const double* b) {
  const auto lease = system_.pool().take();
  double* image = lease.get();
  for_each_entry(space_, 0, [=](std::size_t i) { image[i] = 1; });
  system_.multiply(image, image);
  // The second pass takes out what the rounding of the first one's sums has left.
  const double square = dot(space_, image, image);
  const double first = dot(space_, image, b) / square;
  const auto rest = system_.pool().take();
  double* r = rest.get();
  for_each_entry(space_, 2, [=](std::size_t i) { r[i] = b[i] - first * image[i]; });
  const double second = dot(space_, image, r) / square;
  for_each_entry(space_, 2, [=](std::size_t i) { r[i] -= second * image[i]; });
  return std::sqrt(dot(space_, r, r));
}

} // namespace kronmg

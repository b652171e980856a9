#pragma once

#include "solver/nodal_system.hpp"

namespace kronmg {

/// The algebraic error of an iterate, and what to measure it against. All are values of u.
struct ErrorEstimate {
  double error = 0;
  double spread = 0;    ///< max u - min u
  double magnitude = 0; ///< max |u|

  /// It does not change with the units of u, or when a constant is added.
  [[nodiscard]] double relative() const { return error > 0 ? error / spread : error; }
  /// Whether errors may be all of u's spread.
  [[nodiscard]] bool looks_constant() const {
    return spread < 100 * error && spread < 1e-9 * magnitude;
  }
};

/// Whether an extrapolated error is small enough to be trusted.
inline bool is_well_below(double extrapolated, double goal) { return extrapolated < goal / 3; }

/// A bound on the rounding errors that CG's steps pile up and do not show, over max |u|. It grows
/// with the largest Robin coefficient times h/a. Collective.
double hidden_rounding(const Space& space);

/// Measures what the residual does not tell. All is collective.
class ErrorEstimator {
public:
  ErrorEstimator(const Space& space, NodalSystem& system, const SolverOptions& options)
      : space_(space), system_(system), options_(options) {}

  /// From the clues if they put it well below `goal`, and otherwise from M^-1 r.
  ErrorEstimate estimate(const Iterate& iterate, const ErrorClues& clues, double goal);

  /// The norm of the residual that rounding x alone would leave.
  double residual_floor(const double* x);

  /// The least |b - A x| of any constant x.
  double residual_of_constants(const double* b);

private:
  const Space& space_;
  NodalSystem& system_;
  const SolverOptions& options_;
};

} // namespace kronmg

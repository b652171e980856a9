#pragma once

#include "solver/nodal_system.hpp"

namespace kronmg {

/// Ends a solve when the error of the iteration is small beside that of the discretisation, both in
/// the L2 norm. The first is extrapolated from the steps of conjugate gradients. One is made for
/// each solve.
class AccuracyRule {
public:
  /// `mesh_error` estimates the second for an iterate, from below. `rate` is by how much the second
  /// step was shorter than the first on the next coarser mesh, if that is known.
  AccuracyRule(std::function<double(const double* x)> mesh_error, std::optional<double> rate)
      : mesh_error_(std::move(mesh_error)), first_rate_(rate) {}

  /// Whether the solve may end here. If not, it sets the length of the next run. Collective.
  bool accepts(const Iterate& iterate, const ErrorClues& clues, Convergence& convergence);

  /// The largest error in a value of u, once it has accepted.
  [[nodiscard]] double error() const { return error_; }
  /// The second step over the first, if there were two.
  [[nodiscard]] std::optional<double> first_rate() const;
  /// Whether a solve on a coarser mesh came first, and measured the rate.
  [[nodiscard]] bool borrows_rate() const { return first_rate_.has_value(); }

private:
  std::function<double(const double* x)> mesh_error_;
  std::optional<double> first_rate_;
  std::vector<double> steps_;
  double error_ = 0;
};

} // namespace kronmg

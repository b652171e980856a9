#pragma once

#include "dg/space.hpp"
#include "la/vector_pool.hpp"
#include "solver/convergence.hpp"
#include "solver/plan.hpp"

#include <deque>

namespace kronmg {

/// An approximate solution, in the nodal basis.
struct Iterate {
  const double* b;
  double* x;
  double* residual; ///< b - A x, unless x is zero. A Krylov method uses it up.
  double b_norm;
  double residual_norm;
  bool is_zero;
  bool is_interpolated = false; ///< Whether it started from the solution on a coarser mesh.

  [[nodiscard]] const double* current_residual() const { return is_zero ? b : residual; }
};

/// What a run of a Krylov method learnt of the error that it left.
struct ErrorClues {
  /// The largest error in a value of u, from the size of the last step and the rate of convergence.
  std::optional<double> extrapolated{};
  /// The least eigenvalue of M^-1 A that it met: M^-1 r understates the error up to so much.
  std::optional<double> softest{};
  /// If the run left the true residual in the iterate.
  std::optional<double> residual_norm{};
  /// For full multigrid: the L2 norm of each step, and the largest change of a value in the last.
  std::vector<double> steps{};
  double last_step = 0;
};

/// The operator and its preconditioner on vectors in the nodal basis, without ghosts. It hides the
/// working basis and the V-cycle's precision. All is collective.
class NodalSystem {
public:
  virtual ~NodalSystem() = default;

  /// Follows Space::refresh on all levels.
  virtual void refresh() = 0;
  /// The work vectors of a solve.
  [[nodiscard]] virtual VectorPool<double>& pool() = 0;
  /// y = A x. Returns x . A x.
  virtual double multiply(const double* x, double* y) = 0;
  /// z = M^-1 r. They may be the same.
  virtual void precondition(const double* r, double* z) = 0;
  /// r = b - A x. Returns its norm.
  virtual double compute_residual(const double* b, const double* x, double* r) = 0;
  /// Improves an iterate by conjugate gradients, which run in the working basis. With an exact
  /// preconditioner, the first run is only x += M^-1 r, which needs none of their vectors.
  virtual ErrorClues run_cg(const Iterate& iterate, Convergence& convergence) = 0;
  /// Whether CG's steps can show an error as small as `goal`, if max |u| is `magnitude`.
  [[nodiscard]] virtual bool steps_resolve(double goal, double magnitude) const = 0;
  /// See WeakAnchors.
  [[nodiscard]] virtual double mean_error(const double* b, const double* x) const = 0;
  /// Whether a search finds x with x . A x < 0.
  virtual bool proves_indefinite() = 0;
};

/// The spaces of a plan's levels, the finest first. Collective.
std::deque<Space> make_spaces(Context& context, const Equation& equation, const Plan& plan);

std::unique_ptr<NodalSystem> make_nodal_system(const Plan& plan, const std::deque<Space>& spaces);

} // namespace kronmg

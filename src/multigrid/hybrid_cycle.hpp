#pragma once

#include "base/parts.hpp"
#include "smoothers/dg_matrix.hpp"

#include <functional>

namespace kronmg {

struct HybridSettings {
  int steps = 1;         ///< A factor on all smoothing steps.
  double damping = 1;    ///< A factor on all smoothers' corrections.
  bool dense = false;    ///< Whether all cells are solved exactly, and not just the rough ones.
  bool algebraic = true; ///< Whether algebraic multigrid solves the last level.
  bool records_coarse_solve = true; ///< False if the whole cycle is recorded as one.
  /// Larger and larger cells, of the same degree.
  std::vector<const Space*> coarser{};
};

/// The V-cycle for any mesh and coefficients (after Fehn, Munch, Wall and Kronbichler). Below the
/// discontinuous level come the continuous functions of the same degree, then those on larger
/// cells, and then lower degrees. Each level is smoothed by a Chebyshev polynomial around solves on
/// stacks of cells. It is linear and symmetric.
///
/// `matrix` gives the space's operator, and is not called where a stand-in does. `parts` keeps what
/// is built. Collective.
template <class T>
Preconditioner<T>& make_hybrid_cycle(const Space& space,
                                     const std::function<DgMatrix<T>&()>& matrix,
                                     const HybridSettings& settings, Parts& parts);

/// Whether the cycle will probably smooth without the space's operator.
bool expects_lifting(const Equation& equation);

/// What the cycle keeps for a cell: of its discontinuous level, beside the operator, and of the
/// continuous levels on one mesh. The last mesh has the lower degrees too.
template <class T>
double discontinuous_bytes(const Equation& equation, int degree);
template <class T>
double continuous_bytes(const Equation& equation, int degree, bool is_last, bool algebraic);

} // namespace kronmg

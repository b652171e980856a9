#pragma once

// Kernels on a batch: one cell in each SIMD lane, as an array of n^dim vectors with x fastest.
// Those with a Lookahead call it once for each plane of each sweep.

#include "base/lookahead.hpp"
#include "tensor/basis.hpp"

#include <vector>

namespace kronmg {

/// The 1D matrices of the stiffness kernel, in even-odd form.
template <class T>
struct StiffnessTables {
  explicit StiffnessTables(const Basis& basis);

  std::vector<T> to_working; ///< Basis::from_nodal
  std::vector<T> to_nodal;   ///< Its transpose.
  std::vector<T> derive;
  std::vector<T> integrate; ///< Its transpose.
};

template <class T>
struct BatchKernels {
  using V = Simd<T>;

  /// For cells with n coefficients in each direction.
  static BatchKernels for_cells(int dim, int n);

  /// The two halves of a fast diagonalisation, in place. `modes` has a matrix Z^T for each
  /// direction and lane, in the shape (dim, n, n), and then the eigenvalues, (dim, n). The first
  /// applies Z^T and divides by the sum of the eigenvalues, and the second applies Z.
  void (*solve_for_modes)(int n, const V* modes, V* u, Lookahead& ahead);
  void (*from_modes)(int n, const V* modes, V* u, Lookahead& ahead);

  // With a Weighing between them, these replace nodal values by the integrals of
  // grad v . G grad u + c v u.  `gradient` has the shape (points, dim).

  /// Takes `sign` times u, less a constant, to the working basis, and returns that constant.
  V (*derive)(int n, const StiffnessTables<T>& tables, T sign, V* u, V* gradient, Lookahead& ahead);
  void (*integrate)(int n, const StiffnessTables<T>& tables, const V* gradient, V* u,
                    Lookahead& ahead);
};

} // namespace kronmg

#pragma once

// Sweeps of a batch that join its cells to their faces. An array of faces has the shape
// (2 dim, face_room). Each sweep calls `ahead` once for each plane.

#include "base/lanes.hpp"
#include "base/lookahead.hpp"
#include "tensor/basis.hpp"

#include <vector>

namespace kronmg {

/// The points of a face, and so many more that whole blocks of them can be transposed.
template <class T>
constexpr int face_room(int dim, int n) {
  constexpr int block = LaneBlock<T>::block;
  return (power(n, dim - 1) + block - 1) / block * block;
}

/// The couplings of a cell's faces are one for the two across each axis, and then those of the
/// edges, of shape (pairs of axes, points along the edge, side of the higher axis, of the lower).
/// This is where those of a pair start: (x, y), (x, z), (y, z).
constexpr int edge_couplings(int dim, int n, int pair) {
  return dim + 4 * pair * (dim == 3 ? n : 1);
}
constexpr int count_couplings(int dim, int n) { return edge_couplings(dim, n, 2 * dim - 3); }

template <class T>
struct LiftingTables {
  explicit LiftingTables(const Basis& basis);

  int n;
  std::vector<T> at_end;    ///< The values of the basis at 0.
  std::vector<T> derive;    ///< In even-odd form: the rows of D, and then those values.
  std::vector<T> integrate; ///< Likewise for its transpose.
};

template <class T>
struct LiftingKernels {
  using V = Simd<T>;
  using Tables = LiftingTables<T>;

  static LiftingKernels for_cells(int dim, int n);

  /// The values of u on the faces.
  void (*trace)(const Tables& tables, const V* u, V* faces, Lookahead& ahead);
  /// y = start + the transpose of that.
  void (*lift)(const Tables& tables, const V* faces, const V* start, V* y, Lookahead& ahead);
  /// gradient = D u - the sum over faces of  share n lift(jump),  in the shape (points, dim).
  void (*derive)(const Tables& tables, const V* shares, const V* jumps, const V* u, V* gradient,
                 Lookahead& ahead);
  /// For each face,  share n . G  times those liftings of all other faces. With it added, the flux
  /// is that of D u alone.
  void (*cross)(const Tables& tables, const V* couplings, const V* jumps, V* fluxes);
  /// Adds this side's part of the mean flux,  share n . flux,  to `fluxes`. Adds to y the transpose
  /// of D applied to `flux`, and the lift of  penalty jump - fluxes.
  void (*integrate)(const Tables& tables, const V* shares, const V* penalties, const V* flux,
                    const V* jumps, V* fluxes, V* y, Lookahead& ahead);
};

} // namespace kronmg

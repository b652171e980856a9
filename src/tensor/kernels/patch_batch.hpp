#pragma once

// Exact solves on the vertex patches of a box, with a patch's cells in the lanes of a vector. The
// two cells of a patch along axis a are in lanes that differ in bit a. Where the boundary cuts
// patches off, and beyond the lowest dim bits, the lanes hold other patches.

#include "base/buffer.hpp"
#include "tensor/kernels/cell_lanes.hpp"

#include <array>
#include <span>

namespace kronmg {

/// How the modes m of a line follow from a lane's entries u, and its partner's entries u'.
enum class LineKind {
  single,   ///< m = Z u
  mirrored, ///< m = Z (sign u + u' reversed): one lane has the even modes, and the other the odd.
  general,  ///< m = Z (u, u')
};

/// The 1D matrices along one axis, for each lane.
template <class T>
struct PatchAxis {
  using V = CellVector<T>;

  LineKind kind = LineKind::general;
  V sign{};
  Buffer<V> to_modes;   ///< Shape (inputs, n).
  Buffer<V> from_modes; ///< The transposed map, in the same shape.
  Buffer<V> values;     ///< The n eigenvalues.
  /// Shape (2, n) each. The cell outside the patch contributes  lift^T trace u.
  Buffer<V> trace;
  Buffer<V> lift;
};

/// Patches that do not touch each other.
template <class T>
struct PatchBatch {
  using Slots = std::array<int, cell_lanes<T>>; ///< Negative where there is no cell.

  std::array<const PatchAxis<T>*, 3> axes{};
  Slots members;
  std::array<Slots, 3> outside; ///< Each member's neighbour along each axis.
};

template <class T>
struct PatchVectors {
  int owned; ///< Slots from here on are in the remote arrays.
  const T* b;
  const T* remote_b;
  T* x;
  T* remote_x;
  /// With it, x on a patch becomes A_j^-1 (b - C x), where C couples it to the cells outside.
  /// Without it, x becomes A_j^-1 b.
  bool coupled = false;
  bool scaled = false; ///< The result is multiplied by `factor`.
  bool add = false;    ///< It is multiplied likewise, and added to x.
  T factor = 1;
};

/// So many planes of a cell at a time, a slice, stay in the first-level cache.
constexpr int slice_planes(int dim, int n) { return dim == 3 && n <= 6 ? n : 1; }

/// The vectors of scratch that a kernel needs. They must be zero at first.
constexpr std::size_t patch_scratch(int dim, int n) {
  const std::size_t plane = static_cast<std::size_t>(n) * n;
  const std::size_t cell = dim == 3 ? n * plane : plane;
  const std::size_t slice = slice_planes(dim, n) * plane;
  return cell + cell / 4 + 4 * slice + 8 * plane + n + 2;
}

/// The operations for each cell of a patch: of the transforms and the division, and of C x.
constexpr double patch_solve_flops(std::span<const LineKind> kinds, int n) {
  const double cell = kinds.size() == 3 ? n * n * n : n * n;
  double total = 2 * cell + (kinds.size() == 3 ? cell / n : 0);
  for (const LineKind kind : kinds) {
    total += 2 * cell * (kind == LineKind::general ? 4 * n - 1 : 2 * n - 1);
    total += kind == LineKind::mirrored ? 4 * cell : 0;
  }
  return total;
}
constexpr double patch_coupling_flops(int dim, int n) {
  return dim * (dim == 3 ? n * n : n) * (8.0 * n - 2);
}

/// There must be at least one batch.
template <class T>
using BoxPatchSolve = void (*)(std::span<const PatchBatch<T>* const> batches,
                               const PatchVectors<T>& vectors, CellVector<T>* scratch);

/// Null above the compiled degrees. For float and double.
template <class T>
BoxPatchSolve<T> find_box_patch_kernel(int dim, int n);

} // namespace kronmg

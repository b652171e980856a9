#pragma once

#include "mesh/frame.hpp"
#include "tensor/dispatch.hpp"
#include "tensor/kernels/kronecker_sum_kernel.hpp"

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace kronmg {

/// The 1D matrices of a separable operator, in the forms that KroneckerStencil describes.
template <class T>
struct CartesianTables {
  std::array<std::vector<T>, 3> line;
  std::array<std::vector<T>, 6> inner_trace;    ///< By face, on the neighbour.
  std::array<std::vector<T>, 6> boundary_trace; ///< On the cell itself.
  /// What the constant 1 contributes: by how much its traces on the boundary exceed those inside,
  /// and the reaction.
  std::array<std::array<T, 2>, 6> boundary_excess{};
  T shift{};
  std::vector<std::uint8_t> cold; ///< From LocalMesh::cold_cells.
};

/// Rows to compute, as in Operator::apply_cells.
template <class T>
struct CartesianRows {
  const Link<int>* links; ///< Of all cells, shape (cells, 2 dim).
  std::span<const int> cells;
  std::size_t following;
  const T* x;
  const T* b; ///< The relative form only fetches it into the cache.
  T* out;
  int owned = 0; ///< The relative form finds the slots from here on in `ghosts`.
  const T* ghosts = nullptr;
};

template <class T, int Dim, int N, RowForm Form>
void compute_cartesian_rows(const CartesianTables<T>& tables, const CartesianRows<T> rows) {
  constexpr bool relative = Form == RowForm::relative;
  constexpr std::size_t cell_size = power(N, Dim);
  constexpr std::size_t ahead = 1 + 2048 / (cell_size * sizeof(T));
  const auto links_of = [&](int cell) { return rows.links + std::ptrdiff_t{cell} * 2 * Dim; };
  const auto locate = [&](int slot) {
    return relative && slot >= rows.owned ? rows.ghosts + (slot - rows.owned) * cell_size
                                          : rows.x + slot * cell_size;
  };
  const int* cells = rows.cells.data();
  const std::size_t last = rows.cells.size() + rows.following - 1;
  KroneckerStencil<T> stencil;
  for (int axis = 0; axis < Dim; ++axis) {
    stencil.line[axis] = tables.line[axis].data();
  }
  for (std::size_t i = 0; i < rows.cells.size(); ++i) {
    stencil.own = rows.x + cells[i] * cell_size;
    stencil.rhs = rows.b != nullptr ? rows.b + cells[i] * cell_size : nullptr;
    stencil.result = rows.out + i * cell_size;
    if constexpr (relative) {
      stencil.level = stencil.own[cell_size / 2];
      stencil.level_result = tables.shift * stencil.level;
    }
    KRONMG_UNROLL
    for (int face = 0; face < 2 * Dim; ++face) {
      const int other = links_of(cells[i])[face].cell;
      stencil.neighbor[face] = other < 0 ? stencil.own : locate(other);
      stencil.trace[face] = (other < 0 ? tables.boundary_trace : tables.inner_trace)[face].data();
      if constexpr (relative) {
        const T level = other < 0 ? stencil.level : T{};
        stencil.level_traces[face] = {level * tables.boundary_excess[face][0],
                                      level * tables.boundary_excess[face][1]};
      }
    }

    const int next = cells[std::min(i + ahead, last)];
    __builtin_prefetch(links_of(cells[std::min(i + ahead + 16, last)]));
    int count = 0;
    if (rows.b != nullptr) {
      stencil.upcoming[count++] = rows.b + next * cell_size;
    }
    for (unsigned cold = tables.cold[next]; cold != 0; cold &= cold - 1) {
      const int face = std::countr_zero(cold);
      stencil.upcoming[count++] = locate(face < 2 * Dim ? links_of(next)[face].cell : next);
    }
    stencil.upcoming_count = count;
    KroneckerSumKernel<T, Dim, N, Form>::apply(stencil);
  }
}

template <class T>
using CartesianKernel = void (*)(const CartesianTables<T>&, CartesianRows<T>);

/// Null above the compiled degrees.
template <class T, RowForm Form>
CartesianKernel<T> find_cartesian_kernel(int dim, int n) {
  return dispatch_size(n, [dim]<int N>() -> CartesianKernel<T> {
    if constexpr (N > 0) {
      return dim == 2 ? compute_cartesian_rows<T, 2, N, Form>
                      : compute_cartesian_rows<T, 3, N, Form>;
    } else {
      return nullptr;
    }
  });
}

extern template CartesianKernel<float> find_cartesian_kernel<float, RowForm::plain>(int, int);
extern template CartesianKernel<double> find_cartesian_kernel<double, RowForm::plain>(int, int);
extern template CartesianKernel<double> find_cartesian_kernel<double, RowForm::relative>(int, int);

} // namespace kronmg

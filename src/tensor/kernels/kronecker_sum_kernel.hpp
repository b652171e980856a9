#pragma once

// One cell's row of a Kronecker sum of block-tridiagonal 1D operators whose off-diagonal blocks
// have rank 2. SIMD runs inside the cell, over the lines of each direction.

#include "base/read_anew.hpp"
#include "tensor/kernels/kronecker_line.hpp"

#include <algorithm>
#include <array>

namespace kronmg {

enum class RowForm {
  plain,
  /// For a basis in which a constant has equal coefficients. The matrices see only differences from
  /// the stencil's `level`, and the stencil says what that constant contributes. It has no `rhs`.
  relative,
};

template <class T>
struct KroneckerStencil {
  std::array<const T*, 3> line{};     ///< For each direction, the block of line_row.
  std::array<const T*, 6> neighbor{}; ///< For each face, the cell beyond it.
  std::array<const T*, 6> trace{};    ///< The two functionals on each of them, shape (2, n).
  const T* own = nullptr;
  const T* rhs = nullptr; ///< If given, the result is rhs - A x instead of A x.
  T* result = nullptr;
  T level{};
  T level_result{};                               ///< Added to each entry.
  std::array<std::array<T, 2>, 6> level_traces{}; ///< Added to each face's traces.
  /// Cells that are needed soon. Their cache lines are requested a few at a time.
  std::array<const T*, 9> upcoming{};
  int upcoming_count = 0;
};

/// Operations for one cell, without `rhs`.
constexpr double kronecker_sum_flops(int dim, int n, RowForm form = RowForm::plain) {
  const int even = even_size(n);
  const int odd = odd_size(n);
  const int line = 4 * (2 * n - 1) + 4 + 4 * odd + even * (2 * even + 3) + odd * (2 * odd + 3);
  const int relative = form == RowForm::relative ? dim * (3 * n + 4) + n : 0;
  return static_cast<double>(power(n, dim - 1)) * (dim * line + dim * n + relative);
}

template <class T, int Dim, int N, RowForm Form = RowForm::plain>
class KroneckerSumKernel {
public:
  KRONMG_INLINE static void apply(const KroneckerStencil<T>& stencil) {
    alignas(simd_bytes) std::array<T, cell_size> last; // the last direction's share, minus rhs
    sweep_last_direction(stencil, last.data());
    for (std::ptrdiff_t plane = 0; plane < planes; plane += stacked) {
      sweep_planes(stencil, last.data(), plane);
    }
  }

private:
  static constexpr int cell_size = power(N, Dim);
  static constexpr int planes = Dim == 3 ? N : 1;
  // A vector holds a segment of the same row in each of `stacked` planes. Where sizes do not
  // divide, segments and planes overlap, and the same result is stored twice.
  static constexpr int width = lanes_for<T>(N);
  static constexpr int segments = (N + width - 1) / width;
  static constexpr int stacked = Dim == 3 ? std::min(native_lanes<T> / width, width) : 1;
  static constexpr int lanes = width * stacked;
  static constexpr bool relative = Form == RowForm::relative;
  using V = Simd<T, lanes>;

  static constexpr int segment_start(int segment) {
    return std::min(segment * width, std::max(N - width, 0));
  }

  /// A short row runs on into the next of its plane, which is cheaper than a mask. So rows are
  /// stored in their order.
  template <int Count = stacked, int First = 0>
  KRONMG_INLINE static Simd<T, width * Count> load_row(const T* start, int y) {
    if constexpr (Count == 1) {
      const T* row = start + (std::min(First, N - 1) * N + y) * N;
      return y < N - 1 ? load<width>(row) : load_first<N, width>(row);
    } else {
      return join<T, width * Count>(load_row<Count / 2, First>(start, y),
                                    load_row<Count / 2, First + Count / 2>(start, y));
    }
  }

  template <int Count = stacked, int First = 0>
  KRONMG_INLINE static void store_row(T* start, int y, Simd<T, width * Count> value) {
    if constexpr (First < N && Count == 1) {
      T* row = start + (First * N + y) * N;
      y < N - 1 ? store<width>(row, value) : store_first<N, width>(row, value);
    } else if constexpr (First < N) {
      store_row<Count / 2, First>(start, y, half<0, T, width * Count>(value));
      store_row<Count / 2, First + Count / 2>(start, y, half<1, T, width * Count>(value));
    }
  }

  /// The 1D operator on a vector of lines. read(cell, u) fills u with a cell's N entries, and
  /// write(i, value) takes the result.
  template <class Vector, class Read, class Write>
  KRONMG_INLINE static void apply_line(const KroneckerStencil<T>& stencil, int axis,
                                       const Read& read, const Write& write) {
    Vector u[N];
    const auto line = [&](int j) KRONMG_INLINE_LAMBDA {
      if constexpr (relative) {
        return u[j] - stencil.level;
      } else {
        return u[j];
      }
    };
    const auto traces_beyond = [&](int face) KRONMG_INLINE_LAMBDA {
      read(stencil.neighbor[face], u);
      std::array<Vector, 2> traces = line_traces<N>(read_anew(stencil.trace[face]), line);
      if constexpr (relative) {
        traces[0] += stencil.level_traces[face][0];
        traces[1] += stencil.level_traces[face][1];
      }
      return traces;
    };
    const std::array<Vector, 2> lower = traces_beyond(2 * axis);
    const std::array<Vector, 2> upper = traces_beyond(2 * axis + 1);
    read(stencil.own, u);
    line_row<N>(read_anew(stencil.line[axis]), line, lower, upper, write);
  }

  /// Requests part `part` of `Parts` of the upcoming cells; of small cells, all with part 0.
  template <int Parts>
  KRONMG_INLINE static void prefetch(const KroneckerStencil<T>& stencil, std::ptrdiff_t part) {
    constexpr int line = 64 / sizeof(T);
    constexpr int all = (cell_size + line - 1) / line;
    constexpr int lines = all <= 4 ? all : (all + Parts - 1) / Parts;
    if (part * lines < all) {
      const std::ptrdiff_t first = std::min<std::ptrdiff_t>(part * lines, all - lines) * line;
      for (int cell = 0; cell < stencil.upcoming_count; ++cell) {
        KRONMG_UNROLL
        for (std::ptrdiff_t i = 0; i < lines; ++i) {
          __builtin_prefetch(stencil.upcoming[cell] + first + i * line);
        }
      }
    }
  }

  KRONMG_INLINE static void sweep_last_direction(const KroneckerStencil<T>& stencil, T* last) {
    constexpr int stride = cell_size / N;
    constexpr int count = lanes_for<T>(stride);
    using Vector = Simd<T, count>;
    for (std::ptrdiff_t next = 0; next < stride; next += count) {
      const auto first = std::min<std::ptrdiff_t>(next, std::max(stride - count, 0));
      prefetch<2 * ((stride + count - 1) / count)>(stencil, next / count);
      apply_line<Vector>(
          stencil, Dim - 1,
          [&](const T* cell, Vector* u) KRONMG_INLINE_LAMBDA {
            KRONMG_UNROLL
            for (int j = 0; j < N; ++j) {
              u[j] = load_first<stride, count>(cell + first + j * stride);
            }
          },
          [&](int i, Vector value) KRONMG_INLINE_LAMBDA {
            if constexpr (relative) {
              value += stencil.level_result;
            } else if (stencil.rhs != nullptr) {
              value -= load_first<stride, count>(stencil.rhs + first + i * stride);
            }
            store_first<stride, count>(last + first + i * stride, value);
          });
    }
  }

  /// rows[y][segment] = the x direction's share. Transposing puts lines along x into lanes.
  KRONMG_INLINE static void sweep_x(const KroneckerStencil<T>& stencil, std::ptrdiff_t offset,
                                    V (&rows)[N][segments]) {
    constexpr int filled = std::min(width, N);
    for (int block = 0; block < segments; ++block) {
      const int y = segment_start(block);
      V lines[N];
      apply_line<V>(
          stencil, 0,
          [&](const T* cell, V* u) KRONMG_INLINE_LAMBDA {
            KRONMG_UNROLL
            for (int segment = 0; segment < segments; ++segment) {
              V tile[width] = {};
              KRONMG_UNROLL
              for (int i = 0; i < filled; ++i) {
                tile[i] = load_row(cell + offset + segment_start(segment), y + i);
              }
              transpose<width, lanes>(tile);
              KRONMG_UNROLL
              for (int i = 0; i < filled; ++i) {
                u[segment_start(segment) + i] = tile[i];
              }
            }
          },
          [&](int i, V value) KRONMG_INLINE_LAMBDA { lines[i] = value; });
      KRONMG_UNROLL
      for (int segment = 0; segment < segments; ++segment) {
        V tile[width] = {};
        KRONMG_UNROLL
        for (int i = 0; i < filled; ++i) {
          tile[i] = lines[segment_start(segment) + i];
        }
        transpose<width, lanes>(tile);
        KRONMG_UNROLL
        for (int i = 0; i < filled; ++i) {
          rows[y + i][segment] = tile[i];
        }
      }
    }
  }

  KRONMG_INLINE static void sweep_planes(const KroneckerStencil<T>& stencil, const T* last,
                                         std::ptrdiff_t next) {
    constexpr int groups = (planes + stacked - 1) / stacked;
    prefetch<2 * groups>(stencil, groups + next / stacked);
    const auto plane = std::min<std::ptrdiff_t>(next, std::max(planes - stacked, 0));
    V rows[N][segments];
    sweep_x(stencil, plane * N * N, rows);
    const T sign = !relative && stencil.rhs != nullptr ? T(-1) : T(1);
    for (int segment = 0; segment < segments; ++segment) {
      const std::ptrdiff_t offset = plane * N * N + segment_start(segment);
      if constexpr (Dim == 3) {
        apply_line<V>(
            stencil, 1,
            [&](const T* cell, V* u) KRONMG_INLINE_LAMBDA {
              KRONMG_UNROLL
              for (int y = 0; y < N; ++y) {
                u[y] = load_row(cell + offset, y);
              }
            },
            [&](int y, V value) KRONMG_INLINE_LAMBDA { rows[y][segment] += value; });
      }
      KRONMG_UNROLL
      for (int y = 0; y < N; ++y) {
        store_row(stencil.result + offset, y,
                  sign * (rows[y][segment] + load_row(last + offset, y)));
      }
    }
  }
};

} // namespace kronmg

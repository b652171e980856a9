#pragma once

// One matrix that commutes with mirroring, applied in every direction of consecutive cells. Lanes
// run over planes for x and y, and along the planes for z, so every degree fills them.

#include "tensor/dispatch.hpp"
#include "tensor/kernels/cell_lanes.hpp"
#include "tensor/kernels/even_odd.hpp"

namespace kronmg {

template <class T, int N>
class MirroredKernel {
public:
  /// `table` holds the matrix's first even_size(N) rows in even-odd form. `in` may be `out`.
  static void apply(const T* table, int dim, int cells, const T* in, T* out) {
    const int planes = dim == 3 ? cells * N : cells;
    for (int first = 0; first < planes; first += lanes) {
      const T* sources[lanes];
      T* targets[lanes];
      for (int lane = 0; lane < lanes; ++lane) {
        const std::ptrdiff_t start = std::min(first + lane, planes - 1) * plane;
        sources[lane] = in + start;
        targets[lane] = out + start;
      }
      CellVector<T> u[plane];
      copy_lanes<plane>(sources, 0, u);
      _Pragma("GCC unroll 1") for (int i = 0; i < 2 * N; ++i) {
        // The planes that follow, also beyond the last: callers go through a vector in blocks.
        KRONMG_UNROLL
        for (int piece = 0; piece < pieces; ++piece) {
          __builtin_prefetch(sources[0] + lanes * plane + (i * pieces + piece) * cache_line);
        }
        CellVector<T>* line = u + (i < N ? i * N : i - N);
        const std::ptrdiff_t stride = i < N ? 1 : N;
        _Pragma("GCC unroll 1") for (int p = 0; p < CellVector<T>::parts; ++p) {
          multiply(
              table, [&](int j) KRONMG_INLINE_LAMBDA { return line[j * stride].part[p]; },
              [&](int j, Simd<T> value) KRONMG_INLINE_LAMBDA { line[j * stride].part[p] = value; });
        }
      }
      copy_lanes<plane>(targets, 0, u);
    }
    for (int cell = 0; cell < cells && dim == 3; ++cell, out += N * plane) {
      _Pragma("GCC unroll 1") for (int i = 0; i + width <= plane; i += width) {
        multiply_along_z<width>(table, out + i);
      }
      if constexpr (plane % width != 0) {
        multiply_along_z<plane % width>(table, out + plane / width * width);
      }
    }
  }

private:
  static constexpr int lanes = cell_lanes<T>;
  static constexpr int width = native_lanes<T>;
  static constexpr int plane = N * N;
  static constexpr int cache_line = 64 / sizeof(T);
  static constexpr int pieces = (lanes * N + 2 * cache_line - 1) / (2 * cache_line);

  template <class Read, class Write>
  KRONMG_INLINE static void multiply(const T* __restrict table, const Read& read,
                                     const Write& write) {
    constexpr int even = even_size(N);
    constexpr int odd = odd_size(N);
    Simd<T> parts[N];
    split_even_odd(N, read, parts);
    KRONMG_UNROLL
    for (int i = 0; i < even; ++i) {
      const Simd<T> e = combine(even, table + i * N, parts);
      if (i < odd) {
        const Simd<T> o = combine(odd, table + i * N + even, parts + even);
        write(i, e + o);
        write(N - 1 - i, e - o);
      } else {
        write(i, e);
      }
    }
  }

  template <int Count>
  KRONMG_INLINE static void multiply_along_z(const T* table, T* first) {
    multiply(
        table,
        [&](int j) KRONMG_INLINE_LAMBDA { return load_first<Count, width>(first + j * plane); },
        [&](int j, Simd<T> value)
            KRONMG_INLINE_LAMBDA { store_first<Count, width>(first + j * plane, value); });
  }
};

/// For one cell.
constexpr double mirrored_flops(int dim, int n) {
  const int even = even_size(n);
  const int odd = odd_size(n);
  return dim * power(n, dim - 1) * (4.0 * odd + even * (2 * even - 1) + odd * (2 * odd - 1));
}

template <class T>
using MirroredProduct = void (*)(const T* table, int dim, int cells, const T* in, T* out);

/// Null above the compiled degrees.
template <class T>
MirroredProduct<T> find_mirrored_kernel(int n) {
  return dispatch_size(n, []<int N>() -> MirroredProduct<T> {
    if constexpr (N > 0) {
      return MirroredKernel<T, N>::apply;
    } else {
      return nullptr;
    }
  });
}

extern template MirroredProduct<float> find_mirrored_kernel(int);
extern template MirroredProduct<double> find_mirrored_kernel(int);

} // namespace kronmg

#pragma once

// Small matrix products with SIMD along the rows of one tensor.

#include "base/simd.hpp"
#include "tensor/dispatch.hpp"

#include <algorithm>
#include <array>

namespace kronmg {

template <class T>
constexpr int padded(int count) {
  const int lanes = lanes_for<T>(count);
  return (count + lanes - 1) / lanes * lanes;
}

/// C = A B, `batches` times with the same A. B has `depth` rows; B and C have rows of `columns`
/// numbers, at least one vector's worth, and follow one another without gaps.
struct ProductShape {
  int rows;
  int depth;
  int columns;
  int a_pitch;
  int batches;
};

/// A strip of B, Depth vectors, stays in registers while the rows of A pass.
template <class T, int Depth, int Lanes>
KRONMG_INLINE void multiply_shallow(const ProductShape& shape, const T* __restrict a,
                                    const T* __restrict b, T* __restrict c) {
  using V = Simd<T, Lanes>;
  const std::ptrdiff_t columns = shape.columns;
  const std::ptrdiff_t pitch = shape.a_pitch;
  const int rows = shape.rows;
  for (int batch = shape.batches; batch > 0; --batch, b += Depth * columns, c += rows * columns) {
    for (std::ptrdiff_t next = 0; next < columns; next += Lanes) {
      const std::ptrdiff_t first = std::min(next, columns - Lanes);
      V strip[Depth];
      KRONMG_UNROLL
      for (int j = 0; j < Depth; ++j) {
        strip[j] = load<Lanes>(b + first + j * columns);
      }
      const T* row = a;
      T* target = c + first;
      const auto multiply_rows = [&]<int Count>() KRONMG_INLINE_LAMBDA {
        V sums[Count];
        KRONMG_UNROLL
        for (int j = 0; j < Depth; ++j) {
          KRONMG_UNROLL
          for (int i = 0; i < Count; ++i) {
            sums[i] = j == 0 ? row[i * pitch] * strip[0] : sums[i] + row[i * pitch + j] * strip[j];
          }
        }
        KRONMG_UNROLL
        for (int i = 0; i < Count; ++i) {
          store<Lanes>(target + i * columns, sums[i]);
        }
        row += Count * pitch;
        target += Count * columns;
      };
      for (int left = rows / 4; left > 0; --left) {
        multiply_rows.template operator()<4>();
      }
      for (int left = rows % 4; left > 0; --left) {
        multiply_rows.template operator()<1>();
      }
    }
  }
}

/// Any depth: a block of C stays in registers. Blocks at the edges overlap.
template <class T, int Lanes>
void multiply_deep(const ProductShape& shape, const T* __restrict a, const T* __restrict b,
                   T* __restrict c) {
  using V = Simd<T, Lanes>;
  constexpr int height = Lanes > 1 ? 4 : 1;
  constexpr int strips = Lanes > 1 ? 2 : 1;
  const std::ptrdiff_t columns = shape.columns;
  for (int batch = 0; batch < shape.batches;
       ++batch, b += shape.depth * columns, c += shape.rows * columns) {
    for (std::ptrdiff_t next = 0; next < columns; next += strips * Lanes) {
      for (int top = 0; top < shape.rows; top += height) {
        const auto row = [&](int i) { return std::min(top + i, shape.rows - 1); };
        const auto first = [&](int strip) {
          return std::min(next + strip * Lanes, columns - Lanes);
        };
        V sums[height][strips];
        const auto add_term = [&](int j, bool start) KRONMG_INLINE_LAMBDA {
          KRONMG_UNROLL
          for (int strip = 0; strip < strips; ++strip) {
            const V factor = load<Lanes>(b + j * columns + first(strip));
            KRONMG_UNROLL
            for (int i = 0; i < height; ++i) {
              const V term = a[row(i) * shape.a_pitch + j] * factor;
              sums[i][strip] = start ? term : sums[i][strip] + term;
            }
          }
        };
        add_term(0, true);
        for (int j = 1; j < shape.depth; ++j) {
          add_term(j, false);
        }
        KRONMG_UNROLL
        for (int i = 0; i < height * strips; ++i) {
          store<Lanes>(c + row(i / strips) * columns + first(i % strips),
                       sums[i / strips][i % strips]);
        }
      }
    }
  }
}

/// TensorProduct::apply for small square factors, with every size known at compile time. The
/// first matrix is stored by columns, and the others by rows.
template <class T, int Dim, int N>
void multiply_small_tensor(const T* x, const T* y, const T* z, const T* in, int in_pitch, T* out) {
  constexpr int pitch = padded<T>(N);
  constexpr int planes = Dim == 3 ? N : 1;
  alignas(simd_bytes) T rows[planes * N * pitch];
  multiply_shallow<T, N, lanes_for<T>(N)>({planes * N, N, pitch, in_pitch, 1}, in, x, rows);
  if constexpr (Dim == 2) {
    multiply_shallow<T, N, lanes_for<T>(N)>({N, N, pitch, N, 1}, y, rows, out);
  } else {
    alignas(simd_bytes) T columns[planes * N * pitch];
    multiply_shallow<T, N, lanes_for<T>(N)>({N, N, pitch, N, planes}, y, rows, columns);
    multiply_shallow<T, N, lanes_for<T>(N * pitch / 2 + 1)>({N, N, N * pitch, N, 1}, z, columns,
                                                            out);
  }
}

/// Rows of N numbers in a cell, and the same rows inside a larger tensor.
struct RowCopyShape {
  int n;
  int planes;
  int row_pitch; ///< In the tensor.
  int plane_pitch;
};

enum class RowCopy { gather, scatter, scatter_add };

template <class T, int N, RowCopy Kind>
void copy_rows(const RowCopyShape& shape, const T* __restrict source, T* __restrict target) {
  constexpr int lanes = N > 0 ? lanes_for<T>(N) : 1;
  constexpr int tail = N % lanes;
  const int n = N > 0 ? N : shape.n;
  const auto copy = [&]<int Count>(int in_cell, int in_tensor) KRONMG_INLINE_LAMBDA {
    const T* from = source + (Kind == RowCopy::gather ? in_cell : in_tensor);
    T* to = target + (Kind == RowCopy::gather ? in_tensor : in_cell);
    auto value = load_first<Count, lanes>(from);
    if constexpr (Kind == RowCopy::scatter_add) {
      value += load_first<Count, lanes>(to);
    }
    store_first<Count, lanes>(to, value);
  };
  const RowCopyShape local = shape;
  // A masked store holds up a load of the next row, so adding takes every other row at a time.
  constexpr int passes = Kind == RowCopy::scatter_add && tail > 0 ? 2 : 1;
  for (int pass = 0; pass < passes; ++pass) {
    for (int z = 0; z < local.planes; ++z) {
      for (int y = (pass + z * n) % passes; y < n; y += passes) {
        const int in_cell = (z * n + y) * n;
        const int in_tensor = z * local.plane_pitch + y * local.row_pitch;
        for (int x = 0; x < n - tail; x += lanes) {
          copy.template operator()<lanes>(in_cell + x, in_tensor + x);
        }
        if constexpr (tail > 0) {
          copy.template operator()<tail>(in_cell + n - tail, in_tensor + n - tail);
        }
      }
    }
  }
}

template <class T>
struct RowKernels {
  using Multiply = void (*)(const ProductShape&, const T*, const T*, T*);
  using Small = void (*)(const T*, const T*, const T*, const T*, int, T*);
  using Copy = void (*)(const RowCopyShape&, const T*, T*);

  /// The kernels for products of depth `size`, and for cells with rows of `size`.
  static RowKernels for_size(int size);

  std::array<Multiply, 5> multiply; ///< Entry i takes vectors of 2^i lanes.
  std::array<Small, 2> small;       ///< For 2D and 3D; null where calls are cheap beside the work.
  Copy gather;
  Copy scatter;
  Copy scatter_add;
};

template <class T>
RowKernels<T> RowKernels<T>::for_size(int size) {
  return dispatch_size(size, []<int N>() {
    const auto product = []<int Wanted>() -> Multiply {
      constexpr int lanes = lanes_for<T>(Wanted);
      if constexpr (N > 0) {
        return multiply_shallow<T, N, lanes>;
      } else {
        return multiply_deep<T, lanes>;
      }
    };
    std::array<Small, 2> small{};
    if constexpr (N > 0 && N <= 8) {
      small = {multiply_small_tensor<T, 2, N>, multiply_small_tensor<T, 3, N>};
    }
    return RowKernels{{product.template operator()<2>(), product.template operator()<2>(),
                       product.template operator()<4>(), product.template operator()<8>(),
                       product.template operator()<16>()},
                      small,
                      copy_rows<T, N, RowCopy::gather>,
                      copy_rows<T, N, RowCopy::scatter>,
                      copy_rows<T, N, RowCopy::scatter_add>};
  });
}

extern template struct RowKernels<float>;
extern template struct RowKernels<double>;

} // namespace kronmg

#include "tensor/kernels/batch_kernels.hpp"

#include "tensor/kernels/batch_lines.hpp"
#include "tensor/kernels/even_odd.hpp"
#include "tensor/kernels/line_tiles.hpp"

#include <algorithm>
#include <utility>

namespace kronmg {
namespace {

template <class T, int Dim, int N>
struct Kernels {
  using V = Simd<T>;
  using Index = std::ptrdiff_t;
  using Line = V[N > 0 ? N : max_degree + 1];

  /// Transforms N lines, and makes their axis the slowest of a plane.
  template <bool Transposed, LineLayout In>
  KRONMG_INLINE static void transform_plane(const V* matrix, const V* in, V* out) {
    LineTiles<V, N, N>::template multiply<N, Transposed ? LineLayout{1, N} : LineLayout{N, 1}, In>(
        matrix, in, []<int Entries>() {},
        [=](Index line, int i, V sum) KRONMG_INLINE_LAMBDA { out[i * N + line] = sum; });
  }

  /// In place, for any size.
  template <bool Transposed, int Axis>
  static void transform_lines(int n, const V* matrix, V* u, Lookahead& ahead) {
    for_each_line<Dim, Axis>(n, &ahead, [&](Index start, Index stride, Index /*line*/) {
      Line sums;
      for (int i = 0; i < n; ++i) {
        sums[i] = matrix[Transposed ? i : i * n] * u[start];
      }
      for (int j = 1; j < n; ++j) {
        const V entry = u[start + j * stride];
        KRONMG_UNROLL
        for (int i = 0; i < n; ++i) {
          sums[i] += matrix[Transposed ? j * n + i : i * n + j] * entry;
        }
      }
      for (int i = 0; i < n; ++i) {
        u[start + i * stride] = sums[i];
      }
    });
  }

  /// Row (y, z) of u becomes `row`, over the sums of the eigenvalues if `Divides`.
  template <bool Divides>
  KRONMG_INLINE static void put_row(int n, const V* values, Index y, Index z, const V* row, V* u) {
    const V shift = !Divides ? V{} : Dim == 3 ? values[n + y] + values[2 * n + z] : values[n + y];
    KRONMG_UNROLL
    for (int x = 0; x < n; ++x) {
      u[(z * n + y) * n + x] = Divides ? row[x] / (shift + values[x]) : in_register(row[x]);
    }
  }

  template <bool Transposed>
  static void transform(int size, const V* matrices, V* u, Lookahead& ahead) {
    const int n = N > 0 ? N : size;
    const V* values = matrices + Dim * n * n;
    if constexpr (N == 0) {
      for_each_axis<Dim>([&]<int Axis>() {
        transform_lines<Transposed, Axis>(n, matrices + Axis * n * n, u, ahead);
      });
    } else {
      V plane[N * N];
      _Pragma("GCC unroll 1") for (Index z = 0; z < (Dim == 3 ? N : 1); ++z) {
        ahead.fetch();
        transform_plane<Transposed, LineLayout{N, 1}>(matrices, u + z * N * N, plane);
        ahead.fetch();
        transform_plane<Transposed, LineLayout{N, 1}>(matrices + N * N, plane, u + z * N * N);
      }
      _Pragma("GCC unroll 1") for (Index y = 0; y < (Dim == 3 ? N : 0); ++y) {
        ahead.fetch();
        transform_plane<Transposed, LineLayout{1, N * N}>(matrices + 2 * N * N, u + y * N, plane);
        _Pragma("GCC unroll 4") for (Index z = 0; z < N; ++z) {
          put_row<!Transposed>(N, values, y, z, plane + z * N, u);
        }
      }
    }
    if constexpr (!Transposed && (N == 0 || Dim == 2)) {
      for (int row = 0; row < power(n, Dim - 1); ++row) {
        put_row<true>(n, values, row % n, row / n, u + row * n, u);
      }
    }
  }

  /// write(index, M line) for each line of read(index) along Axis. Mirroring commutes with M, or
  /// anticommutes if it is a derivative.
  template <int Axis, bool Derivative, class Read, class Write>
  KRONMG_INLINE static void sweep(int n, Lookahead& ahead, const T* __restrict table,
                                  const Read& read, const Write& write) {
    const int even = even_size(n);
    const int odd = odd_size(n);
    for_each_line<Dim, Axis>(
        n, &ahead, [&](Index start, Index stride, Index /*line*/) KRONMG_INLINE_LAMBDA {
          Line parts;
          parts[0] = parts[even] = V{};
          split_even_odd(
              n, [&](int j) KRONMG_INLINE_LAMBDA { return read(start + j * stride); }, parts);
          KRONMG_UNROLL
          for (int i = 0; i < even; ++i) {
            const V from_even = combine(even, table + i * n, parts);
            const V from_odd = combine(odd, table + i * n + even, parts + even);
            if (i == odd) {
              write(start + i * stride, Derivative ? from_odd : from_even);
            } else {
              write(start + i * stride, from_even + from_odd);
              write(start + (n - 1 - i) * stride,
                    Derivative ? from_odd - from_even : from_even - from_odd);
            }
          }
        });
  }

  static V derive(int size, const StiffnessTables<T>& tables, T sign, V* __restrict u,
                  V* __restrict gradient, Lookahead& ahead) {
    const int n = N > 0 ? N : size;
    const auto read = [&](Index i) KRONMG_INLINE_LAMBDA { return u[i]; };
    const auto write = [&](Index i, V value) KRONMG_INLINE_LAMBDA { u[i] = value; };

    // Without its constant part, a nearly constant u keeps the digits of its gradient.
    const V offset = sign * u[0];
    for_each_axis<Dim>([&]<int Axis>() KRONMG_INLINE_LAMBDA {
      sweep<Axis, false>(
          n, ahead, tables.to_working.data(),
          [&](Index i) KRONMG_INLINE_LAMBDA { return Axis == 0 ? sign * u[i] - offset : u[i]; },
          write);
    });
    for_each_axis<Dim>([&]<int Axis>() KRONMG_INLINE_LAMBDA {
      sweep<Axis, true>(n, ahead, tables.derive.data(), read,
                        [&](Index i, V value)
                            KRONMG_INLINE_LAMBDA { gradient[i * Dim + Axis] = value; });
    });
    return offset;
  }

  static void integrate(int size, const StiffnessTables<T>& tables, const V* __restrict gradient,
                        V* __restrict u, Lookahead& ahead) {
    const int n = N > 0 ? N : size;
    const auto read = [&](Index i) KRONMG_INLINE_LAMBDA { return u[i]; };
    const auto write = [&](Index i, V value) KRONMG_INLINE_LAMBDA { u[i] = value; };
    for_each_axis<Dim>([&]<int Axis>() KRONMG_INLINE_LAMBDA {
      sweep<Axis, true>(
          n, ahead, tables.integrate.data(),
          [&](Index i) KRONMG_INLINE_LAMBDA { return gradient[i * Dim + Axis]; },
          [&](Index i, V value) KRONMG_INLINE_LAMBDA { u[i] += value; });
    });
    for_each_axis<Dim>([&]<int Axis>() KRONMG_INLINE_LAMBDA {
      sweep<Axis, false>(n, ahead, tables.to_nodal.data(), read, write);
    });
  }

  static BatchKernels<T> table() { return {transform<false>, transform<true>, derive, integrate}; }
};

} // namespace

template <class T>
StiffnessTables<T>::StiffnessTables(const Basis& basis) {
  const int rows = even_size(basis.n);
  append_even_odd(to_working, basis.from_nodal, rows);
  append_even_odd(to_nodal, basis.from_nodal.transposed(), rows);
  append_even_odd(derive, basis.derivative, rows);
  append_even_odd(integrate, basis.derivative.transposed(), rows);
}

template <class T>
BatchKernels<T> BatchKernels<T>::for_cells(int dim, int n) {
  return dispatch_size<largest_batch_size>(n, [dim]<int N>() {
    return dim == 2 ? Kernels<T, 2, N>::table() : Kernels<T, 3, N>::table();
  });
}

template struct StiffnessTables<float>;
template struct StiffnessTables<double>;
template struct BatchKernels<float>;
template struct BatchKernels<double>;

} // namespace kronmg

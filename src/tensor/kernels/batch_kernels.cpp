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

  template <bool Transposed>
  static void transform(int n, const V* matrices, V* u, Lookahead& ahead) {
    if constexpr (N == 0) {
      for_each_axis<Dim>([&]<int Axis>() {
        const V* matrix = matrices + Axis * n * n;
        for_each_line<Dim, Axis>(n, &ahead, [&](Index start, Index stride, Index /*line*/) {
          Line sums;
          for (int j = 0; j < n; ++j) {
            for (int i = 0; i < n; ++i) {
              const V term = matrix[Transposed ? j * n + i : i * n + j] * u[start + j * stride];
              sums[i] = j > 0 ? sums[i] + term : term;
            }
          }
          for (int i = 0; i < n; ++i) {
            u[start + i * stride] = sums[i];
          }
        });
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
        _Pragma("GCC unroll 1") for (Index z = 0; z < N; ++z) {
          KRONMG_UNROLL
          for (int x = 0; x < N; ++x) {
            u[(z * N + y) * N + x] = in_register(plane[z * N + x]);
          }
        }
      }
    }
  }

  static V* resize(int size, int rows, const T* __restrict matrix, V* u, V* scratch) {
    const int n = N > 0 ? N : size;
    for (int axis = 0, stride = 1; axis < Dim; ++axis, stride *= rows) {
      for (int outer = 0; outer < power(n, Dim - 1 - axis); ++outer) {
        for (int inner = 0; inner < stride; ++inner) {
          Line line;
          line[0] = u[outer * n * stride + inner];
          KRONMG_UNROLL
          for (int j = 1; j < n; ++j) {
            line[j] = u[(outer * n + j) * stride + inner];
          }
          for (int i = 0; i < rows; ++i) {
            scratch[(outer * rows + i) * stride + inner] = combine(n, matrix + i * n, line);
          }
        }
      }
      std::swap(u, scratch);
    }
    return u;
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

  static BatchKernels<T> table() {
    return {transform<false>, transform<true>, resize, derive, integrate};
  }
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

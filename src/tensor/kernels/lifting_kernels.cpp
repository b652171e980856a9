#include "tensor/kernels/lifting_kernels.hpp"

#include "tensor/kernels/batch_lines.hpp"
#include "tensor/kernels/even_odd.hpp"

namespace kronmg {
namespace {

template <class T, int Dim, int N>
struct Kernels {
  using V = Simd<T>;
  using Tables = LiftingTables<T>;
  using Index = std::ptrdiff_t;
  using Line = V[N > 0 ? N : max_degree + 1];

  struct Ends {
    V low;
    V high;
  };

  template <class Read>
  KRONMG_INLINE static void split(int n, const Read& read, V* parts) {
    parts[0] = parts[even_size(n)] = V{};
    split_even_odd(n, read, parts);
  }

  KRONMG_INLINE static Ends ends_of(int n, const T* table, const V* parts) {
    const int even = even_size(n);
    const V e = combine(even, table + even * n, parts);
    const V o = combine(odd_size(n), table + even * n + even, parts + even);
    return {e + o, e - o};
  }

  /// write(i, entry i of  matrix line + lift(ends)),  for the line with these parts.
  template <class Write>
  KRONMG_INLINE static void sweep(int n, const T* table, const V* parts, Ends ends,
                                  const Write& write) {
    const int even = even_size(n);
    const int odd = odd_size(n);
    const T* at_end = table + even * n;
    const V sum = ends.low + ends.high;
    const V difference = ends.low - ends.high;
    KRONMG_UNROLL
    for (int i = 0; i < even; ++i) {
      const V e = combine(odd, table + i * n + even, parts + even) + at_end[i] * sum;
      if (i == odd) {
        write(i, e);
        continue;
      }
      const V o = combine(even, table + i * n, parts) + at_end[even + i] * difference;
      write(i, e + o);
      write(n - 1 - i, e - o);
    }
  }

  /// body(start, stride, the line's point on the lower face, on the upper one, axis).
  template <class Body>
  KRONMG_INLINE static void for_all_lines(int n, Index room, Lookahead* ahead, const Body& body) {
    for_each_axis<Dim>([&]<int Axis>() KRONMG_INLINE_LAMBDA {
      for_each_line<Dim, Axis>(
          n, ahead, [&](Index start, Index stride, Index line) KRONMG_INLINE_LAMBDA {
            body(start, stride, 2 * Axis * room + line, (2 * Axis + 1) * room + line, Axis);
          });
    });
  }

  static void trace(const Tables& tables, const V* __restrict u, V* __restrict faces,
                    Lookahead& ahead) {
    const int n = N > 0 ? N : tables.n;
    const T* __restrict table = tables.derive.data();
    const auto body = [&](Index start, Index stride, Index low, Index high,
                          int) KRONMG_INLINE_LAMBDA {
      Line parts;
      split(
          n, [&](int j) KRONMG_INLINE_LAMBDA { return u[start + j * stride]; }, parts);
      const Ends ends = ends_of(n, table, parts);
      faces[low] = ends.low;
      faces[high] = ends.high;
    };
    for_all_lines(n, face_room<T>(Dim, n), &ahead, body);
  }

  static void lift(const Tables& tables, const V* __restrict faces, const V* __restrict start,
                   V* __restrict y, Lookahead& ahead) {
    const int n = N > 0 ? N : tables.n;
    const Index room = face_room<T>(Dim, n);
    const T* __restrict at_0 = tables.at_end.data();
    const auto from_both = [&](V sum, int axis, Index point, Index i) KRONMG_INLINE_LAMBDA {
      return sum + at_0[i] * faces[2 * axis * room + point] +
             at_0[n - 1 - i] * faces[(2 * axis + 1) * room + point];
    };
    for_each_line<Dim, 0>(n, &ahead, [&](Index first, Index, Index line) KRONMG_INLINE_LAMBDA {
      const Index row = line % n;
      const Index plane = line / n;
      KRONMG_UNROLL
      for (int i = 0; i < n; ++i) {
        const V sum = from_both(from_both(start[first + i], 0, line, i), 1, plane * n + i, row);
        y[first + i] = Dim == 3 ? from_both(sum, 2, row * n + i, plane) : sum;
      }
    });
  }

  static void derive(const Tables& tables, const V* __restrict shares, const V* __restrict jumps,
                     const V* __restrict u, V* __restrict gradient, Lookahead& ahead) {
    const int n = N > 0 ? N : tables.n;
    const T* __restrict table = tables.derive.data();
    const auto body = [&](Index start, Index stride, Index low, Index high,
                          int axis) KRONMG_INLINE_LAMBDA {
      Line parts;
      split(
          n, [&](int j) KRONMG_INLINE_LAMBDA { return u[start + j * stride]; }, parts);
      sweep(n, table, parts, {shares[2 * axis] * jumps[low], -shares[2 * axis + 1] * jumps[high]},
            [&](int i, V value)
                KRONMG_INLINE_LAMBDA { gradient[(start + i * stride) * Dim + axis] = value; });
    };
    for_all_lines(n, face_room<T>(Dim, n), &ahead, body);
  }

  /// The part of `cross` that the faces across axis B give to those across A, along their edges.
  template <int A, int B>
  KRONMG_INLINE static void cross_edges(int n, const Tables& tables, const V* __restrict edges,
                                        const V* __restrict jumps, V* __restrict fluxes) {
    constexpr int along = 3 - A - B;
    const Index room = face_room<T>(Dim, n);
    const T* __restrict table = tables.derive.data();
    const T* __restrict at_0 = tables.at_end.data();
    _Pragma("GCC unroll 1") for (Index line = 0; line < (Dim == 3 ? n : 1); ++line, edges += 4) {
      const auto at_edges = [&](int face) KRONMG_INLINE_LAMBDA {
        const V* start = jumps + face * room + line * (A < along ? n : 1);
        Line parts;
        split(
            n, [&](int j) KRONMG_INLINE_LAMBDA { return start[j * (A < along ? 1 : n)]; }, parts);
        return ends_of(n, table, parts);
      };
      const auto add = [&](int face, V low, V high) KRONMG_INLINE_LAMBDA {
        V* start = fluxes + face * room + line * (B < along ? n : 1);
        KRONMG_UNROLL
        for (int i = 0; i < n; ++i) {
          V& flux = start[i * (B < along ? 1 : n)];
          flux = flux + at_0[i] * low + at_0[n - 1 - i] * high;
        }
      };
      const Ends low = at_edges(2 * B);
      const Ends high = at_edges(2 * B + 1);
      add(2 * A, edges[0] * low.low, edges[A < B ? 2 : 1] * high.low);
      add(2 * A + 1, edges[A < B ? 1 : 2] * low.high, edges[3] * high.high);
    }
  }

  static void cross(const Tables& tables, const V* __restrict couplings, const V* __restrict jumps,
                    V* __restrict fluxes) {
    const int n = N > 0 ? N : tables.n;
    const Index room = face_room<T>(Dim, n);
    for_each_axis<Dim>([&]<int A>() KRONMG_INLINE_LAMBDA {
      for (Index low = 2 * A * room; low < (2 * A + 1) * room; ++low) {
        fluxes[low] = couplings[A] * jumps[low + room];
        fluxes[low + room] = couplings[A] * jumps[low];
      }
      for_each_axis<Dim>([&]<int B>() KRONMG_INLINE_LAMBDA {
        if constexpr (A != B) {
          cross_edges<A, B>(n, tables, couplings + edge_couplings(Dim, n, A + B - 1), jumps,
                            fluxes);
        }
      });
    });
  }

  static void integrate(const Tables& tables, const V* __restrict shares,
                        const V* __restrict penalties, const V* __restrict flux,
                        const V* __restrict jumps, V* __restrict fluxes, V* __restrict y,
                        Lookahead& ahead) {
    const int n = N > 0 ? N : tables.n;
    const T* __restrict table = tables.integrate.data();
    const auto body = [&](Index start, Index stride, Index low, Index high,
                          int axis) KRONMG_INLINE_LAMBDA {
      Line parts;
      split(
          n, [&](int j) KRONMG_INLINE_LAMBDA { return flux[(start + j * stride) * Dim + axis]; },
          parts);
      const Ends ends = ends_of(n, table, parts);
      const Ends outward = {fluxes[low] - shares[2 * axis] * ends.low,
                            fluxes[high] + shares[2 * axis + 1] * ends.high};
      const Ends loads = {penalties[low] * jumps[low] - outward.low,
                          penalties[high] * jumps[high] - outward.high};
      fluxes[low] = outward.low;
      fluxes[high] = outward.high;
      sweep(n, table, parts, loads,
            [&](int i, V value) KRONMG_INLINE_LAMBDA { y[start + i * stride] += value; });
    };
    for_all_lines(n, face_room<T>(Dim, n), &ahead, body);
  }

  static LiftingKernels<T> table() { return {trace, lift, derive, cross, integrate}; }
};

} // namespace

template <class T>
LiftingTables<T>::LiftingTables(const Basis& basis) : n(basis.n) {
  append_even_odd(derive, basis.derivative, even_size(n));
  append_even_odd(derive, basis.end_value, 1);
  append_even_odd(integrate, basis.derivative.transposed(), even_size(n));
  append_even_odd(integrate, basis.end_value, 1);
  for (int j = 0; j < n; ++j) {
    at_end.push_back(static_cast<T>(basis.end_value(0, j)));
  }
}

template <class T>
LiftingKernels<T> LiftingKernels<T>::for_cells(int dim, int n) {
  return dispatch_size<largest_batch_size>(n, [dim]<int N>() {
    return dim == 2 ? Kernels<T, 2, N>::table() : Kernels<T, 3, N>::table();
  });
}

template struct LiftingTables<float>;
template struct LiftingTables<double>;
template struct LiftingKernels<float>;
template struct LiftingKernels<double>;

} // namespace kronmg

#pragma once

// One cell's row of a block-tridiagonal 1D operator whose off-diagonal blocks have rank 2, for a
// vector of lines.

#include "tensor/kernels/even_odd.hpp"

#include <array>

namespace kronmg {

/// The two functionals of a neighbour's line. `factors` has the shape (2, N).
template <int N, class Factor, class Line>
KRONMG_INLINE auto line_traces(const Factor* factors, const Line& line) {
  const auto first = in_register(line(0));
  std::array traces = {factors[0] * first, factors[N] * first};
  KRONMG_UNROLL
  for (int j = 1; j < N; ++j) {
    const auto entry = in_register(line(j));
    traces = {traces[0] + factors[j] * entry, traces[1] + factors[N + j] * entry};
  }
  return traces;
}

/// write(i, entry i of the row), for the cell's own line and the traces of its two neighbours.
/// `block` has, in even-odd form, the diagonal block's first even_size(N) rows, and then the two
/// vectors by which the lower neighbour's traces enter the cell.
template <int N, class T, class V, class Line, class Write>
KRONMG_INLINE void line_row(const T* block, const Line& line, const std::array<V, 2>& lower,
                            const std::array<V, 2>& upper, const Write& write) {
  constexpr int even = even_size(N);
  constexpr int odd = odd_size(N);
  V parts[N];
  split_even_odd(
      N, [&](int j) KRONMG_INLINE_LAMBDA { return in_register(line(j)); }, parts);
  const V sums[2] = {lower[0] + upper[0], lower[1] + upper[1]};
  const V differences[2] = {lower[0] - upper[0], lower[1] - upper[1]};
  const T* lift = block + even * N;
  KRONMG_UNROLL
  for (int i = 0; i < even; ++i) {
    const V e = combine(even, block + i * N, parts) + lift[i] * sums[0] + lift[N + i] * sums[1];
    if (i < odd) {
      const V o = combine(odd, block + i * N + even, parts + even) +
                  lift[even + i] * differences[0] + lift[N + even + i] * differences[1];
      write(i, e + o);
      write(N - 1 - i, e - o);
    } else {
      write(i, e);
    }
  }
}

} // namespace kronmg

#pragma once

// Loops over the lines of a batch: one cell in each SIMD lane, as n^Dim vectors with x fastest.

#include "base/lookahead.hpp"
#include "tensor/dispatch.hpp"

namespace kronmg {

/// Larger cells outgrow the first-level cache, and gain little from a size known in advance.
constexpr int largest_batch_size = 9;

/// body(start, stride, line) for each line along Axis, and a fetch for each plane of them. Lines
/// count as the points of a face do.
template <int Dim, int Axis, class Body>
KRONMG_INLINE void for_each_line(int n, Lookahead* ahead, const Body& body) {
  const std::ptrdiff_t stride = power(n, Axis);
  const std::ptrdiff_t line_step = Axis == 0 ? n : 1;
  const std::ptrdiff_t plane_step = Axis == 2 ? n : n * n;
  _Pragma("GCC unroll 1") for (std::ptrdiff_t plane = 0; plane < (Dim == 3 ? n : 1); ++plane) {
    if (ahead != nullptr) {
      ahead->fetch();
    }
    _Pragma("GCC unroll 1") for (std::ptrdiff_t line = 0; line < n; ++line) {
      body(plane * plane_step + line * line_step, stride, plane * n + line);
    }
  }
}

/// body<axis>() for each direction.
template <int Dim, class Body>
KRONMG_INLINE void for_each_axis(const Body& body) {
  body.template operator()<0>();
  body.template operator()<1>();
  if constexpr (Dim == 3) {
    body.template operator()<2>();
  }
}

} // namespace kronmg

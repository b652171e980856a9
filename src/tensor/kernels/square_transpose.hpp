#pragma once

#include "base/simd.hpp"

#include <algorithm>

namespace kronmg {
namespace simd_detail {

/// In each span of Count units of Unit lanes: the even or odd units of a, and then those of b.
template <int Unit, int Count, int Odd, class V, int... I>
KRONMG_INLINE V alternate_units(V a, V b, std::integer_sequence<int, I...> /*lanes*/) {
  constexpr int lanes = sizeof...(I);
  constexpr int span = Unit * Count;
  return __builtin_shufflevector(a, b,
                                 (I % span / (span / 2) * lanes + I / span * span +
                                  (I % (span / 2) / Unit * 2 + Odd) * Unit + I % Unit)...);
}

/// Takes the spans of Rows rows that lie Unit apart as one list of units, and deals that out into
/// `hands`, which then follow each other. As many hands as rows transpose a square.
template <int Unit, int Count, int Rows, int Lanes, class V>
KRONMG_INLINE void deal_units(V* rows, int hands = Rows) {
  if constexpr (Rows > 1) {
    constexpr auto lanes = std::make_integer_sequence<int, Lanes>{};
    KRONMG_UNROLL
    for (int round = 1; round < hands; round *= 2) {
      V next[Rows];
      KRONMG_UNROLL
      for (int i = 0; i < Rows / 2; ++i) {
        const V a = rows[2 * i * Unit];
        const V b = rows[(2 * i + 1) * Unit];
        next[i] = alternate_units<Unit, Count, 0>(a, b, lanes);
        next[Rows / 2 + i] = alternate_units<Unit, Count, 1>(a, b, lanes);
      }
      KRONMG_UNROLL
      for (int i = 0; i < Rows; ++i) {
        rows[i * Unit] = next[i];
      }
    }
  }
}

} // namespace simd_detail

/// Transposes as many whole vectors as they have lanes. Each shuffle stays inside blocks of 16
/// bytes, or moves whole blocks: those are the cheap ones.
template <class T>
KRONMG_INLINE void transpose_square(Simd<T>* rows) {
  constexpr int lanes = native_lanes<T>;
  constexpr int block = std::min<int>(lanes, 16 / sizeof(T));
  KRONMG_UNROLL
  for (int first = 0; first < lanes; first += block) {
    simd_detail::deal_units<1, block, block, lanes>(rows + first);
  }
  KRONMG_UNROLL
  for (int first = 0; first < block; ++first) {
    simd_detail::deal_units<block, lanes / block, lanes / block, lanes>(rows + first);
  }
}

} // namespace kronmg

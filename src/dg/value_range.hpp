#pragma once

#include "dg/vectors.hpp"

#include <cmath>

namespace kronmg {

/// The least and the largest value of a function.
struct ValueRange {
  double low;
  double high;

  [[nodiscard]] double spread() const { return high - low; }
  [[nodiscard]] double magnitude() const { return std::max(high, -low); }
  /// As an error: in a singular problem, a constant is none.
  [[nodiscard]] double as_error(const Space& space) const {
    return space.equation().is_singular() ? spread() : magnitude();
  }
};

enum class InBasis { nodal, working };

/// At the basis' own points. Collective.
template <class T>
ValueRange value_range(const Space& space, const T* x, InBasis basis) {
  const VectorShape shape = shape_of(space);
  const std::vector<double> ones = space.basis().ones(space.dim());
  std::vector<double> scales(shape.block, 1.0);
  for (std::size_t i = 0; i < scales.size() && basis == InBasis::working; ++i) {
    scales[i] = 1 / ones[i % ones.size()];
  }
  std::vector<std::array<double, 2>> found(space.context().threads, {-HUGE_VAL, -HUGE_VAL});
  for_each_block(shape, 1, [&](std::size_t start, std::size_t size, int thread) {
    // Written in vectors, since compilers do not reorder comparisons that may meet a NaN.
    constexpr int lanes = native_lanes<double>;
    using V = Simd<double>;
    auto [minus_low, high] = found[thread];
    V lows = V{} - minus_low;
    V highs = V{} + high;
    const auto at = [&](std::size_t i) {
      return load<lanes>(&scales[i]) * __builtin_convertvector(load<lanes>(x + start + i), V);
    };
    const auto lower = [](V a, V b) { return a < b ? a : b; };
    const auto higher = [](V a, V b) { return a > b ? a : b; };
    for (std::size_t i = 0; i < size && size >= lanes; i += 4 * lanes) {
      const auto part = [&](std::size_t k) { return at(std::min(i + k * lanes, size - lanes)); };
      const V v[4] = {part(0), part(1), part(2), part(3)};
      lows = lower(lows, lower(lower(v[0], v[1]), lower(v[2], v[3])));
      highs = higher(highs, higher(higher(v[0], v[1]), higher(v[2], v[3])));
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const double value = scales[size - 1 - lane % size] * x[start + size - 1 - lane % size];
      minus_low = std::max({minus_low, -lows[lane], -value});
      high = std::max({high, highs[lane], value});
    }
    found[thread] = {minus_low, high};
  });
  for (const auto& [minus_low, high] : found) {
    found[0] = {std::max(found[0][0], minus_low), std::max(found[0][1], high)};
  }
  space.context().comm.max(found[0]);
  return {-found[0][0], found[0][1]};
}

} // namespace kronmg

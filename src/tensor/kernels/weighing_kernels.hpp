#pragma once

// The pointwise step of a batch: a gradient, of shape (points, dim), becomes G times it, and u
// becomes c det(J) times it.

#include "base/simd.hpp"

#include <span>

namespace kronmg {

/// The coefficients of x, y, xy, z, xz, yz and xyz in a mapping, three numbers each; then a and c.
constexpr int trilinear_size = 23;
constexpr int trilinear_flops = 80; ///< At one point.

template <class T>
struct Weighing {
  using V = Simd<T>;

  /// The factors of a point are the lower triangle of G and then c det(J), and lie `stride` apart.
  void by_factors(int dim, const V* factors, int stride, int points, V* u, V* gradient) const;
  /// From PackedFactors, for float.
  void by_packed_factors(int dim, const V* packed, int points, V* u, V* gradient) const;
  /// At the tensor grid of `points`, for double.
  void by_trilinear_map(const V* map, std::span<const T> points, V* u, V* gradient) const;

  /// Null, or what multiplies G and c at each point.
  const V* diffusions;
  const V* reactions;
  const T* ones; ///< Basis::ones. Null if there is no c, and then u becomes zero.
  V constant;    ///< What u lacks.
};

} // namespace kronmg

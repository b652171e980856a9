#pragma once

#include "base/simd.hpp"
#include "base/triangle.hpp"

namespace kronmg {

/// A vector in space, for each SIMD lane.
template <class V, int Dim>
struct Vec {
  V c[Dim];

  template <class Component>
  KRONMG_INLINE static Vec of(const Component& component) {
    if constexpr (Dim == 2) {
      return {{component(0), component(1)}};
    } else {
      return {{component(0), component(1), component(2)}};
    }
  }

  KRONMG_INLINE static Vec load(const V* source) {
    return of([&](int a) KRONMG_INLINE_LAMBDA { return source[a]; });
  }

  KRONMG_INLINE void store(V* target) const {
    KRONMG_UNROLL
    for (int a = 0; a < Dim; ++a) {
      target[a] = c[a];
    }
  }

  /// *this + factor * other
  template <class Factor>
  [[nodiscard]] KRONMG_INLINE Vec plus(Factor factor, const Vec& other) const {
    return of([&](int a) KRONMG_INLINE_LAMBDA { return c[a] + factor * other.c[a]; });
  }

  template <class Factor>
  [[nodiscard]] KRONMG_INLINE Vec times(Factor factor) const {
    return of([&](int a) KRONMG_INLINE_LAMBDA { return factor * c[a]; });
  }

  [[nodiscard]] KRONMG_INLINE V dot(const Vec& other) const {
    V sum = c[0] * other.c[0] + c[1] * other.c[1];
    if constexpr (Dim == 3) {
      sum += c[2] * other.c[2];
    }
    return sum;
  }

  [[nodiscard]] KRONMG_INLINE Vec cross(const Vec& other) const {
    return of([&](int a) KRONMG_INLINE_LAMBDA {
      return c[(a + 1) % 3] * other.c[(a + 2) % 3] - c[(a + 2) % 3] * other.c[(a + 1) % 3];
    });
  }

  /// In 2D, turned clockwise by a right angle.
  [[nodiscard]] KRONMG_INLINE Vec turned() const { return {{c[1], -c[0]}}; }
};

/// A symmetric matrix, given by its lower triangle, times a vector.
template <class V, int Dim>
KRONMG_INLINE Vec<V, Dim> multiply(const V* matrix, const Vec<V, Dim>& vector) {
  return Vec<V, Dim>::of([&](int i) KRONMG_INLINE_LAMBDA {
    return vector.dot(
        Vec<V, Dim>::of([&](int j) KRONMG_INLINE_LAMBDA { return matrix[triangle_index(i, j)]; }));
  });
}

} // namespace kronmg

#pragma once

// From the tangents t_i = dx/dxi_i at a point to the metric N_i . a N_j / det(J), for each SIMD
// lane. N_i = det(J) grad(xi_i) is normal to the surface xi_i = const, and as long as its dS.

#include "base/simd_vector.hpp"
#include "dg/bilinear_form.hpp"

#include <array>

namespace kronmg {

template <class V, int Dim>
using Vectors = std::array<Vec<V, Dim>, static_cast<std::size_t>(Dim)>;
template <class V, int Dim>
using FaceVectors = std::array<Vec<V, Dim>, static_cast<std::size_t>(Dim - 1)>;

/// The tangents of a surface xi_last = const, and then the one across it.
template <class V, int Dim>
KRONMG_INLINE Vectors<V, Dim> all_tangents(const FaceVectors<V, Dim>& along,
                                           const Vec<V, Dim>& across) {
  if constexpr (Dim == 2) {
    return {along[0], across};
  } else {
    return {along[0], along[1], across};
  }
}

template <class V, int Dim>
KRONMG_INLINE Vectors<V, Dim> area_normals(const Vectors<V, Dim>& t) {
  if constexpr (Dim == 2) {
    return {t[1].turned(), Vec<V, 2>{{-t[0].c[1], t[0].c[0]}}};
  } else {
    return {t[1].cross(t[2]), t[2].cross(t[0]), t[0].cross(t[1])};
  }
}

/// Writes the lower triangle of  scale v_i . tensor v_j.  A null tensor is the identity.
template <class V, int Dim>
KRONMG_INLINE void write_products(const Vectors<V, Dim>& v, const V* tensor, V scale, V* out) {
  KRONMG_UNROLL
  for (int i = 0; i < Dim; ++i) {
    const Vec<V, Dim> image = tensor != nullptr ? multiply(tensor, v[i]) : v[i];
    KRONMG_UNROLL
    for (int j = 0; j <= i; ++j) {
      out[triangle_index(i, j)] = scale * image.dot(v[j]);
    }
  }
}

/// The N of a face with these tangents, times face_orientation.
template <class V, int Dim>
KRONMG_INLINE Vec<V, Dim> face_normal(const FaceVectors<V, Dim>& t) {
  if constexpr (Dim == 2) {
    return t[0].turned();
  } else {
    return t[0].cross(t[1]);
  }
}
constexpr int face_orientation(int axis) { return axis == 1 ? -1 : 1; }

/// The flux of a function through a face, by its derivatives across and along the face.
template <class V, int Dim>
class Conormal {
public:
  using Vector = Vec<V, Dim>;
  static constexpr int flops = 2 * Dim - 1 + (Dim == 3 ? 18 : 0);
  static constexpr int write_flops = 2 * Dim * Dim + 1;

  /// `image` is a times the face_normal.
  KRONMG_INLINE Conormal(const FaceVectors<V, Dim>& t, const Vector& normal, const Vector& image)
      : normal_(normal), across_(image.dot(normal)) {
    if constexpr (Dim == 2) {
      duals_ = {image.turned()};
    } else {
      duals_ = {image.cross(t[1]), t[0].cross(image)};
    }
  }

  /// N . a N
  [[nodiscard]] KRONMG_INLINE V across() const { return across_; }

  /// Writes the face's row of the metric, in the order (across, along, along), times `weight` and
  /// face_orientation. `w` is the cell's tangent across the face.
  KRONMG_INLINE void write(const Vector& w, V weight, V* out) const {
    const V scale = weight / w.dot(normal_);
    out[0] = scale * across_;
    KRONMG_UNROLL
    for (int i = 1; i < Dim; ++i) {
      out[i] = scale * w.dot(duals_[i - 1]);
    }
  }

private:
  Vector normal_;
  V across_;
  FaceVectors<V, Dim> duals_;
};

} // namespace kronmg

#pragma once

// The bilinear form, stated once. With jumps [u] = u - u_other, and n leaving the cell, it is
//   the integral over cells of  a grad u . grad v + c u v,
//   plus that over faces of     penalty [u][v] - {n . a grad u}[v] - [u]{n . a grad v}.
// The mean {} weighs each side by the other's n . a n (Ern, Stephansen and Zunino). Beyond a
// boundary u is zero. `Number` is a double, or a SIMD vector with one cell in each lane.

#include "base/triangle.hpp"

#include <kronmg/problem.hpp>

namespace kronmg {

template <class Number>
Number harmonic_mean(Number a, Number b) {
  return 2 * a * (b / (a + b));
}

/// What a kind of face contributes. Interior and Dirichlet faces have a penalty and fluxes.
template <class Number = double>
struct FaceWeights {
  Number penalty{};     ///< Of s d [u][v], with d the harmonic mean of both sides' n . a n.
  Number consistency{}; ///< Of this side's flux in the mean, if both sides have the same d.
  Number neighbor{};    ///< Of the other side's.
  Number robin{};       ///< Of the Robin coefficient times u v.
};

constexpr FaceWeights<> interior_weights = {.penalty = 1, .consistency = 0.5, .neighbor = 0.5};

constexpr FaceWeights<> face_weights(BoundaryType type) {
  switch (type) {
  case BoundaryType::dirichlet:
    return {.penalty = 1, .consistency = 1};
  case BoundaryType::neumann:
    return {};
  case BoundaryType::robin:
    return {.robin = 1};
  case BoundaryType::periodic:
    break;
  }
  return interior_weights;
}

/// The form at a point of a face, for each unit of area.
template <class Number = double>
struct FaceFactors {
  Number penalty{}; ///< The factor of [u][v].
  Number own{};     ///< Of this side's n . a grad u in the mean flux.
  Number other{};   ///< Of the other side's.
};

/// `own` and `other` are n . a n on the two sides; on a boundary both are the cell's.
/// s is Space::penalty.
template <class Number>
FaceFactors<Number> face_factors(const FaceWeights<Number>& weights, Number s, Number own,
                                 Number other, Number robin_coefficient) {
  const Number sum = own + other;
  const Number own_share = 2 * (other / sum);
  return {weights.penalty * s * (own * own_share) + weights.robin * robin_coefficient,
          weights.consistency * own_share, weights.neighbor * (2 * (own / sum))};
}

constexpr int face_factors_flops = 12;

} // namespace kronmg

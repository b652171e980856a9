#include "base/buffer.hpp"
#include "base/hash.hpp"
#include "base/triangle.hpp"
#include "tensor/kernels/packed_factors.hpp"

#include <gtest/gtest.h>

#include <array>

namespace kronmg {
namespace {

using V = Simd<float>;
constexpr int points = 27;

/// In each lane a matrix of rank one, whose rows differ in scale, and a reaction. Lane 0 is
/// constant.
Buffer<V> singular_factors(int dim, int terms) {
  Buffer<V> factors(static_cast<std::size_t>(points) * terms);
  for (int lane = 0; lane < native_lanes<float>; ++lane) {
    for (int q = 0; q < points; ++q) {
      const auto root = [&](int i) {
        return std::pow(30.0, i * (lane % 3 - 1)) *
               (2 * uniform_random(lane, (lane > 0 ? 4 * q : 0) + i) - 0.5);
      };
      for (int i = 0; i < dim; ++i) {
        for (int j = 0; j <= i; ++j) {
          factors[q * terms + triangle_index(i, j)][lane] = static_cast<float>(root(i) * root(j));
        }
      }
      for (int term = triangle_size(dim); term < terms; ++term) {
        factors[q * terms + term][lane] = static_cast<float>(std::max(root(3), 0.0));
      }
    }
  }
  return factors;
}

void expect_close_and_no_smaller(int dim, int terms) {
  const Buffer<V> factors = singular_factors(dim, terms);
  Buffer<V> packed(PackedFactors::size(terms, points));
  PackedFactors::pack(dim, terms, points, factors.data(), packed.data());
  Buffer<V> read(factors.size());
  PackedFactors(packed.data(), terms).unpack(points, read.data());

  for (int lane = 1; lane < native_lanes<float>; ++lane) {
    std::array<double, 7> largest{};
    for (int i = 0; i < points * terms; ++i) {
      largest[i % terms] = std::max<double>(largest[i % terms], factors[i][lane]);
    }
    for (int q = 0; q < points; ++q) {
      const auto gain = [&](int term) {
        return double{read[q * terms + term][lane]} - factors[q * terms + term][lane];
      };
      const auto scaled_gain = [&](int i, int j) {
        return gain(triangle_index(i, j)) /
               std::sqrt(largest[triangle_index(i, i)] * largest[triangle_index(j, j)]);
      };
      for (int i = 0; i < dim; ++i) { // Diagonal dominance makes the gain positive.
        EXPECT_LT(scaled_gain(i, i), 5e-5);
        EXPECT_GE(scaled_gain(i, i), std::abs(scaled_gain(i, (i + 1) % dim)) +
                                         (dim == 3 ? std::abs(scaled_gain(i, (i + 2) % dim)) : 0));
      }
      for (int term = triangle_size(dim); term < terms; ++term) {
        EXPECT_GE(gain(term), 0);
        EXPECT_LE(gain(term), 2e-5 * largest[term]);
      }
    }
  }
  for (std::size_t i = 0; i < factors.size(); ++i) {
    EXPECT_EQ(read[i][0], factors[i][0]);
  }
}

TEST(PackedFactors, AreCloseAndNeverSmaller) {
  for (const int dim : {2, 3}) {
    expect_close_and_no_smaller(dim, triangle_size(dim));
    expect_close_and_no_smaller(dim, triangle_size(dim) + 1);
  }
}

} // namespace
} // namespace kronmg

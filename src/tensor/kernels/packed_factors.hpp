#pragma once

// A batch's factors at its points in 16 bits each, as steps from the middle of their range in the
// cell. They are half the bytes of floats, and much cheaper to read than to compute. The array has
// each term's middle and step, and then for each point a word for each pair of terms.

#include "base/simd.hpp"

#include <cstdint>

namespace kronmg {

class PackedFactors {
public:
  using V = Simd<float>;

  static constexpr int size(int terms, int points) { return 2 * terms + points * words(terms); }

  /// From the shape (points, terms), whose terms start with the lower triangle of a positive
  /// matrix. Its diagonal is raised by as much as the rounding may take, so it stays positive.
  static void pack(int dim, int terms, int points, const V* factors, V* packed);

  PackedFactors(const V* packed, int terms) : scales_(packed), terms_(terms) {}

  [[nodiscard]] KRONMG_INLINE V at(int point, int term) const {
    const auto word = std::bit_cast<Word>(scales_[size(terms_, point) + term / 2]);
    return scales_[2 * term] + scales_[2 * term + 1] * as_number(term % 2 == 0 ? word << 16 : word);
  }
  void unpack(int points, V* factors) const;

private:
  using Word = Simd<std::uint32_t, native_lanes<float>>;
  using Signed = Simd<std::int32_t, native_lanes<float>>;

  static constexpr int words(int terms) { return (terms + 1) / 2; }
  KRONMG_INLINE static V as_number(Word word) {
    return __builtin_convertvector(std::bit_cast<Signed>(word), V);
  }

  const V* scales_;
  int terms_;
};

} // namespace kronmg

#include "base/triangle.hpp"
#include "tensor/kernels/packed_factors.hpp"

#include <array>

namespace kronmg {

void PackedFactors::pack(int dim, int terms, int points, const V* __restrict factors,
                         V* __restrict packed) {
  constexpr float unit = 1 << 16; // of a word's upper half
  constexpr float levels = 65000; // Both ends leave room for the lower half, and for rounding.
  std::array<V, triangle_size(3) + 1> largest{};
  std::array<V, triangle_size(3) + 1> errors{};
  for (int term = 0; term < terms; ++term) {
    V low = factors[term];
    V high = low;
    for (int q = 1; q < points; ++q) {
      const V value = factors[q * terms + term];
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    const V middle = (low + high) / 2;
    const V step = (high - low) / (levels * unit);
    const V inverse = step > 1e-37F ? 1 / (unit * step) : V{};
    for (int q = 0; q < points; ++q) {
      V& slot = packed[size(terms, q) + term / 2];
      // The upper half is read with the lower one, and so allows for it.
      const Word lower = term % 2 == 0 ? Word{} : std::bit_cast<Word>(slot);
      const V level = (factors[q * terms + term] - middle) * inverse - as_number(lower) / unit;
      const Word nearest =
          std::bit_cast<Word>(__builtin_convertvector(level + (unit + 0.5F), Signed)) << 16;
      slot = std::bit_cast<V>(term % 2 == 0 ? nearest >> 16 : nearest | lower);
    }
    packed[2 * term] = middle;
    packed[2 * term + 1] = step;
    largest[term] = high;
    errors[term] = 0.55F * unit * step;
  }
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j < dim; ++j) {
      packed[2 * triangle_index(i, i)] +=
          errors[triangle_index(i, j)] * (square_root<float>(largest[triangle_index(i, i)]) /
                                          square_root<float>(largest[triangle_index(j, j)]));
    }
  }
  for (int term = triangle_size(dim); term < terms; ++term) {
    packed[2 * term] += errors[term];
  }
}

void PackedFactors::unpack(int points, V* __restrict factors) const {
  const PackedFactors packed = *this;
  for (int term = 0; term < packed.terms_; ++term) {
    for (int q = 0; q < points; ++q) {
      factors[q * packed.terms_ + term] = packed.at(q, term);
    }
  }
}

} // namespace kronmg

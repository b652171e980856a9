#pragma once

// The nodes of a batch of cells, as runs: entries whose slots are consecutive in every lane, and
// which so move between the lanes and a vector as whole pieces.
//
// The code of a batch has, for each length from the longest down by halves, the number of such
// runs, and then for each run its first slot in each lane and its entries.

#include "base/simd.hpp"

#include <cstdint>
#include <span>
#include <vector>

namespace kronmg {

/// Shuffles are cheapest within 16 bytes.
constexpr int longest_run(int lanes) { return 16 * lanes / simd_bytes; }

class RunFinder {
public:
  /// The `spare` slot starts room for the longest run.
  RunFinder(int lanes, int spare) : lanes_(lanes), spare_(spare) {}

  /// Appends the code for slots of the shape (entries, lanes).
  void append(std::span<const int> slots, std::vector<int>& code);

private:
  int lanes_;
  int spare_;
  std::vector<std::uint64_t> sorted_;
  std::vector<std::span<const std::uint64_t>> chains_;
};

/// visit(first slot, length) for each lane of each run. Returns the end of the code.
template <class Visit>
const int* for_each_run(const int* code, int lanes, const Visit& visit) {
  for (int length = longest_run(lanes); length > 0; length /= 2) {
    for (int left = *code++; left > 0; --left, code += lanes + length) {
      for (int lane = 0; lane < lanes; ++lane) {
        visit(code[lane], length);
      }
    }
  }
  return code;
}

/// batch[entry][lane] = x[its slot], and the transpose, which adds. Both return the end of the
/// code.
template <class T>
const int* gather_runs(const int* code, const T* x, Simd<T>* batch);
template <class T>
const int* scatter_add_runs(const int* code, const Simd<T>* batch, T* x);

} // namespace kronmg

#include "multigrid/continuous/node_runs.hpp"

#include <algorithm>

namespace kronmg {

void RunFinder::append(std::span<const int> slots, std::vector<int>& code) {
  // A key is the first lane that has a node, that node's slot, and the entry.
  constexpr int entry_bits = 24;
  constexpr int slot_bits = 32;
  const int lanes = lanes_;
  const int spare = spare_;
  const auto entry_of = [](std::uint64_t key) { return static_cast<int>(key % (1 << entry_bits)); };
  const auto slots_of = [&](std::uint64_t key) { return &slots[entry_of(key) * lanes]; };
  sorted_.resize(slots.size() / lanes);
  for (std::size_t entry = 0; entry < sorted_.size(); ++entry) {
    const int* row = &slots[entry * lanes];
    const int* first = std::find_if(row, row + lanes - 1, [=](int slot) { return slot != spare; });
    sorted_[entry] = ((std::uint64_t(first - row) << slot_bits | *first) << entry_bits) | entry;
  }
  std::sort(sorted_.begin(), sorted_.end());

  const auto follows = [&](std::size_t i) {
    const int* before = slots_of(sorted_[i - 1]);
    const int* row = slots_of(sorted_[i]);
    int misses = 0;
#pragma omp simd reduction(| : misses)
    for (int lane = 0; lane < lanes; ++lane) {
      misses |= row[lane] == spare ? before[lane] ^ spare : row[lane] ^ (before[lane] + 1);
    }
    return misses == 0;
  };
  chains_.clear();
  for (std::size_t start = 0, end = 1; start < sorted_.size(); ++end) {
    if (end == sorted_.size() || !follows(end)) {
      chains_.emplace_back(&sorted_[start], end - start);
      start = end;
    }
  }

  std::size_t end = code.size();
  code.resize(end + sorted_.size() * (lanes + 1) + longest_run(lanes));
  for (std::size_t length = longest_run(lanes); length > 0; length /= 2) {
    int& count = code[end++];
    for (auto& chain : chains_) {
      for (; chain.size() >= length; chain = chain.subspan(length), ++count) {
        std::copy_n(slots_of(chain[0]), lanes, &code[end]);
        std::ranges::transform(chain.first(length), &code[end + lanes], entry_of);
        end += lanes + length;
      }
    }
  }
  code.resize(end);
}

} // namespace kronmg

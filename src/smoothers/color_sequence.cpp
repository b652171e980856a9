#include "smoothers/color_sequence.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace kronmg {

ColorSequence::ColorSequence(SweepOrder order, int colors) : after(colors) {
  std::iota(after.begin(), after.end(), 0);
  if (order == SweepOrder::repeated || order == SweepOrder::symmetric) {
    before = after;
    if (order == SweepOrder::symmetric) {
      std::ranges::reverse(after);
    }
    return;
  }
  // Colours 2 t and 2 t + 1 make up the tiling that is shifted in the directions of t's bits.
  std::ranges::stable_sort(after, {}, [](unsigned color) { return std::popcount(color / 2); });
  if (order == SweepOrder::all_before) {
    before.swap(after);
    return;
  }
  before.assign(after.end() - std::min(2, colors), after.end());
  const std::size_t count =
      order == SweepOrder::split ? colors - before.size() : colors + before.size();
  after.resize(count);
  for (std::size_t i = colors; i < count; ++i) {
    after[i] = after[i - colors];
  }
}

} // namespace kronmg

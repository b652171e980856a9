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
  // Colours 2 t and 2 t + 1 make up the tiling that is shifted in the directions of t's bits. In
  // 3D, the four tilings of even parity have every edge inside a patch, and so do the other four.
  // Of those, the one that is shifted most comes first: as the last it leaves up to three times
  // the error.
  std::ranges::stable_sort(after, {}, [](unsigned color) {
    const int shifts = std::popcount(color / 2);
    return std::pair(shifts % 2, shifts == 1);
  });
  if (order == SweepOrder::all_before) {
    before.swap(after);
    return;
  }
  const auto split = after.begin() + std::min(order == SweepOrder::closed_twice ? 4 : 2, colors);
  before.assign(after.begin(), split);
  std::rotate(after.begin(), split, after.end());
  after.resize(after.size() - (order == SweepOrder::split ? before.size() : 0));
  // The unshifted tiling, whose patches are the coarse cells, comes right before the correction.
  std::stable_partition(before.begin(), before.end(), [](int color) { return color >= 2; });
}

} // namespace kronmg

#include "smoothers/color_sequence.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace kronmg {

ColorSequence::ColorSequence(SweepOrder order, int colors) : after(colors) {
  std::iota(after.begin(), after.end(), 0);
  if (order != SweepOrder::repeated && order != SweepOrder::symmetric) {
    // Colours 2 t and 2 t + 1 make up the tiling that is shifted in the directions of t's bits. In
    // 3D, the four tilings of even parity have every edge inside a patch, and so do the other four.
    std::stable_partition(after.begin(), after.end(),
                          [](unsigned color) { return std::popcount(color / 2) % 2 == 0; });
    const auto split =
        after.begin() + (order == SweepOrder::all_before ? colors : std::min(2, colors));
    before.assign(after.begin(), split);
    std::rotate(after.begin(), split, after.end());
    after.resize(after.size() - (order == SweepOrder::split_and_closed ? 0 : before.size()));
    return;
  }
  before = after;
  if (order == SweepOrder::symmetric) {
    std::reverse(after.begin(), after.end());
  }
}

} // namespace kronmg

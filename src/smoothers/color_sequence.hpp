#pragma once

#include <vector>

namespace kronmg {

enum class SweepOrder {
  repeated,     ///< All colours before the coarse correction, and all again after it.
  symmetric,    ///< All before, and all in reverse after.
  split,        ///< Each colour once: those of one tiling before, and the rest after.
  closed,       ///< And that tiling again at the end.
  closed_twice, ///< Likewise with two tilings.
  all_before,   ///< Each colour once, and none after.
};

/// The colours that a multiplicative smoother takes, in order.
struct ColorSequence {
  ColorSequence(SweepOrder order, int colors);

  std::vector<int> before;
  std::vector<int> after;
};

} // namespace kronmg

#pragma once

#include <vector>

namespace kronmg {

enum class SweepOrder {
  repeated,  ///< All colours before the coarse correction, and all again after it.
  symmetric, ///< All before, and all in reverse after.
  split,     ///< The tiling that is shifted most before, and the others after, least shifted first.
  wrapped,   ///< And then the first two of all those again.
  all_before, ///< All tilings before, least shifted first.
};

/// The colours that a multiplicative smoother takes, in order.
struct ColorSequence {
  ColorSequence(SweepOrder order, int colors);

  std::vector<int> before;
  std::vector<int> after;
};

} // namespace kronmg

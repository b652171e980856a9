#pragma once

#include "smoothers/stacks/stacks.hpp"

namespace kronmg {

/// Factors, from 1 up, on the smoothing steps of the hybrid cycle's levels.
struct SmoothingEffort {
  double discontinuous = 1;
  double continuous = 1;
};

/// Solves on stacks miss shear, and anisotropy across a stack. What they leave is a wider spectrum,
/// which a longer Chebyshev polynomial damps at less cost than more cycles do. Collective.
SmoothingEffort smoothing_effort(const Space& space, const Stacks& stacks);

} // namespace kronmg

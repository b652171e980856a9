#include "multigrid/smoothing_effort.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

/// About the least eigenvalue of a symmetric 3 x 3 matrix: one over the largest diagonal entry of
/// its inverse.
double softest(const std::array<double, 6>& g) {
  const auto at = [&](int i, int j) { return g[triangle_index(i % 3, j % 3)]; };
  double determinant = 0;
  double largest_minor = 0;
  for (int i = 0; i < 3; ++i) {
    determinant += at(0, i) * (at(1, i + 1) * at(2, i + 2) - at(1, i + 2) * at(2, i + 1));
    largest_minor =
        std::max(largest_minor, at(i, i) * at(i + 1, i + 1) - at(i, i + 1) * at(i, i + 1));
  }
  return determinant / largest_minor;
}

/// The stiffest coupling of a cell to another stack, over its softest direction. A direction
/// between two weak faces counts as at most `weak_ratio` times softer.
double anisotropy(const Space& space, const Stacks& stacks, int cell, double weak_ratio) {
  const CellSummary& summary = space.summary(cell);
  std::array<double, 6> g = summary.metric;
  if (space.dim() == 2) {
    g[triangle_index(2, 2)] = g[0] + g[2];
  }
  double stiffest = 0;
  for (int axis = 0; axis < space.dim(); ++axis) {
    // A reaction stiffens the smoothest mode of a cell, whose eigenvalue is about pi^2.
    g[triangle_index(axis, axis)] += summary.reaction * summary.volume / (10 * summary.diffusion);
    const auto links = space.mesh().links(cell);
    const bool inner = links[2 * axis].cell != cell &&
                       (!links[2 * axis].is_boundary() || !links[2 * axis + 1].is_boundary());
    if (inner && !stacks.is_joint(cell, 2 * axis) && !stacks.is_joint(cell, 2 * axis + 1)) {
      stiffest = std::max(stiffest, summary.metric[triangle_index(axis, axis)]);
    }
  }
  for (int axis = 0; axis < space.dim(); ++axis) {
    if (stacks.is_weak(cell, 2 * axis) && stacks.is_weak(cell, 2 * axis + 1)) {
      g[triangle_index(axis, axis)] =
          std::max(g[triangle_index(axis, axis)], stiffest / weak_ratio);
    }
  }
  return stiffest / std::abs(softest(g));
}

/// How much a changes across a cell and its faces. The continuous levels follow a large jump on a
/// face, but not one inside the cell, which shows in the penalty that it needs.
double contrast(const Space& space, int cell) {
  constexpr double largest_on_a_face = 8;
  constexpr double harmless_penalty = 10;
  const CellSummary& summary = space.summary(cell);
  double ratio = 1;
  for (int face = 0; face < 2 * space.dim(); ++face) {
    const double jump = space.face_diffusion(cell, face) / summary.diffusion;
    ratio = std::max({ratio, std::min(std::max(jump, 1 / jump), largest_on_a_face),
                      summary.faces[face].needed_factor / harmless_penalty});
  }
  return ratio;
}

double effort(const Space& space, const Stacks& stacks, double weak_ratio) {
  // A high mean gives weight to a small bad region, but little to a few bad cells, whose modes the
  // Krylov method removes one by one. The numbers are measured optima, and flat ones.
  constexpr int mean_power = 6;
  constexpr double hard = 600;
  constexpr double hardest = 5000;
  constexpr double harmless = 3.5;
  constexpr double growth = 0.45;
  const Context& context = space.context();
  std::vector<double> anisotropies(space.cells());
  Sums<1> hard_cells(context);
  context.parallel_for(anisotropies.size(), [&](std::size_t cell, int thread) {
    anisotropies[cell] = anisotropy(space, stacks, static_cast<int>(cell), weak_ratio);
    hard_cells[thread][0] += anisotropies[cell] < hard ? 0 : 1;
  });
  // An error feels an anisotropy up to the square of its length, which the hard region bounds.
  const double width = std::pow(hard_cells.total()[0], 1.0 / space.dim());
  const double felt = std::clamp(25 * width * width, hard, hardest);
  Sums<1> sum(context);
  context.parallel_for(anisotropies.size(), [&](std::size_t cell, int thread) {
    const double hardness = std::max(std::fmin(anisotropies[cell], felt),
                                     std::fmin(contrast(space, static_cast<int>(cell)), hard));
    sum[thread][0] += std::pow(hardness, mean_power);
  });
  const double typical =
      std::pow(sum.total()[0] / static_cast<double>(space.mesh().grid().size()), 1.0 / mean_power);
  return std::pow(std::max(typical / harmless, 1.0), growth);
}

} // namespace

SmoothingEffort smoothing_effort(const Space& space, const Stacks& stacks) {
  // The continuous levels keep the jumps on weak faces, and so take that anisotropy on alone. Steps
  // beyond this ratio's save no time in a wide bundle of needles, and lose it in a narrow one.
  constexpr double largest_weak_ratio = 500;
  return {.discontinuous = effort(space, stacks, 1),
          .continuous = effort(space, stacks, largest_weak_ratio)};
}

} // namespace kronmg

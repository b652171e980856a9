#pragma once

#include "smoothers/color_sequence.hpp"
#include "smoothers/preconditioner.hpp"
#include "smoothers/schwarz_blocks.hpp"

namespace kronmg {

/// Each step is, colour after colour,  x += sum_j omega_j A_j^-1 (b - A x).
template <class T>
class MultiplicativeSchwarz final : public Relaxation<T> {
public:
  MultiplicativeSchwarz(Operator<T>& matrix, const BlockSettings& settings, SweepOrder order,
                        int steps)
      : space_(matrix.space()), blocks_(make_colored_solves(matrix, settings)), steps_(steps),
        sequence_(order, blocks_->colors()),
        needs_zeros_(sequence_.before.size() < 2 ||
                     !blocks_->fills_all(sequence_.before[0], sequence_.before[1])) {
    blocks_->expect(std::span(sequence_.before).subspan(1));
    if (steps > 1) { // Only the first step starts from zero.
      blocks_->expect(sequence_.before);
    }
    blocks_->expect(sequence_.after);
  }

  void apply(const T* b, T* x) override {
    for (int i = 0; i < steps_; ++i) {
      step(sequence_.before, b, x, i == 0);
    }
  }

  void improve(const T* b, T* x) override {
    for (int i = 0; i < steps_; ++i) {
      step(sequence_.after, b, x, false);
    }
  }

private:
  void step(std::span<const int> colors, const T* b, T* x, bool from_zero) {
    const ScopedRegion region(space_.context().profile, Region::smoother_step, space_.level());
    if (from_zero) {
      blocks_->share(b);
      if (needs_zeros_) {
        set_zero(space_, x);
      }
      blocks_->solve(colors.front(), b, x, false);
    }
    blocks_->relax(colors.subspan(from_zero ? 1 : 0), b, x);
  }

  const Space& space_;
  std::unique_ptr<ColoredSolves<T>> blocks_;
  int steps_;
  ColorSequence sequence_;
  bool needs_zeros_;
};

} // namespace kronmg

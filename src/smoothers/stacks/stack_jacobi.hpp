#pragma once

#include "smoothers/preconditioner.hpp"
#include "smoothers/stacks/layer_copies.hpp"
#include "smoothers/stacks/stack_solver.hpp"

namespace kronmg {

/// The block Jacobi method on the stacks of a discontinuous space.
template <class T>
class StackJacobi final : public StreamingPreconditioner<T> {
public:
  using Use = typename StreamingPreconditioner<T>::Use;

  /// Collective.
  StackJacobi(const StackBatches& batches, const CellFactors<T>& factors)
      : space_(factors.space()), stacks_(batches.stacks()), batches_(batches),
        size_(factors.cell_size()), solver_(batches, factors, StackSolver<T>::Coefficients::working,
                                            [&space = space_](int cell, int face) {
                                              const auto means = space.face_means(cell, face);
                                              return LineEnd{means.penalty, means.consistency};
                                            }),
        flops_(solver_.flops()),
        shares_(share_out(batches.first_layers(), space_.context().threads)),
        cells_(space_.context(), batches.tallest() * size_), copies_(space_, batches),
        borrowed_(stacks_.slots().remote() * size_) {}

  void stream(const T* b, T* x, const Use& use) override {
    const ScopedRegion region(space_.context().profile, Region::local_solvers, space_.level());
    stacks_.exchange().start(b, size_);
    stacks_.exchange().finish(borrowed_.data(), size_, space_.cells());
    space_.context().parallel_for(shares_.size(), [&](std::size_t share, int thread) {
      for (const std::size_t batch : shares_[share]) {
        solve(batch, b, x, use, thread);
      }
    });
    for (const int cell : stacks_.lent()) {
      std::fill_n(x + cell * size_, size_, T{});
    }
    stacks_.exchange().add_to_owners(borrowed_.data(), space_.cells(), x, size_);
    for (const int cell : stacks_.lent()) {
      use(cell * size_, size_);
    }
    space_.context().profile.count(flops_);
  }

private:
  static constexpr int lanes = native_lanes<T>;

  template <class U>
  U* locate(U* vector, int slot) {
    return slot < space_.cells() ? vector + slot * size_
                                 : &borrowed_[(slot - space_.cells()) * size_];
  }

  /// The start of each cell in a layer. The hardware follows longer ones by itself.
  void prefetch(std::size_t batch, int layer, const T* vector) {
    constexpr std::size_t line = 64 / sizeof(T);
    for (int lane = 0; lane < lanes; ++lane) {
      if (const auto stack = batches_.stack(batch, lane); layer < std::ssize(stack)) {
        const T* cell = locate(vector, stack[layer].cell);
        for (std::size_t i = 0; i < std::min(size_, 16 * line); i += line) {
          __builtin_prefetch(cell + i, 0, 2);
          asm volatile(""); // or GCC drops a function that does nothing but prefetch
        }
      }
    }
  }

  void solve(std::size_t batch, const T* b, T* x, const Use& use, int thread) {
    for (int layer = 0; layer < batches_.height(batch); ++layer) {
      copies_.read(
          batch, layer, [&](int slot) { return locate(b, slot); }, cells_[thread] + layer * size_,
          thread);
      prefetch(batch, layer, x);
    }
    Lookahead ahead;
    solver_.solve(batch, cells_[thread], ahead, thread);
    for (int layer = 0; layer < batches_.height(batch); ++layer) {
      prefetch(batch + 1, layer, b);
      copies_.write(
          batch, layer, cells_[thread] + layer * size_, [&](int slot) { return locate(x, slot); },
          thread);
      for (int lane = 0; lane < lanes; ++lane) {
        const auto stack = batches_.stack(batch, lane);
        if (layer < std::ssize(stack) && stack[layer].cell < space_.cells()) {
          use(stack[layer].cell * size_, size_);
        }
      }
    }
  }

  const Space& space_;
  const Stacks& stacks_;
  const StackBatches& batches_;
  std::size_t size_; ///< Of a cell.
  StackSolver<T> solver_;
  double flops_;
  std::vector<std::vector<std::size_t>> shares_;
  PerThread<Simd<T>> cells_;
  LayerCopies<T> copies_;
  Buffer<T> borrowed_; ///< The residuals of other ranks' cells, and then their corrections.
};

} // namespace kronmg

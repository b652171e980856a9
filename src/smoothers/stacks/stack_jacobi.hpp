#pragma once

#include "base/lanes.hpp"
#include "smoothers/preconditioner.hpp"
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
        cells_(space_.context(), batches.tallest() * size_),
        turned_(space_.context(), 2 * lanes * size_), borrowed_(stacks_.slots().remote() * size_),
        orders_(frame_numbers * size_) {
    Frame frame;
    do {
      for (frame.flips = 0; frame.flips < 1 << space_.dim(); ++frame.flips) {
        frame.for_each_entry(space_.dim(), space_.basis().n, [&](int viewed, int own) {
          orders_[frame_number(frame) * size_ + viewed] = own;
        });
      }
    } while (std::next_permutation(frame.axis.begin(), frame.axis.begin() + space_.dim()));
  }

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
  static constexpr int frame_numbers = 64;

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

  /// The frame of a layer's cells, if they all have the same.
  [[nodiscard]] std::optional<Frame> common_frame(std::size_t batch, int layer) const {
    const Frame& first = batches_.cell(batch, 0, layer).frame;
    for (int lane = 1; lane < lanes; ++lane) {
      if (batches_.cell(batch, lane, layer).frame != first) {
        return std::nullopt;
      }
    }
    return first;
  }

  /// The cell's own index for each of the stack's.
  [[nodiscard]] const int* order(const Frame& frame) const {
    return &orders_[frame_number(frame) * size_];
  }
  static int frame_number(const Frame& frame) {
    return (frame.axis[0] * 3 + frame.axis[1]) * 8 + frame.flips;
  }

  void read_layer(std::size_t batch, int layer, const T* b, Simd<T>* cells, int thread) {
    const auto size = static_cast<int>(size_);
    const Frame shared = common_frame(batch, layer).value_or(Frame{});
    LanePointers<const T> sources{};
    for (int lane = 0; lane < lanes; ++lane) {
      const Link<int>& member = batches_.cell(batch, lane, layer);
      sources[lane] = locate(b, member.cell);
      if (member.frame != shared) {
        T* __restrict copy = turned_[thread] + lane * size;
        const T* __restrict source = std::exchange(sources[lane], copy);
        const int* own = order(member.frame);
        KRONMG_UNROLL
        for (int i = 0; i < size; ++i) {
          copy[i] = source[own[i]];
        }
      }
    }
    auto* unturned = reinterpret_cast<Simd<T>*>(turned_[thread]);
    gather_lanes<T>(sources, 0, size, shared.is_identity() ? cells : unturned);
    const int* own = order(shared);
    for (int i = 0; i < (shared.is_identity() ? 0 : size); ++i) {
      cells[i] = unturned[own[i]];
    }
  }

  void write_layer(std::size_t batch, int layer, const Simd<T>* cells, T* x, int thread) {
    const auto size = static_cast<int>(size_);
    const Frame shared = common_frame(batch, layer).value_or(Frame{});
    if (!shared.is_identity()) {
      auto* __restrict unturned = reinterpret_cast<Simd<T>*>(turned_[thread]) + size;
      const int* own = order(shared);
      for (int i = 0; i < size; ++i) {
        unturned[own[i]] = cells[i];
      }
      cells = unturned;
    }
    LanePointers<T> targets{};
    std::array<const Link<int>*, lanes> turned{};
    for (int lane = 0; lane < lanes; ++lane) {
      const auto stack = batches_.stack(batch, lane);
      targets[lane] = turned_[thread] + lane * size;
      if (layer < std::ssize(stack) && stack[layer].frame == shared) {
        targets[lane] = locate(x, stack[layer].cell);
      } else if (layer < std::ssize(stack)) {
        turned[lane] = &stack[layer];
      }
    }
    scatter_lanes<T>(cells, size, nullptr, targets);
    for (int lane = 0; lane < lanes; ++lane) {
      if (turned[lane] != nullptr) {
        T* __restrict target = locate(x, turned[lane]->cell);
        const T* __restrict source = targets[lane];
        const int* own = order(turned[lane]->frame);
        KRONMG_UNROLL
        for (int i = 0; i < size; ++i) {
          target[own[i]] = source[i];
        }
      }
    }
  }

  void solve(std::size_t batch, const T* b, T* x, const Use& use, int thread) {
    for (int layer = 0; layer < batches_.height(batch); ++layer) {
      read_layer(batch, layer, b, cells_[thread] + layer * size_, thread);
      prefetch(batch, layer, x);
    }
    Lookahead ahead;
    solver_.solve(batch, cells_[thread], ahead, thread);
    for (int layer = 0; layer < batches_.height(batch); ++layer) {
      prefetch(batch + 1, layer, b);
      write_layer(batch, layer, cells_[thread] + layer * size_, x, thread);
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
  PerThread<T> turned_;
  Buffer<T> borrowed_; ///< The residuals of other ranks' cells, and then their corrections.
  Buffer<int> orders_;
};

} // namespace kronmg

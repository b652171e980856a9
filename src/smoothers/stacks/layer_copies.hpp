#pragma once

#include "base/lanes.hpp"
#include "smoothers/stacks/stacks.hpp"

#include <optional>

namespace kronmg {

/// Copies the cells of a batch's layer into the lanes, turned as their stacks see them, and back.
/// locate(slot) gives a cell's entries.
template <class T>
class LayerCopies {
public:
  LayerCopies(const Space& space, const StackBatches& batches)
      : batches_(batches), size_(static_cast<int>(space.cell_size())),
        turned_(space.context(), 2 * lanes * space.cell_size()),
        orders_(frame_numbers * space.cell_size()) {
    Frame frame;
    do {
      for (frame.flips = 0; frame.flips < 1 << space.dim(); ++frame.flips) {
        frame.for_each_entry(space.dim(), space.basis().n, [&](int viewed, int own) {
          orders_[frame_number(frame) * size_ + viewed] = own;
        });
      }
    } while (std::next_permutation(frame.axis.begin(), frame.axis.begin() + space.dim()));
  }

  template <class Locate>
  void read(std::size_t batch, int layer, const Locate& locate, Simd<T>* cells, int thread) {
    const int size = size_;
    const Frame shared = common_frame(batch, layer).value_or(Frame{});
    LanePointers<const T> sources{};
    for (int lane = 0; lane < lanes; ++lane) {
      const Link<int>& member = batches_.cell(batch, lane, layer);
      sources[lane] = locate(member.cell);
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

  template <class Locate>
  void write(std::size_t batch, int layer, const Simd<T>* cells, const Locate& locate, int thread) {
    const int size = size_;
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
        targets[lane] = locate(stack[layer].cell);
      } else if (layer < std::ssize(stack)) {
        turned[lane] = &stack[layer];
      }
    }
    scatter_lanes<T>(cells, size, nullptr, targets);
    for (int lane = 0; lane < lanes; ++lane) {
      if (turned[lane] != nullptr) {
        T* __restrict target = locate(turned[lane]->cell);
        const T* __restrict source = targets[lane];
        const int* own = order(turned[lane]->frame);
        KRONMG_UNROLL
        for (int i = 0; i < size; ++i) {
          target[own[i]] = source[i];
        }
      }
    }
  }

private:
  static constexpr int lanes = native_lanes<T>;
  static constexpr int frame_numbers = 64;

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

  const StackBatches& batches_;
  int size_; ///< Of a cell.
  PerThread<T> turned_;
  Buffer<int> orders_;
};

} // namespace kronmg

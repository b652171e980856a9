#pragma once

#include "multigrid/continuous/nodes.hpp"
#include "tensor/kernels/batch_kernels.hpp"

#include <functional>

namespace kronmg {

/// The nodes of batches of cells, one cell in each SIMD lane, and an order of the batches in which
/// threads can add to the nodes without a race.
class NodeBatches {
public:
  /// Of the owned cells, in their order.
  NodeBatches(const Space& space, const Nodes& nodes, int n, int lanes);
  /// Of stacks: a batch has several layers.
  NodeBatches(const StackBatches& stacks, const Nodes& nodes, int n, int lanes);

  template <class T>
  void gather(std::size_t batch, const T* x, Simd<T>* cells) const {
    prefetch_next(batch, x);
    BatchKernels<T>::gather(x, slots(batch), vectors(batch), cells);
  }
  /// Only inside for_each.
  template <class T>
  void scatter_add(std::size_t batch, const Simd<T>* cells, T* x) const {
    prefetch_next(batch, x);
    BatchKernels<T>::scatter_add(cells, slots(batch), vectors(batch), x);
  }
  void prefetch_slots(std::size_t batch, Lookahead& ahead) const {
    ahead.add(slots(batch), static_cast<std::size_t>(vectors(batch)) * lanes_);
  }
  /// The SIMD vectors that a batch fills.
  [[nodiscard]] int vectors(std::size_t batch) const {
    return static_cast<int>(first_layers_[batch + 1] - first_layers_[batch]) * cell_size_;
  }

  /// body(batch, thread) for each batch.
  template <class Body>
  void for_each(const Body& body) const {
    for (const Round& round : rounds_) {
      context_.parallel_for(round.size(), [&](std::size_t share, int thread) {
        for (const std::size_t batch : round[share]) {
          body(batch, thread);
        }
      });
    }
  }

  /// body(cell) for each owned cell, if these are their batches.
  template <class Body>
  void for_each_cell(int cells, const Body& body) const {
    for_each([&](std::size_t batch, int /*thread*/) {
      const int first = static_cast<int>(batch) * lanes_;
      for (int cell = first; cell < std::min(first + lanes_, cells); ++cell) {
        body(cell);
      }
    });
  }

private:
  /// Lists of batches. No two lists have a node in common.
  using Round = std::vector<std::vector<std::size_t>>;
  /// The cell of (batch, lane, layer), or none.
  using CellAt = std::function<Link<int>(std::size_t, int, int)>;

  NodeBatches(const LocalMesh& mesh, const Nodes& nodes, int n, int lanes,
              std::vector<std::size_t> first_layers, const CellAt& cell_at);
  void plan_rounds(Round left, std::size_t node_count);
  void list_new_lines(const Round& shares, std::size_t node_count);
  /// No hardware prefetcher follows the slots, and waiting for them would double the time.
  template <class T>
  void prefetch_next(std::size_t batch, const T* x) const {
    for (const int slot : new_lines_[batch + 1]) {
      __builtin_prefetch(x + slot, 0, 2);
      asm volatile(""); // or GCC drops a function that does nothing but prefetch
    }
  }
  [[nodiscard]] const int* slots(std::size_t batch) const {
    return &slots_[first_layers_[batch] * cell_size_ * lanes_];
  }

  const Context& context_;
  int lanes_;
  int cell_size_;
  std::vector<std::size_t> first_layers_;
  Buffer<int> slots_; ///< Shape (layers, cell_size, lanes). An empty lane has a spare entry.
  std::vector<Round> rounds_;
  /// For each batch, a slot in each cache line that it reads and the batches just before it did
  /// not.
  std::vector<std::span<const int>> new_lines_;
  std::vector<std::vector<int>> new_lines_of_shares_;
};

} // namespace kronmg

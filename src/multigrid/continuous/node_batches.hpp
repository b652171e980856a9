#pragma once

#include "base/lookahead.hpp"
#include "multigrid/continuous/node_runs.hpp"
#include "multigrid/continuous/nodes.hpp"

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

  /// Where cells are turned alike: about a slot for each face, edge and corner, and for each run.
  static double bytes_per_cell(int dim, int n) {
    return sizeof(int) * std::min(1.2 * power(n, dim), power(3, dim) + 0.35 * power(n, dim));
  }

  template <class T>
  void gather(std::size_t batch, const T* x, Simd<T>* cells) const {
    prefetch_next(batch, x);
    for (const int* code = codes_[batch].data(); code != end_of(batch); cells += cell_size_) {
      code = gather_runs<T>(code, x, cells);
    }
  }
  /// Only inside for_each.
  template <class T>
  void scatter_add(std::size_t batch, const Simd<T>* cells, T* x) const {
    prefetch_next(batch, x);
    for (const int* code = codes_[batch].data(); code != end_of(batch); cells += cell_size_) {
      code = scatter_add_runs<T>(code, cells, x);
    }
  }
  void prefetch_slots(std::size_t batch, Lookahead& ahead) const {
    ahead.add(codes_[batch].data(), codes_[batch].size());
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
  [[nodiscard]] std::vector<std::uint8_t> find_contested(const Round& shares,
                                                         std::size_t node_count) const;
  bool claim(std::size_t batch, int owner, int first_owner, int* owners) const;
  void plan_rounds(Round left, std::size_t node_count);
  /// A cache line has 2 to that power slots.
  [[nodiscard]] int line_shift() const;
  void append_new_lines(std::size_t batch, Buffer<std::size_t>& cached_until,
                        std::vector<int>& list) const;
  /// No hardware prefetcher follows the slots, and waiting for them would double the time.
  template <class T>
  void prefetch_next(std::size_t batch, const T* x) const {
    for (const int slot : new_lines_[batch + 1]) {
      __builtin_prefetch(x + slot, 0, 2);
      asm volatile(""); // or GCC drops a function that does nothing but prefetch
    }
  }
  [[nodiscard]] const int* end_of(std::size_t batch) const {
    return codes_[batch].data() + codes_[batch].size();
  }
  template <class Visit>
  void for_each_run_of(std::size_t batch, const Visit& visit) const;

  const Context& context_;
  int lanes_;
  int cell_size_;
  std::vector<std::size_t> first_layers_;
  /// For each batch, the runs of its layers. An empty lane has spare entries.
  std::vector<std::span<const int>> codes_;
  std::vector<Round> rounds_;
  /// For each batch, a slot in each cache line that it reads and the batches just before it did
  /// not.
  std::vector<std::span<const int>> new_lines_;
  std::vector<std::vector<int>> lists_; ///< Hold both, for each thread.
};

} // namespace kronmg

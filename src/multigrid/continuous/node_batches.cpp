#include "multigrid/continuous/node_batches.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace kronmg {
namespace {

std::vector<std::size_t> one_layer_each(int cells, int lanes) {
  std::vector<std::size_t> first_layers((cells + lanes - 1) / lanes + 1);
  std::iota(first_layers.begin(), first_layers.end(), 0);
  return first_layers;
}

} // namespace

NodeBatches::NodeBatches(const Space& space, const Nodes& nodes, int n, int lanes)
    : NodeBatches(space.mesh(), nodes, n, lanes, one_layer_each(space.cells(), lanes),
                  [&](std::size_t batch, int lane, int /*layer*/) {
                    const int cell = static_cast<int>(batch) * lanes + lane;
                    return Link<int>{cell < space.cells() ? cell : -1, {}};
                  }) {}

NodeBatches::NodeBatches(const StackBatches& stacks, const Nodes& nodes, int n, int lanes)
    : NodeBatches(stacks.stacks().mesh(), nodes, n, lanes, stacks.first_layers(),
                  [&](std::size_t batch, int lane, int layer) {
                    const auto stack = stacks.stack(batch, lane);
                    return layer < std::ssize(stack) ? stack[layer] : Link<int>{};
                  }) {}

NodeBatches::NodeBatches(const LocalMesh& mesh, const Nodes& nodes, int n, int lanes,
                         std::vector<std::size_t> first_layers, const CellAt& cell_at)
    : context_(mesh.context()), lanes_(lanes), cell_size_(power(n, mesh.dim())),
      first_layers_(std::move(first_layers)), slots_(first_layers_.back() * cell_size_ * lanes) {
  const auto fill = [&](std::size_t batch, int spare) {
    for (std::size_t layer = first_layers_[batch]; layer < first_layers_[batch + 1]; ++layer) {
      for (int lane = 0; lane < lanes; ++lane) {
        const Link<int> link = cell_at(batch, lane, static_cast<int>(layer - first_layers_[batch]));
        const int* source = link.cell >= 0 ? nodes.of_cell(link.cell) : nullptr;
        int* target = &slots_[layer * cell_size_ * lanes + lane];
        link.frame.for_each_entry(mesh.dim(), n, [&, none = nodes.spare()](int viewed, int own) {
          target[viewed * lanes] = source != nullptr && source[own] != none ? source[own] : spare;
        });
      }
    }
  };
  const Round shares = share_out(first_layers_, context_.threads);
  context_.parallel_for(shares.size(), [&](std::size_t share, int /*thread*/) {
    for (const std::size_t batch : shares[share]) {
      fill(batch, nodes.spare(static_cast<int>(share)));
    }
  });
  plan_rounds(shares, nodes.stored());
  list_new_lines(shares, nodes.stored());
}

void NodeBatches::list_new_lines(const Round& shares, std::size_t node_count) {
  constexpr std::size_t entries_in_cache = 1 << 15;
  const int shift = std::countr_zero(64 * lanes_ / sizeof(Simd<float>)); // of the slots in a line
  new_lines_.resize(first_layers_.size());
  new_lines_of_shares_.resize(shares.size());
  context_.parallel_for(shares.size(), [&](std::size_t share, int /*thread*/) {
    Buffer<std::size_t> cached_until((node_count >> shift) + 1);
    std::vector<int>& lines = new_lines_of_shares_[share];
    std::vector<std::size_t> starts = {0};
    for (const std::size_t batch : shares[share]) {
      const std::size_t start = first_layers_[batch] * cell_size_ * lanes_;
      const std::size_t end = first_layers_[batch + 1] * cell_size_ * lanes_;
      for (std::size_t i = start; i < end; ++i) {
        if (std::exchange(cached_until[slots_[i] >> shift], end + entries_in_cache) <= start) {
          lines.push_back(slots_[i]);
        }
      }
      starts.push_back(lines.size());
    }
    for (std::size_t i = 0; i < shares[share].size(); ++i) {
      new_lines_[shares[share][i]] = {lines.data() + starts[i], lines.data() + starts[i + 1]};
    }
  });
}

// In each round a thread takes those batches of its share whose nodes no earlier thread has
// claimed. That leaves few: the ones along the borders between the shares.
void NodeBatches::plan_rounds(Round left, std::size_t node_count) {
  if (context_.threads == 1) {
    rounds_ = {left};
    return;
  }
  std::vector<int> claimed_by(node_count);
  while (std::ranges::any_of(left, [](const auto& share) { return !share.empty(); })) {
    std::ranges::fill(claimed_by, -1);
    Round& round = rounds_.emplace_back(left.size());
    for (int share = 0; share < std::ssize(left); ++share) {
      std::vector<std::size_t> deferred;
      for (const std::size_t batch : left[share]) {
        const std::span nodes(slots(batch), static_cast<std::size_t>(vectors(batch)) * lanes_);
        const bool is_free = std::ranges::all_of(
            nodes, [&](int node) { return claimed_by[node] < 0 || claimed_by[node] == share; });
        (is_free ? round[share] : deferred).push_back(batch);
        for (const int node : is_free ? nodes : nodes.first(0)) {
          claimed_by[node] = share;
        }
      }
      left[share] = std::move(deferred);
    }
  }
}

} // namespace kronmg

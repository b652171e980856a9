#include "multigrid/continuous/node_batches.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>
#include <set>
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
      first_layers_(std::move(first_layers)), codes_(first_layers_.size() - 1),
      new_lines_(first_layers_.size()), lists_(context_.threads) {
  // Stacks are sorted by height. Shares that lie apart in the mesh have few nodes in common.
  std::vector<int> places(codes_.size());
  for (std::size_t batch = 0; batch < places.size(); ++batch) {
    places[batch] = cell_at(batch, 0, vectors(batch) / cell_size_ / 2).cell;
  }
  const Round shares = share_out(first_layers_, context_.threads, places);
  context_.parallel_for(shares.size(), [&](std::size_t share, int /*thread*/) {
    const int spare = nodes.spare(static_cast<int>(share));
    RunFinder finder(lanes, spare);
    std::vector<int> slots(static_cast<std::size_t>(cell_size_) * lanes);
    const auto append_layer = [&](std::size_t batch, int layer, std::vector<int>& code) {
      for (int lane = 0; lane < lanes; ++lane) {
        const Link<int> link = cell_at(batch, lane, layer);
        const int* source = link.cell >= 0 ? nodes.of_cell(link.cell) : nullptr;
        int* target = &slots[lane];
        link.frame.for_each_entry(mesh.dim(), n, [=, none = nodes.spare()](int viewed, int own) {
          target[viewed * lanes] = source != nullptr && source[own] != none ? source[own] : spare;
        });
      }
      finder.append(slots, code);
    };
    Buffer<std::size_t> cached_until((nodes.stored() >> line_shift()) + 1);
    std::vector<int>& list = lists_[share];
    std::size_t most = 0; // The list must not move. Only what it fills takes memory.
    for (const std::size_t batch : shares[share]) {
      most += static_cast<std::size_t>(vectors(batch)) * (2 * lanes + 2);
    }
    list.reserve(most);
    for (const std::size_t batch : shares[share]) {
      const int* start = list.data() + list.size();
      for (int layer = 0; layer < vectors(batch) / cell_size_; ++layer) {
        append_layer(batch, layer, list);
      }
      codes_[batch] = {start, list.data() + list.size()};
      append_new_lines(batch, cached_until, list);
      new_lines_[batch] = {end_of(batch), list.data() + list.size()};
    }
  });
  plan_rounds(shares, nodes.stored());
}

template <class Visit>
void NodeBatches::for_each_run_of(std::size_t batch, const Visit& visit) const {
  for (const int* code = codes_[batch].data(); code != end_of(batch);) {
    code = for_each_run(code, lanes_, visit);
  }
}

int NodeBatches::line_shift() const { return std::countr_zero(4U * longest_run(lanes_)); }

void NodeBatches::append_new_lines(std::size_t batch, Buffer<std::size_t>& cached_until,
                                   std::vector<int>& list) const {
  constexpr std::size_t entries_in_cache = 1 << 15;
  const int shift = line_shift();
  const std::size_t start = first_layers_[batch] * cell_size_ * lanes_;
  const std::size_t end = first_layers_[batch + 1] * cell_size_ * lanes_;
  for_each_run_of(batch, [&](int slot, int /*length*/) {
    if (std::exchange(cached_until[slot >> shift], end + entries_in_cache) <= start) {
      list.push_back(slot);
    }
  });
}

/// For each batch, whether it uses a cache line of the nodes that another share does too.
std::vector<std::uint8_t> NodeBatches::find_contested(const Round& shares,
                                                      std::size_t node_count) const {
  constexpr int several = -1;
  const int shift = line_shift();
  Buffer<int> users((node_count >> shift) + 1); // 1 + the share
  const auto for_each_line = [&](const auto& visit) {
    context_.parallel_for(shares.size(), [&](std::size_t share, int /*thread*/) {
      for (const std::size_t batch : shares[share]) {
        for_each_run_of(batch, [&](int first, int length) {
          for (int line = first >> shift; line <= (first + length - 1) >> shift; ++line) {
            visit(1 + static_cast<int>(share), batch, std::atomic_ref(users[line]));
          }
        });
      }
    });
  };
  for_each_line([](int own, std::size_t /*batch*/, std::atomic_ref<int> user) {
    int seen = user.load(std::memory_order_relaxed);
    if (seen != own && seen != several && (seen != 0 || !user.compare_exchange_strong(seen, own))) {
      user = several;
    }
  });
  std::vector<std::uint8_t> contested(codes_.size());
  for_each_line([&](int own, std::size_t batch, std::atomic_ref<int> user) {
    if (user.load(std::memory_order_relaxed) != own) {
      contested[batch] = 1;
    }
  });
  return contested;
}

/// Claims the batch's nodes, unless another owner from `first_owner` on has one.
bool NodeBatches::claim(std::size_t batch, int owner, int first_owner, int* owners) const {
  bool is_free = true;
  for_each_run_of(batch, [&](int first, int length) {
    for (const int other : std::span(owners + first, length)) {
      is_free &= other < first_owner || other == owner;
    }
  });
  if (is_free) {
    for_each_run_of(batch,
                    [=](int first, int length) { std::fill_n(owners + first, length, owner); });
  }
  return is_free;
}

// The thread with the least work in a round takes its next batch whose nodes no other has claimed.
// The round ends when half of the threads find none, so that they do not wait for long.
void NodeBatches::plan_rounds(Round left, std::size_t node_count) {
  const int threads = context_.threads;
  if (threads == 1) {
    rounds_ = {left};
    return;
  }
  const std::vector<std::uint8_t> contested = find_contested(left, node_count);
  Buffer<int> owners(node_count);
  while (std::ranges::any_of(left, [](const auto& share) { return !share.empty(); })) {
    Round& round = rounds_.emplace_back(threads);
    const int first_owner = threads * static_cast<int>(rounds_.size());
    std::set<std::pair<std::size_t, int>> by_work;
    for (int share = 0; share < threads; ++share) {
      by_work.emplace(0, share);
    }
    std::vector<std::size_t> seen(threads);
    for (int blocked = 0; !by_work.empty() && 2 * blocked < threads;) {
      auto [work, share] = by_work.extract(by_work.begin()).value();
      if (seen[share] == left[share].size()) {
        blocked += round[share].size() < seen[share] ? 1 : 0;
        continue;
      }
      if (const std::size_t batch = left[share][seen[share]++];
          contested[batch] == 0 || claim(batch, first_owner + share, first_owner, owners.data())) {
        round[share].push_back(batch);
        work += vectors(batch);
      }
      by_work.emplace(work, share);
    }
    for (int share = 0; share < threads; ++share) {
      std::erase_if(left[share], [&](std::size_t batch) {
        return std::ranges::binary_search(round[share], batch);
      });
    }
  }
}

} // namespace kronmg

#include "formats/elements/node_sets.hpp"

#include "mesh/coarse/sort_unique.hpp"

#include <algorithm>
#include <utility>

namespace kronmg {
namespace {

constexpr std::size_t sets_at_once = 64; // A bit for each.

/// The numbers of the cells' corners, shape (cells, 2^dim).
std::vector<std::int64_t> corners_of_cells(const ElementFile& share, int dim) {
  std::vector<std::int64_t> corners;
  for_each_element(share, [&](std::size_t /*element*/, const ElementBlock& block, std::size_t i) {
    if (block.type.dim() == dim) {
      const auto nodes = block.element(i).first(1 << dim);
      corners.insert(corners.end(), nodes.begin(), nodes.end());
    }
  });
  return corners;
}

void empty_sets_with_cells(const Communicator& comm, const NodeDirectory& directory,
                           std::span<ElementGroup* const> sets, const ElementFile& share, int dim) {
  std::vector<std::int64_t> corners = corners_of_cells(share, dim);
  std::vector<std::int64_t> numbers = corners;
  sort_unique(numbers);
  const NumberIndex index(numbers);
  for (std::int64_t& corner : corners) {
    corner = index.find(corner);
  }
  while (!sets.empty()) {
    const auto batch = sets.first(std::min(sets.size(), sets_at_once));
    sets = sets.subspan(batch.size());
    std::vector<NodeDirectory::Flags> flags(numbers.size());
    std::ranges::transform(numbers, flags.begin(),
                           [](std::int64_t number) { return NodeDirectory::Flags{number}; });
    for (std::size_t s = 0; s < batch.size(); ++s) {
      for (const std::int64_t number : batch[s]->members) {
        flags.push_back({number, std::uint64_t{1} << s});
      }
    }
    const std::vector<std::uint64_t> sets_of_node = directory.united(flags);
    std::uint64_t with_own_cell = 0;
    for (std::size_t first = 0; first < corners.size(); first += 1 << dim) {
      std::uint64_t with_all_corners = ~std::uint64_t{0};
      for (const std::int64_t corner : std::span(corners).subspan(first, 1 << dim)) {
        with_all_corners &= sets_of_node[corner];
      }
      with_own_cell |= with_all_corners;
    }
    std::vector<double> has_cell(batch.size());
    for (std::size_t s = 0; s < batch.size(); ++s) {
      has_cell[s] = static_cast<double>(with_own_cell >> s & 1);
    }
    comm.max(has_cell);
    for (std::size_t s = 0; s < batch.size(); ++s) {
      if (has_cell[s] > 0) {
        batch[s]->members = std::vector<std::int64_t>();
      }
    }
  }
}

} // namespace

void gather_node_sets(const Communicator& comm, const NodeDirectory& directory, ElementFile& share,
                      int dim) {
  std::vector<ElementGroup*> sets;
  for (ElementGroup& group : share.groups) {
    if (group.role == ElementGroup::Role::node_set) {
      sets.push_back(&group);
    }
  }
  if (sets.empty()) {
    return;
  }
  empty_sets_with_cells(comm, directory, sets, share, dim);
  Communicator::Lists messages;
  for (ElementGroup* set : sets) {
    pack(messages[0], std::exchange(set->members, {}));
  }
  for (const auto& message : comm.deliver(std::move(messages))) {
    Unpacker in(message.second);
    for (ElementGroup* set : sets) {
      const auto members = in.take<std::vector<std::int64_t>>();
      set->members.insert(set->members.end(), members.begin(), members.end());
    }
  }
}

} // namespace kronmg

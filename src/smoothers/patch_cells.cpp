#include "smoothers/patch_cells.hpp"

#include <algorithm>

namespace kronmg {

PatchCells::PatchCells(const Subdomains& subdomains)
    : subdomains_(subdomains), mesh_(subdomains.mesh()), slots_(subdomains.slots()) {
  using Neighbors = std::array<CellId, 6>;
  const Slots& members = subdomains.slots();
  std::vector<Neighbors> neighbors(members.remote());
  Exchange exchange = members.exchange(mesh_.context().comm);
  const auto neighbors_of = [&](std::size_t cell) {
    Neighbors ids = {-1, -1, -1, -1, -1, -1};
    std::ranges::transform(
        mesh_.links(static_cast<int>(cell)), ids.begin(),
        [&](const Link<int>& link) { return link.is_boundary() ? -1 : mesh_.id(link.cell); });
    return ids;
  };
  exchange.start_computed(neighbors_of);
  exchange.finish(neighbors.data(), 1, mesh_.cells());

  std::vector<CellId> remote;
  for (int i = 0; i < members.remote(); ++i) {
    remote.push_back(members.id(mesh_.cells() + i));
    std::ranges::copy_if(neighbors[i], std::back_inserter(remote),
                         [](CellId id) { return id >= 0; });
  }
  for (int ghost = mesh_.cells(); ghost < mesh_.slots().size(); ++ghost) {
    remote.push_back(mesh_.id(ghost));
  }
  slots_ = Slots(mesh_.partition(), mesh_.context().comm.rank(), std::move(remote));

  beyond_.resize(members.size());
  boundary_faces_.resize(members.size());
  for (int member = 0; member < members.size(); ++member) {
    const bool is_owned = member < mesh_.cells();
    const Neighbors ids = is_owned ? neighbors_of(member) : neighbors[member - mesh_.cells()];
    for (int face = 0; face < 2 * mesh_.dim(); ++face) {
      beyond_[member][face] = ids[face] < 0 ? -1 : slots_.slot(ids[face]);
      boundary_faces_[member] |= ids[face] < 0 ? 1 << face : 0;
    }
    if (!is_owned) {
      remote_members_.push_back(slots_.slot(members.id(member)));
    }
  }
}

std::array<PatchPlace, 3> PatchCells::places(std::size_t patch) const {
  const Subdomain& shape = subdomains_[patch];
  const auto members = subdomains_.members(patch);
  std::array<PatchPlace, 3> result{};
  for (int a = 0; a < mesh_.dim(); ++a) {
    const int boundary = (boundary_faces_[members.front().cell] >> 2 * a & 1) +
                         (boundary_faces_[members.back().cell] >> 2 * a & 2);
    result[a] = {shape.extent[a], static_cast<std::uint8_t>(1 - (shape.corner >> a & 1)),
                 static_cast<std::uint8_t>(boundary)};
  }
  return result;
}

bool PatchCells::needs_other_ranks(std::size_t patch) const {
  return slots_.remote() > 0 &&
         std::ranges::any_of(subdomains_.members(patch), [&](const Link<int>& member) {
           return member.cell >= mesh_.cells() || mesh_.touches_ghost(member.cell);
         });
}

} // namespace kronmg

#include "mesh/local_mesh.hpp"

#include "mesh/coarse/sort_unique.hpp"

#include <algorithm>
#include <numeric>

namespace kronmg {
namespace {

std::vector<CellId> face_ghosts(const Grid& grid, CellId first, CellId end) {
  grid.hold(first, end, 1);
  std::vector<CellId> ghosts;
  for (CellId cell = first; cell < end && end - first < grid.size(); ++cell) {
    for (int face = 0; face < 2 * grid.dim(); ++face) {
      const CellId other = grid.neighbor(cell, face).cell;
      if (other >= 0 && (other < first || other >= end)) {
        ghosts.push_back(other);
      }
    }
  }
  return ghosts;
}

} // namespace

Slots::Slots(const Partition& partition, int rank, std::vector<CellId> cells)
    : partition_(partition), first_(partition.first(rank)),
      owned_(static_cast<int>(partition.first(rank + 1) - first_)), remote_(std::move(cells)) {
  std::erase_if(remote_, [&](CellId cell) { return owns(cell); });
  sort_unique(remote_);
  remote_.shrink_to_fit();
}

int Slots::slot(CellId cell) const {
  if (owns(cell)) {
    return static_cast<int>(cell - first_);
  }
  return owned_ +
         static_cast<int>(std::lower_bound(remote_.begin(), remote_.end(), cell) - remote_.begin());
}

Exchange Slots::exchange(const Communicator& comm) const {
  std::vector<int> slots(remote_.size());
  std::iota(slots.begin(), slots.end(), owned_);
  return exchange(comm, std::move(slots));
}

Exchange Slots::exchange(const Communicator& comm, std::vector<int> slots) const {
  return std::move(exchanges(comm, {std::move(slots)}).front());
}

std::vector<Exchange> Slots::exchanges(const Communicator& comm,
                                       std::vector<std::vector<int>> lists, int blocks) const {
  std::vector<std::vector<Exchange::Wanted>> wanted(lists.size());
  for (std::size_t i = 0; i < lists.size(); ++i) {
    std::erase_if(lists[i], [&](int entry) { return entry < owned_ * blocks; });
    sort_unique(lists[i]);
    for (const int entry : lists[i]) {
      const CellId cell = id(entry / blocks);
      wanted[i].push_back({partition_.owner(cell), cell * blocks + entry % blocks,
                           static_cast<std::size_t>(entry)});
    }
  }
  return Exchange::for_each_list(comm, wanted, first_ * blocks);
}

LocalMesh::LocalMesh(Context& context, const Grid& grid, std::int64_t parts)
    : context_(context), grid_(grid), partition_(grid.partition(parts, context.comm.size())),
      slots_(partition_, context.comm.rank(),
             face_ghosts(grid, partition_.first(context.comm.rank()),
                         partition_.first(context.comm.rank() + 1))),
      links_(static_cast<std::size_t>(cells()) * 2 * dim()), halo_(slots_.exchange(context.comm)) {
  context.parallel_for(cells(), [&](std::size_t cell, int /*thread*/) {
    for (int face = 0; face < 2 * dim(); ++face) {
      const Link<CellId> link = grid_.neighbor(id(static_cast<int>(cell)), face);
      links_[cell * 2 * dim() + face] = {
          link.is_boundary() ? static_cast<int>(link.cell) : slots_.slot(link.cell), link.frame};
    }
  });
}

std::vector<int> LocalMesh::ghost_faces() const {
  std::vector<int> faces;
  for (std::size_t i = 0; i < links_.size() && slots_.remote() > 0; ++i) {
    if (const Link<int>& link = links_[i]; link.cell >= cells()) {
      faces.push_back(2 * dim() * link.cell +
                      link.frame.face(static_cast<int>(i % (2 * dim())) ^ 1));
    }
  }
  return faces;
}

bool LocalMesh::touches_ghost(int cell) const {
  const auto neighbors = links(cell);
  return std::any_of(neighbors.begin(), neighbors.end(),
                     [&](const Link<int>& link) { return link.cell >= cells(); });
}

std::vector<std::uint8_t> LocalMesh::cold_cells(std::size_t cell_bytes) const {
  constexpr std::size_t cached_bytes = std::size_t{128} << 10;
  const auto cached = static_cast<int>(cached_bytes / cell_bytes);
  std::vector<std::uint8_t> cold(cells());
  std::vector<int> last_reader(slots_.size(), -1 - cached);
  for (int cell = 0; cell < cells(); ++cell) {
    for (int face = 0; face <= 2 * dim(); ++face) {
      const int other = face < 2 * dim() ? links(cell)[face].cell : cell;
      if (other >= 0 && std::exchange(last_reader[other], cell) < cell - cached) {
        cold[cell] |= 1 << face;
      }
    }
  }
  return cold;
}

} // namespace kronmg

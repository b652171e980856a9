#pragma once

#include "mesh/grid.hpp"
#include "mesh/partition/partition.hpp"
#include "parallel/context.hpp"
#include "parallel/exchange.hpp"

#include <vector>

namespace kronmg {

/// Numbers a rank's cells from 0, and after them some cells of other ranks.
class Slots {
public:
  /// `cells` may repeat, and those that this rank owns are passed over.
  Slots(const Partition& partition, int rank, std::vector<CellId> cells);

  [[nodiscard]] CellId first() const { return first_; }
  [[nodiscard]] int owned() const { return owned_; }
  [[nodiscard]] int remote() const { return static_cast<int>(remote_.size()); }
  [[nodiscard]] int size() const { return owned_ + remote(); }
  [[nodiscard]] bool owns(CellId cell) const { return cell >= first_ && cell < first_ + owned_; }
  [[nodiscard]] int slot(CellId cell) const;
  [[nodiscard]] CellId id(int slot) const {
    return slot < owned_ ? first_ + slot : remote_[slot - owned_];
  }

  /// Copies all remote cells, or those among `slots`. Collective.
  [[nodiscard]] Exchange exchange(const Communicator& comm) const;
  [[nodiscard]] Exchange exchange(const Communicator& comm, std::vector<int> slots) const;
  /// One for each list. If a cell has several `blocks`, a list has  blocks * slot + block.
  [[nodiscard]] std::vector<Exchange>
  exchanges(const Communicator& comm, std::vector<std::vector<int>> lists, int blocks = 1) const;

private:
  Partition partition_;
  CellId first_;
  int owned_;
  std::vector<CellId> remote_; ///< Ascending.
};

/// A rank's part of one level: its cells, and as ghosts their face neighbours on other ranks.
class LocalMesh {
public:
  /// Splits the grid among at most `parts` ranks. Collective.
  LocalMesh(Context& context, const Grid& grid, std::int64_t parts);

  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const CoarseMesh& coarse() const { return grid_.coarse(); }
  [[nodiscard]] int dim() const { return grid_.dim(); }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Slots& slots() const { return slots_; }
  [[nodiscard]] int cells() const { return slots_.owned(); }
  [[nodiscard]] CellId id(int slot) const { return slots_.id(slot); }
  /// Updates the ghosts.
  [[nodiscard]] Exchange& halo() const { return halo_; }

  /// The 2 dim neighbours of an owned cell, by slot.
  [[nodiscard]] std::span<const Link<int>> links(int cell) const {
    const auto faces = static_cast<std::size_t>(grid_.dim()) * 2;
    return {links_.data() + cell * faces, faces};
  }
  [[nodiscard]] bool touches_ghost(int cell) const;
  /// The faces of the ghosts that meet owned cells, each as  2 dim slot + face.
  [[nodiscard]] std::vector<int> ghost_faces() const;
  /// What a pass that reads each cell with its neighbours will miss in the cache. For each cell, a
  /// bit for each face, and then one for the cell itself.
  [[nodiscard]] std::vector<std::uint8_t> cold_cells(std::size_t cell_bytes) const;

private:
  Context& context_;
  Grid grid_;
  Partition partition_;
  Slots slots_;
  std::vector<Link<int>> links_;
  mutable Exchange halo_;
};

} // namespace kronmg

#pragma once

#include "mesh/patches/subdomains.hpp"
#include "smoothers/patch_axes.hpp"

namespace kronmg {

/// The members of a box's patches and their neighbours, in one numbering. A `member` is numbered as
/// the subdomains do.
class PatchCells {
public:
  /// Collective.
  explicit PatchCells(const Subdomains& subdomains);

  [[nodiscard]] const Slots& slots() const { return slots_; }
  /// Of other ranks' members.
  [[nodiscard]] const std::vector<int>& remote_members() const { return remote_members_; }

  [[nodiscard]] int slot(int member) const {
    return member < slots_.owned() ? member : remote_members_[member - slots_.owned()];
  }
  /// The slot of the cell beyond a face of a member, or -1 on the boundary.
  [[nodiscard]] int beyond(int member, int face) const {
    if (member >= slots_.owned()) {
      return beyond_remote_[member - slots_.owned()][face];
    }
    const int other = mesh_.links(member)[face].cell;
    return other < slots_.owned() ? std::max(other, -1) : ghosts_[other - slots_.owned()];
  }

  /// Of a patch's member 0 along each axis.
  [[nodiscard]] std::array<PatchPlace, 3> places(std::size_t patch) const;
  [[nodiscard]] bool needs_other_ranks(std::size_t patch) const;

private:
  const Subdomains& subdomains_;
  const LocalMesh& mesh_;
  Slots slots_;
  std::vector<int> remote_members_;
  std::vector<int> ghosts_; ///< The slots of the mesh's.
  std::vector<std::array<int, 6>> beyond_remote_;
};

} // namespace kronmg

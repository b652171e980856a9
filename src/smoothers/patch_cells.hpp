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
  [[nodiscard]] int beyond(int member, int face) const { return beyond_[member][face]; }
  /// Fetches that for a patch's members.
  void prefetch(std::size_t patch) const {
    for (const Link<int>& member : subdomains_.members(patch)) {
      __builtin_prefetch(&beyond_[member.cell]);
      asm volatile(""); // or GCC drops a function that does nothing but prefetch
    }
  }

  /// Of a patch's member 0 along each axis.
  [[nodiscard]] std::array<PatchPlace, 3> places(std::size_t patch) const;
  [[nodiscard]] bool needs_other_ranks(std::size_t patch) const;

private:
  const Subdomains& subdomains_;
  const LocalMesh& mesh_;
  Slots slots_;
  std::vector<int> remote_members_;
  std::vector<std::array<int, 6>> beyond_;
  std::vector<std::uint8_t> boundary_faces_; ///< Of each member, as bits.
};

} // namespace kronmg

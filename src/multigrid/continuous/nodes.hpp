#pragma once

#include "smoothers/stacks/stacks.hpp"

#include <optional>

namespace kronmg {

/// A penalty, lumped at one node:  weight (u_slot - u_other)^2.
struct Spring {
  int slot;
  int other; ///< It may be the spare entry.
  double weight;
};

/// Numbers the Gauss-Lobatto nodes of the continuous functions of one degree on a space's mesh.
///
/// Two stiff regions that touch only in an edge or a vertex, between much softer ones, hardly
/// constrain each other. Each keeps nodes of its own there, tied to the other's by springs.
///
/// A vector has the owned nodes, then copies of other ranks', then spare entries that read as zero.
/// Those stand in for the nodes on a boundary that holds u.
class Nodes {
public:
  /// A solver needs a definite matrix: one spring to the ground in each part that floats.
  enum class Pins { none, floating_parts };

  /// Collective.
  Nodes(const Space& space, const Stacks& stacks, const Basis& basis, Pins pins);

  [[nodiscard]] std::size_t owned() const { return owned_; }
  [[nodiscard]] std::size_t stored() const { return spare(threads_); }
  /// Each thread has one in a cache line of its own.
  [[nodiscard]] int spare(int thread = 0) const {
    return static_cast<int>(owned_ + remote_.size()) + 16 * thread;
  }
  /// Ranks own consecutive numbers.
  [[nodiscard]] std::int64_t number(std::size_t slot) const {
    return slot < owned_ ? first() + static_cast<std::int64_t>(slot) : remote_[slot - owned_];
  }
  [[nodiscard]] std::int64_t first() const { return first_; }
  /// The slots of a cell's nodes, x fastest. The cell is numbered as in Stacks::slots().
  [[nodiscard]] const int* of_cell(int cell) const { return &slots_[cell * cell_size_]; }
  /// Frees those, which NodeBatches have copied.
  void forget_cells() { slots_ = {}; }
  /// On the faces of the owned cells.
  [[nodiscard]] const std::vector<Spring>& springs() const { return springs_; }

  template <class T>
  void update_copies(T* x) const {
    std::fill(x + spare(), x + stored(), T{});
    exchange_->update(x, 1);
  }
  template <class T>
  void add_copies_to_owners(T* x) const {
    exchange_->add_to_owners(x, 0, x, 1);
  }

private:
  int threads_;
  std::size_t cell_size_;
  std::size_t owned_ = 0;
  std::int64_t first_ = 0;
  std::vector<std::int64_t> remote_;
  Buffer<int> slots_;
  std::vector<Spring> springs_;
  mutable std::optional<Exchange> exchange_;
};

/// The integrals of the nodal basis along a line.
std::vector<double> lobatto_weights(const Basis& basis);

} // namespace kronmg

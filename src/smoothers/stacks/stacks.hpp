#pragma once

#include "base/simd.hpp"
#include "dg/space.hpp"

#include <span>
#include <vector>

namespace kronmg {

/// The mean of G_aa over a cell.
inline double conductance(const CellSummary& cell, int axis) {
  return cell.diffusion * cell.volume / (cell.width[axis] * cell.width[axis]);
}

/// Whether a set of faces, as bits, has this one.
inline bool has_face(unsigned faces, int face) { return (faces >> face) % 2 != 0; }

/// Splits a mesh into stacks: piles of thin cells that lie on their broad faces, as in a wall
/// layer. Any other cell is a stack of its own. A stack that spans ranks belongs, whole, to one of
/// them, so the stacks do not depend on the partition.
class Stacks {
public:
  /// Collective.
  explicit Stacks(const Space& space);

  [[nodiscard]] const LocalMesh& mesh() const { return mesh_; }
  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
  /// A stack's cells by slot, from the bottom up, each in the frame whose last axis points up.
  /// The tallest stacks come first, and of equally tall ones the rings.
  [[nodiscard]] std::span<const Link<int>> operator[](std::size_t stack) const {
    return {members_.data() + starts_[stack], members_.data() + starts_[stack + 1]};
  }
  /// Whether a stack's top meets its bottom, without a twist. That face is no joint.
  [[nodiscard]] bool is_ring(std::size_t stack) const { return is_ring_[stack]; }
  /// Numbers the owned cells, and the other ranks' cells in this rank's stacks.
  [[nodiscard]] const Slots& slots() const { return slots_; }
  /// Copies those other cells here.
  [[nodiscard]] Exchange& exchange() const { return exchange_; }
  /// The owned cells that are in other ranks' stacks.
  [[nodiscard]] const std::vector<int>& lent() const { return lent_; }
  /// For an owned cell or a ghost: the largest sum of conductances of a cell in its stack.
  [[nodiscard]] double stiffness(int slot) const { return stiffness_[slot]; }
  [[nodiscard]] double stiffness_of_stack(std::size_t stack) const {
    return stack_stiffness_[stack];
  }
  /// The faces of an owned cell that join it to the next cell of its stack, as bits.
  [[nodiscard]] unsigned joints(int cell) const { return joints_[cell]; }
  [[nodiscard]] bool is_joint(int cell, int face) const { return has_face(joints_[cell], face); }
  [[nodiscard]] bool stands_alone(int cell) const { return joints_[cell] == 0; }
  /// Whether each cell at a face of an owned cell is tied far more strongly to other stacks, as at
  /// the ends of needles. A boundary face can be weak too.
  [[nodiscard]] bool is_weak(int cell, int face) const { return has_face(weak_faces_[cell], face); }

private:
  struct Found;
  Stacks(const LocalMesh& mesh, Found found);
  static Found find(const Space& space);

  const LocalMesh& mesh_;
  Slots slots_;
  mutable Exchange exchange_;
  std::vector<int> lent_;
  std::vector<double> stiffness_;
  std::vector<std::uint8_t> joints_;
  std::vector<std::uint8_t> weak_faces_;
  std::vector<double> stack_stiffness_;
  std::vector<bool> is_ring_;
  std::vector<std::size_t> starts_ = {0};
  std::vector<Link<int>> members_;
};

/// Stacks side by side, one in each SIMD lane. A layer is their cells at one height.
class StackBatches {
public:
  StackBatches(const Stacks& stacks, int lanes);

  [[nodiscard]] const Stacks& stacks() const { return stacks_; }
  [[nodiscard]] std::size_t size() const { return first_layer_.size() - 1; }
  [[nodiscard]] std::size_t layers() const { return first_layer_.back(); }
  [[nodiscard]] const std::vector<std::size_t>& first_layers() const { return first_layer_; }
  [[nodiscard]] int height(std::size_t batch) const {
    return static_cast<int>(first_layer_[batch + 1] - first_layer_[batch]);
  }
  [[nodiscard]] int tallest() const { return size() > 0 ? height(0) : 0; }
  /// Empty for a spare lane.
  [[nodiscard]] std::span<const Link<int>> stack(std::size_t batch, int lane) const {
    const std::size_t index = batch * lanes_ + lane;
    return index < stacks_.size() ? stacks_[index] : std::span<const Link<int>>{};
  }
  [[nodiscard]] bool is_ring(std::size_t batch, int lane) const {
    return !stack(batch, lane).empty() && stacks_.is_ring(batch * lanes_ + lane);
  }
  /// Whether a batch is tall or has rings. All those come first.
  [[nodiscard]] bool is_joined(std::size_t batch) const {
    return height(batch) > 1 || is_ring(batch, 0);
  }
  /// Stacks::stiffness in each lane; zero in a spare one.
  template <class T>
  [[nodiscard]] Simd<T> stiffness(std::size_t batch) const {
    Simd<T> values{};
    for (int lane = 0; lane < lanes_ && batch * lanes_ + lane < stacks_.size(); ++lane) {
      values[lane] = static_cast<T>(stacks_.stiffness_of_stack(batch * lanes_ + lane));
    }
    return values;
  }
  /// The cell of a lane in a layer. Where the lane has none, that of lane 0 stands in.
  [[nodiscard]] const Link<int>& cell(std::size_t batch, int lane, int layer) const {
    return stack(batch, layer < std::ssize(stack(batch, lane)) ? lane : 0)[layer];
  }

private:
  const Stacks& stacks_;
  int lanes_;
  std::vector<std::size_t> first_layer_ = {0};
};

/// Deals batches out to threads, in shares of equal work that are runs in the order of their
/// `places`, or else their own.
/// Batch i has the layers from first_layers[i] up to first_layers[i + 1].
std::vector<std::vector<std::size_t>> share_out(const std::vector<std::size_t>& first_layers,
                                                int threads, std::span<const int> places = {});

} // namespace kronmg

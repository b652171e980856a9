#pragma once

#include "dg/geometry/face_frame.hpp"
#include "dg/space.hpp"
#include "tensor/kernels/lifting_kernels.hpp"

namespace kronmg {

/// A number at each Gauss point of each face of each cell, through which batches of cells hand
/// traces to their neighbours. Arrays of a batch have the shape (2 dim, room()).
template <class T>
class FaceBoxes {
public:
  using V = Simd<T>;
  static constexpr int lanes = native_lanes<T>;

  /// Collective.
  explicit FaceBoxes(const Space& space)
      : cells_(space.cells()), faces_(2 * space.dim()),
        room_(face_room<T>(space.dim(), space.basis().n)),
        numbers_(static_cast<std::size_t>(space.mesh().slots().size()) * size()),
        across_(static_cast<std::size_t>(cells_ + lanes - 1) / lanes * lanes * faces_),
        zeros_(room_), turned_(space.context(), lanes * size()),
        exchange_(std::move(space.mesh().slots().exchanges(
            space.context().comm, {space.mesh().ghost_faces()}, faces_)[0])) {
    for (int turn = 0; turn < turns; ++turn) {
      Frame frame{.flips = static_cast<std::uint8_t>(turn / 2)};
      std::swap(frame.axis[0], frame.axis[space.dim() == 3 ? turn % 2 : 0]);
      frame.for_each_entry(space.dim() - 1, space.basis().n,
                           [&](int /*viewed*/, int own) { orders_[turn].push_back(own); });
    }
    space.context().parallel_for(cells_, [&](std::size_t cell, int /*thread*/) {
      for (int face = 0; face < faces_; ++face) {
        const Link<int>& link = space.mesh().links(static_cast<int>(cell))[face];
        const Frame along = face_frame(link.frame, face / 2, space.dim());
        if (!link.is_boundary()) {
          across_[(cell / lanes * faces_ + face) * lanes + cell % lanes] = {
              link.cell * faces_ + link.frame.face(face ^ 1), 2 * along.flips + along.axis[0]};
        }
      }
    });
  }

  [[nodiscard]] int room() const { return room_; }
  [[nodiscard]] int size() const { return faces_ * room_; } ///< Of a cell.

  /// Into the neighbours' boxes. Where the neighbour is a boundary, the cell's own gets zeros.
  void send(int batch, const V* values, int thread) {
    for (int face = 0; face < faces_; ++face) {
      const Across* across = &across_[(std::size_t(batch) * faces_ + face) * lanes];
      LanePointers<T> targets{};
      for (int lane = 0; lane < lanes; ++lane) {
        const auto [other, turn] = across[lane];
        targets[lane] = other >= 0 && turn == 0 ? box(other) : turned_[thread] + lane * room_;
      }
      scatter_lanes<T>(values + face * room_, room_, nullptr, targets);
      for (int lane = 0; lane < std::min(lanes, cells_ - batch * lanes); ++lane) {
        const auto [other, turn] = across[lane];
        if (other < 0 || other >= cells_ * faces_) {
          std::fill_n(box((batch * lanes + lane) * faces_ + face), room_, T{});
        }
        if (turn != 0) {
          T* __restrict target = box(other);
          const T* __restrict source = targets[lane];
          KRONMG_UNROLL
          for (const int point : orders_[turn]) {
            target[point] = *source++;
          }
        }
      }
    }
  }
  /// Completes `send` for the neighbours on other ranks. Collective.
  void deliver() { exchange_.add_to_owners(numbers_.data(), 0, numbers_.data(), room_); }

  /// From and to the batch's own boxes.
  void read(int batch, V* values) {
    LanePointers<const T> sources{};
    for (int lane = 0; lane < lanes; ++lane) {
      sources[lane] = box(std::min(batch * lanes + lane, cells_ - 1) * faces_);
    }
    gather_lanes<T>(sources, 0, size(), values);
  }
  void write(int batch, const V* values, int thread) {
    LanePointers<T> targets{};
    for (int lane = 0; lane < lanes; ++lane) {
      const int cell = batch * lanes + lane;
      targets[lane] = cell < cells_ ? box(cell * faces_) : turned_[thread];
    }
    scatter_lanes<T>(values, size(), nullptr, targets);
  }

  /// Makes what other ranks wrote ready for `receive`. Collective.
  void update_ghosts() { exchange_.update(numbers_.data(), room_); }
  /// From the neighbours' boxes, and zeros from a boundary.
  void receive(int batch, V* values, Lookahead& ahead, int thread) {
    std::array<LanePointers<const T>, 6> sources;
    for (int face = 0; face < faces_; ++face) {
      const Across* across = &across_[(std::size_t(batch) * faces_ + face) * lanes];
      for (int lane = 0; lane < lanes; ++lane) {
        const auto [other, turn] = across[lane];
        sources[face][lane] = other < 0 ? zeros_.data() : box(other);
        if (turn != 0) {
          T* __restrict target = turned_[thread] + (face * lanes + lane) * room_;
          const T* __restrict source = std::exchange(sources[face][lane], target);
          KRONMG_UNROLL
          for (const int point : orders_[turn]) {
            *target++ = source[point];
          }
        }
      }
    }
    for (int face = 0; face < faces_; ++face) {
      ahead.fetch();
      gather_lanes<T>(sources[face], 0, room_, values + face * room_);
    }
  }

  void prefetch(int batch, Lookahead& ahead) {
    ahead.add(box(batch * lanes * faces_), std::min(lanes, cells_ - batch * lanes) * size());
  }

  /// Only the start of each. The hardware follows longer ones by itself.
  void prefetch_neighbors(int batch) {
    const Across* across = &across_[std::size_t(batch) * faces_ * lanes];
    for (int i = 0; i < faces_ * lanes; ++i) {
      __builtin_prefetch(box(std::max(across[i].box, 0)), 0, 2);
      asm volatile(""); // or GCC drops a function that does nothing but prefetch
    }
  }

private:
  /// Bit 0 exchanges the directions of a face, and the others reverse them.
  static constexpr int turns = 8;
  struct Across {
    int box = -1; ///< 2 dim slot + face
    int turn = 0;
  };

  T* box(int index) { return &numbers_[static_cast<std::size_t>(index) * room_]; }

  int cells_;
  int faces_;
  int room_;
  Buffer<T> numbers_;
  std::vector<Across> across_;                 ///< Shape (batches, faces, lanes).
  std::array<std::vector<int>, turns> orders_; ///< The neighbour's number for each point.
  Buffer<T> zeros_;
  PerThread<T> turned_;
  Exchange exchange_;
};

} // namespace kronmg

#pragma once

#include "base/lanes.hpp"
#include "dg/geometry/face_frame.hpp"
#include "dg/operators/operator.hpp"
#include "tensor/kernels/lane_kernels.hpp"

#include <array>
#include <vector>

namespace kronmg {

/// Reads cells and their neighbours into SIMD lanes, less a constant in each lane.
template <class T>
class NeighborTraces {
public:
  using V = Simd<T>;
  static constexpr int lanes = native_lanes<T>;
  using Cells = std::array<int, lanes>;

  /// `ghost_levels` has, for each ghost, a constant that its entries lack.
  NeighborTraces(const Space& space, const T* ghost_levels)
      : space_(space), mesh_(space.mesh()), ghost_levels_(ghost_levels), dim_(space.dim()),
        n_(space.basis().n), size_(power(n_, dim_)), kernels_(LaneKernels<T>::for_size(n_)),
        zeros_(size_) {
    const Basis& basis = space.basis();
    const std::vector<double> ones = basis.ones(dim_);
    ones_.assign(ones.begin(), ones.end());
    for (int side = 0; side < 2; ++side) {
      for (const Matrix* end : {&basis.end_value, &basis.end_slope}) {
        for (int j = 0; j < n_; ++j) {
          functionals_.push_back(static_cast<T>((*end)(side, j)));
        }
      }
    }
    turns_.resize(static_cast<std::size_t>(space.cells()) * 2 * dim_);
    space.context().parallel_for(space.cells(), [&](std::size_t cell, int /*thread*/) {
      for (int face = 0; face < 2 * dim_; ++face) {
        const Frame& frame = mesh_.links(static_cast<int>(cell))[face].frame;
        const Frame along = face_frame(frame, face / 2, dim_);
        turns_[cell * 2 * dim_ + face] = frame.face(face ^ 1) + along.flips * Turn::reverse_first +
                                         along.axis[0] * Turn::exchange;
      }
    });
  }

  /// The coefficients of the constant 1.
  [[nodiscard]] const T* ones() const { return ones_.data(); }

  [[nodiscard]] V level_of(const LanePointers<const T>& sources) const {
    const int middle = level_point(size_, n_);
    V entry{};
    gather_lanes<T>(sources, middle, 1, &entry);
    return entry / ones_[middle];
  }

  [[gnu::noinline]] void gather_less(V level, const LanePointers<const T>& sources, V* out) const {
    const T* __restrict ones = ones_.data();
    gather_lanes<T>(sources, 0, size_, out, [=](int i, V entries) KRONMG_INLINE_LAMBDA {
      return entries - ones[i] * level;
    });
  }

  /// Writes the values of x - level beyond a face and then its outward slopes there, at the points
  /// as the cells number them. `work` holds a cell.
  void trace(const Cells& cells, int face, const T* x, V level, RobinTerms robin, V* work,
             V* out) const {
    LanePointers<const T> sources;
    std::array<Turn::Flags<T>, lanes> turns;
    bool turned = false;
    for (int lane = 0; lane < lanes; ++lane) {
      const Link<int>& link = mesh_.links(cells[lane])[face];
      const int other = link.cell;
      sources[lane] = other < 0 ? zeros_.data() : x + other * static_cast<std::size_t>(size_);
      turns[lane] = turns_[static_cast<std::size_t>(cells[lane]) * 2 * dim_ + face];
      turned |= turns[lane] != (face ^ 1);
      if (other >= mesh_.cells()) {
        reinterpret_cast<T*>(&level)[lane] -= ghost_levels_[other - mesh_.cells()];
      } else if (robin == RobinTerms::less_level && other < 0 && space_.weights(link).robin != 0) {
        reinterpret_cast<T*>(&level)[lane] = 0;
      }
    }
    gather_less(level, sources, work);
    V* slopes = out + size_ / n_;
    if (turned) {
      kernels_.turned_trace(dim_, n_, functionals_.data(), turns.data(), work, out, slopes);
    } else {
      kernels_.trace(n_, &functionals_[face % 2 == 0 ? 2 * n_ : 0],
                     Lines::along(face / 2, dim_, n_), work, out, slopes);
    }
  }

  /// Operations of trace.
  [[nodiscard]] int flops() const { return 2 * size_ + size_ / n_ * (4 * n_ - 2); }

private:
  const Space& space_;
  const LocalMesh& mesh_;
  const T* ghost_levels_;
  int dim_;
  int n_;
  int size_;
  LaneKernels<T> kernels_;
  Buffer<T> zeros_;
  std::vector<T> ones_;
  std::vector<T> functionals_;      ///< The value and the outward slope, at each side.
  std::vector<std::uint8_t> turns_; ///< For each face of each cell, the neighbour's Turn.
};

} // namespace kronmg

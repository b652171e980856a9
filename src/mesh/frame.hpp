#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace kronmg {

// A cell's face 2 a + s is where its coordinate a equals s. Bit a of a corner is its coordinate a.

/// The cell's corner that is corner `index`, in tensor order, of its face.
constexpr int face_corner(int face, int index) {
  const int axis = face / 2;
  return (index >> axis << (axis + 1)) | (face % 2) << axis | (index & ((1 << axis) - 1));
}

/// How a viewer sees a cell: the viewer's axis a runs along the cell's axis[a], backwards if bit
/// a of `flips` is set. Across a face, the frame makes the neighbour look like a shifted copy.
struct Frame {
  std::array<std::uint8_t, 3> axis = {0, 1, 2};
  std::uint8_t flips = 0;

  [[nodiscard]] int flipped(int viewer_axis) const { return (flips >> viewer_axis) & 1; }
  [[nodiscard]] bool is_identity() const { return *this == Frame{}; }

  /// Whether a right-handed cell looks left-handed.
  [[nodiscard]] bool mirrors() const {
    const bool odd_order = (axis[0] > axis[1]) != ((axis[0] > axis[2]) != (axis[1] > axis[2]));
    return odd_order != (std::popcount(flips) % 2 == 1);
  }

  /// The cell's own number for a face or corner of the viewer.
  [[nodiscard]] int face(int viewed) const {
    return 2 * axis[viewed / 2] + ((viewed % 2) ^ flipped(viewed / 2));
  }
  [[nodiscard]] int corner(int viewed) const {
    int own = 0;
    for (int a = 0; a < 3; ++a) {
      own |= (((viewed >> a) & 1) ^ flipped(a)) << axis[a];
    }
    return own;
  }

  /// How the viewer sees a second cell, which this one sees through `next`.
  [[nodiscard]] Frame then(const Frame& next) const {
    Frame result;
    for (int a = 0; a < 3; ++a) {
      result.axis[a] = next.axis[axis[a]];
      result.flips |= (flipped(a) ^ next.flipped(axis[a])) << a;
    }
    return result;
  }

  /// How the cell sees the viewer.
  [[nodiscard]] Frame inverse() const {
    Frame result;
    for (int a = 0; a < 3; ++a) {
      result.axis[axis[a]] = a;
      result.flips |= flipped(a) << axis[a];
    }
    return result;
  }

  /// visit(viewed, own) for each entry of a cell's array of n^dim.
  template <class Visit>
  void for_each_entry(int dim, int n, const Visit& visit) const {
    const std::array<int, 3> own_stride = {1, n, n * n};
    std::array<int, 3> stride{};
    int start = 0;
    for (int a = 0; a < dim; ++a) {
      stride[a] = (1 - 2 * flipped(a)) * own_stride[axis[a]];
      start += flipped(a) * (n - 1) * own_stride[axis[a]];
    }
    for (int z = 0, viewed = 0; z < (dim == 3 ? n : 1); ++z) {
      for (int y = 0; y < (dim > 1 ? n : 1); ++y) {
        for (int x = 0; x < n; ++x) {
          visit(viewed++, start + x * stride[0] + y * stride[1] + z * stride[2]);
        }
      }
    }
  }

  bool operator==(const Frame& other) const {
    return std::bit_cast<std::uint32_t>(*this) == std::bit_cast<std::uint32_t>(other);
  }
};

/// What lies beyond a face: a cell and its frame, or boundary number -1 - cell.
template <class Index>
struct Link {
  Index cell = -1;
  Frame frame;

  [[nodiscard]] bool is_boundary() const { return cell < 0; }
  [[nodiscard]] int boundary() const { return static_cast<int>(-1 - cell); }
};

} // namespace kronmg

#pragma once

// Cells side by side, one in each lane of a vector, and the transpositions that put them there.

#include "tensor/kernels/square_transpose.hpp"

#include <algorithm>
#include <span>

namespace kronmg {

/// Enough for the eight cells around a vertex.
template <class T>
constexpr int cell_lanes = std::max(native_lanes<T>, 8);

/// A vector of cell_lanes numbers, from as many of the hardware's as that takes.
template <class T>
struct CellVector {
  static constexpr int width = native_lanes<T>;
  static constexpr int parts = cell_lanes<T> / width;

  template <class Make>
  KRONMG_INLINE static CellVector from_parts(const Make& make) {
    CellVector result;
    KRONMG_UNROLL
    for (int p = 0; p < parts; ++p) {
      result.part[p] = make(p);
    }
    return result;
  }

  [[nodiscard]] T& lane(int i) { return reinterpret_cast<T*>(part)[i]; }
  [[nodiscard]] const T& lane(int i) const { return reinterpret_cast<const T*>(part)[i]; }

  KRONMG_INLINE CellVector operator+(const CellVector& other) const {
    return from_parts([&](int p) KRONMG_INLINE_LAMBDA { return part[p] + other.part[p]; });
  }
  KRONMG_INLINE CellVector operator-(const CellVector& other) const {
    return from_parts([&](int p) KRONMG_INLINE_LAMBDA { return part[p] - other.part[p]; });
  }
  KRONMG_INLINE CellVector operator*(const CellVector& other) const {
    return from_parts([&](int p) KRONMG_INLINE_LAMBDA { return part[p] * other.part[p]; });
  }
  KRONMG_INLINE CellVector operator/(const CellVector& other) const {
    return from_parts([&](int p) KRONMG_INLINE_LAMBDA { return part[p] / other.part[p]; });
  }
  KRONMG_INLINE friend CellVector operator*(T factor, const CellVector& vector) {
    return from_parts([&](int p) KRONMG_INLINE_LAMBDA { return factor * vector.part[p]; });
  }

  KRONMG_INLINE friend CellVector in_register(const CellVector& vector) {
    return from_parts([&](int p)
                          KRONMG_INLINE_LAMBDA { return kronmg::in_register(vector.part[p]); });
  }

  Simd<T> part[parts];
};

namespace simd_detail {

template <int Mask, class V, int... I>
KRONMG_INLINE V flip_lane_bits(V value, std::integer_sequence<int, I...> /*lanes*/) {
  return __builtin_shufflevector(value, value, (I ^ Mask)...);
}

} // namespace simd_detail

/// Swaps the lanes whose numbers differ in one bit.
template <int Bit, class T>
KRONMG_INLINE CellVector<T> swap_lanes(const CellVector<T>& vector) {
  constexpr int width = CellVector<T>::width;
  return CellVector<T>::from_parts([&](int p) KRONMG_INLINE_LAMBDA {
    if constexpr ((1 << Bit) < width) {
      return simd_detail::flip_lane_bits<1 << Bit>(vector.part[p],
                                                   std::make_integer_sequence<int, width>{});
    } else {
      return vector.part[p ^ (1 << Bit) / width];
    }
  });
}

/// Copies `count` entries of each lane's cell, from `offset` on, to vectors, or back unless Entry
/// is const. Run is `count`, or the hardware's lanes if those are fewer.
template <int Run, class Entry, class T = std::remove_const_t<Entry>>
[[gnu::noinline]] void transpose_cells(Entry* const* lane_cells, std::ptrdiff_t offset, int count,
                                       CellVector<T>* vectors) {
  constexpr int width = native_lanes<T>;
  constexpr bool gathers = std::is_const_v<Entry>;
  for (int p = 0; p < CellVector<T>::parts; ++p) {
    Entry* const* cells = lane_cells + p * width;
    for (int next = 0; next < count; next += width) {
      const std::ptrdiff_t first = std::min(next, count - Run);
      Simd<T> rows[width];
      KRONMG_UNROLL
      for (int i = 0; i < width; ++i) {
        if constexpr (gathers) {
          rows[i] = load_first<Run, width>(cells[i] + (offset + first));
        } else {
          rows[i] = vectors[first + std::min(i, Run - 1)].part[p];
        }
      }
      transpose_square<T>(rows);
      KRONMG_UNROLL
      for (int i = 0; i < width; ++i) {
        if constexpr (!gathers) {
          store_first<Run, width>(cells[i] + (offset + first), rows[i]);
        } else if (i < Run) {
          vectors[first + i].part[p] = rows[i];
        }
      }
    }
  }
}

template <int Count, class Entry, class T>
KRONMG_INLINE void copy_lanes(Entry* const* cells, std::ptrdiff_t offset, CellVector<T>* vectors) {
  transpose_cells<std::min(Count, native_lanes<T>)>(cells, offset, Count, vectors);
}

/// Fetches cells into the cache a piece at a time, so that memory works during the arithmetic.
template <class T, int CellSize>
class CellPrefetch {
public:
  CellPrefetch() = default;
  explicit CellPrefetch(std::span<const T* const> cells)
      : cell_(cells.data()), end_(cells.data() + cells.size()) {}

  /// About so many entries: to the first-level cache if `Near`, and else to the second.
  template <int Entries, bool Near>
  KRONMG_INLINE void fetch() {
    constexpr int line = 64 / sizeof(T);
    constexpr int piece = std::min((Entries + line - 1) / line * line, CellSize);
    KRONMG_UNROLL
    for (int left = Entries; left > 0; left -= piece) {
      if (cell_ == end_) {
        return;
      }
      const T* start = *cell_ + done_;
      KRONMG_UNROLL
      for (int i = 0; i < piece; i += line) {
        __builtin_prefetch(start + i, 0, Near ? 3 : 2);
      }
      done_ += piece;
      if (done_ >= CellSize) {
        if constexpr (CellSize % line != 0) {
          __builtin_prefetch(*cell_ + CellSize - 1, 0, Near ? 3 : 2);
        }
        done_ = 0;
        ++cell_;
      }
    }
  }

private:
  const T* const* cell_ = nullptr;
  const T* const* end_ = nullptr;
  int done_ = 0;
};

} // namespace kronmg

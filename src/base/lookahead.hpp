#pragma once

#include "base/simd.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

namespace kronmg {

/// Fetches a few arrays into the cache a piece at a time, so that memory works during the
/// arithmetic. Many requests at once would stall.
class Lookahead {
public:
  /// Arrays beyond the capacity are left to the hardware.
  template <class T>
  void add(const T* data, std::size_t count) {
    if (count > 0 && size_ < capacity) {
      const char* start = reinterpret_cast<const char*>(data);
      arrays_[size_++] = {start, start + count * sizeof(T)};
      bytes_ += count * sizeof(T);
    }
  }

  /// Spreads the arrays over so many calls of fetch.
  void pace(int calls) {
    piece_ = static_cast<std::ptrdiff_t>(bytes_ / std::max(calls - size_ / 2, 1) / line + 1) * line;
  }

  KRONMG_INLINE void fetch() {
    if (done_ == size_) {
      return;
    }
    Array& array = arrays_[done_];
    const std::ptrdiff_t bytes = std::min(piece_, array.end - array.next);
    for (std::ptrdiff_t i = 0; i < bytes; i += line) {
      __builtin_prefetch(array.next + i, 0, 2);
    }
    array.next += bytes;
    done_ += array.next == array.end ? 1 : 0;
  }

private:
  struct Array {
    const char* next;
    const char* end;
  };
  static constexpr int line = 64;
  static constexpr int capacity = 8;

  std::array<Array, capacity> arrays_{};
  int size_ = 0;
  int done_ = 0;
  std::size_t bytes_ = 0;
  std::ptrdiff_t piece_ = line;
};

} // namespace kronmg

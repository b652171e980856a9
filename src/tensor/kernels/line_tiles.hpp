#pragma once

// Products of lines of vectors with a matrix that differs from lane to lane. Each factor is a load
// of its own, so several lines share it.

#include "base/read_anew.hpp"

#include <algorithm>

namespace kronmg {

/// Entry j of line i is at  i step + j stride.
struct LineLayout {
  int step;
  int stride;
};

/// Leaves an entry of a line as it is, whatever its mirror image is.
struct Unmixed {
  template <class V>
  KRONMG_INLINE const V& operator()(const V& entry, const V& /*mirrored*/) const {
    return entry;
  }
};

/// For Count lines and a matrix of N rows.
template <class V, int N, int Count>
class LineTiles {
public:
  /// write(line, i, the sum of M(i, j) in(line, j) over j < Depth). Row i of M is line i of
  /// `matrix`. Before each tile it calls pause<the tile's sums>(). No write may change `in`.
  /// If tiles have whole lines, `before` and `after` may mix each entry with its mirror image.
  template <int Depth, LineLayout Matrix, LineLayout In, class Pause, class Write,
            class Before = Unmixed, class After = Unmixed>
  KRONMG_INLINE static void multiply(const V* matrix, const V* in, const Pause& pause,
                                     const Write& write, const Before& before = {},
                                     const After& after = {}) {
    constexpr int together = best_lines();
    constexpr int whole = Count / together * together;
    _Pragma("GCC unroll 1") for (std::ptrdiff_t line = 0; line < whole; line += together) {
      multiply_strips<Depth, Matrix, In, together, 0>(matrix, in, line, pause, write, before,
                                                      after);
    }
    if constexpr (whole < Count) {
      multiply_strips<Depth, Matrix, In, Count - whole, 0>(matrix, in, whole, pause, write, before,
                                                           after);
    }
  }

  static constexpr bool has_whole_lines() { return strips_for(best_lines()) == 1; }

private:
  static constexpr int parts = std::max<int>(sizeof(V) / simd_bytes, 1);
  static constexpr int registers = (simd_bytes == 64 ? 32 : 16) / parts;

  static constexpr int parts_of(int size, int most) { return (size + most - 1) / most; }
  /// The sums, an entry of each line and a factor stay in registers.
  static constexpr int strips_for(int lines) {
    return parts_of(N, std::max((registers - lines - 1) / lines, 1));
  }
  /// A step along the lines is bound by its products, by its loads, or by the latency of a sum.
  static constexpr int cost_of(int lines) {
    int cost = 0;
    for (int strip = 0; strip < (lines > 0 ? strips_for(lines) : 0); ++strip) {
      const int rows = (N + strip) / strips_for(lines);
      cost += std::max({rows * lines, rows + lines + 3, 8 / parts});
    }
    return cost;
  }
  static constexpr int best_lines() {
    const auto total = [](int lines) {
      return Count / lines * cost_of(lines) + cost_of(Count % lines);
    };
    int best = 1;
    for (int lines = 2; lines <= std::min(Count, 4); ++lines) {
      best = total(lines) < total(best) ? lines : best;
    }
    return best;
  }

  template <int Depth, LineLayout Matrix, LineLayout In, int Lines, int Strip, class Pause,
            class Write, class Before, class After>
  KRONMG_INLINE static void multiply_strips(const V* matrix, const V* in, std::ptrdiff_t first_line,
                                            const Pause& pause, const Write& write,
                                            const Before& before, const After& after) {
    constexpr int first = N * Strip / strips_for(Lines);
    constexpr int rows = N * (Strip + 1) / strips_for(Lines) - first;
    pause.template operator()<rows * Lines>();
    const V* factors = read_anew(matrix + first * Matrix.step);
    const V* lines = read_anew(in + first_line * In.step);
    V sums[Lines][rows];
    const auto add_column = [&](int j, auto is_first) KRONMG_INLINE_LAMBDA {
      V entries[Lines];
      KRONMG_UNROLL
      for (int line = 0; line < Lines; ++line) {
        const V* start = lines + line * In.step;
        entries[line] =
            in_register(before(start[j * In.stride], start[(Depth - 1 - j) * In.stride]));
      }
      KRONMG_UNROLL
      for (int i = 0; i < rows; ++i) {
        const V factor = in_register(factors[i * Matrix.step + j * Matrix.stride]);
        KRONMG_UNROLL
        for (int line = 0; line < Lines; ++line) {
          if constexpr (is_first) {
            sums[line][i] = factor * entries[line];
          } else {
            sums[line][i] = sums[line][i] + factor * entries[line];
          }
        }
      }
    };
    add_column(0, std::true_type{});
    if constexpr (Depth <= 8) {
      KRONMG_UNROLL
      for (int j = 1; j < Depth; ++j) {
        add_column(j, std::false_type{});
      }
    } else {
      _Pragma("GCC unroll 1") for (int j = 1; j < Depth; ++j) { add_column(j, std::false_type{}); }
    }
    KRONMG_UNROLL
    for (int line = 0; line < Lines; ++line) {
      KRONMG_UNROLL
      for (int i = 0; i < rows; ++i) {
        write(first_line + line, first + i, after(sums[line][i], sums[line][rows - 1 - i]));
      }
    }
    if constexpr (first + rows < N) {
      multiply_strips<Depth, Matrix, In, Lines, Strip + 1>(matrix, in, first_line, pause, write,
                                                           before, after);
    }
  }
};

} // namespace kronmg

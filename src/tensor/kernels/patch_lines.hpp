#pragma once

// The transforms of a batch of patches along one axis, between values and modes.

#include "tensor/kernels/line_tiles.hpp"
#include "tensor/kernels/patch_batch.hpp"

namespace kronmg {

/// For Count lines of N vectors at a time.
template <class T, int N, int Count, int CellSize>
class PatchLines {
public:
  using V = CellVector<T>;

  /// `partners` has room for the lines twice.
  explicit PatchLines(V* partners) : partners_(partners) {}

  /// May spoil `in`. With `Divides`, each mode is divided by its eigenvalue plus its line's shift.
  template <int Axis, LineLayout In, LineLayout Out, bool Divides = false>
  KRONMG_INLINE void to_modes(const PatchAxis<T>& axis, V* in, V* out, const V* shifts = nullptr) {
    if (axis.kind == LineKind::mirrored) {
      if constexpr (folds_in_tiles) {
        multiply<N, In, Out, Divides>(axis.to_modes.data(), in, out, shifts, axis.values.data(),
                                      Fold<Axis>{axis.sign}, Unmixed{});
        return;
      } else {
        fold_lines<In>(Fold<Axis>{axis.sign}, in);
      }
    }
    apply<Axis, In, Out, Divides>(axis, axis.to_modes.data(), in, out, shifts);
  }

  template <int Axis, LineLayout In, LineLayout Out>
  KRONMG_INLINE void from_modes(const PatchAxis<T>& axis, const V* in, V* out) {
    const V* matrix = axis.from_modes.data();
    if (axis.kind != LineKind::mirrored) {
      apply<Axis, In, Out, false>(axis, matrix, in, out, nullptr);
    } else if constexpr (folds_in_tiles) {
      multiply<N, In, Out, false>(matrix, in, out, nullptr, nullptr, Unmixed{},
                                  Fold<Axis>{axis.sign});
    } else {
      multiply<N, In, Out, false>(matrix, in, out, nullptr, nullptr, Unmixed{}, Unmixed{});
      fold_lines<Out>(Fold<Axis>{axis.sign}, out);
    }
  }

  /// Fetched meanwhile, at a pace that ends with the last transform of a batch.
  CellPrefetch<T, CellSize> upcoming;

private:
  /// Otherwise each strip of a line would fold it anew.
  static constexpr bool folds_in_tiles = LineTiles<V, N, Count>::has_whole_lines();

  /// u = sign u + the partner's u reversed, which is its own transpose.
  template <int Axis>
  struct Fold {
    KRONMG_INLINE V operator()(const V& entry, const V& mirrored) const {
      return sign * entry + swap_lanes<Axis>(mirrored);
    }

    V sign;
  };

  template <LineLayout At, int Axis>
  [[gnu::noinline]] static void fold_lines(const Fold<Axis> fold, V* u) {
    _Pragma("GCC unroll 1") for (int line = 0; line < Count; ++line, u += At.step) {
      KRONMG_UNROLL
      for (int j = 0; j < (N + 1) / 2; ++j) {
        const V low = in_register(u[j * At.stride]);
        const V high = in_register(u[(N - 1 - j) * At.stride]);
        u[j * At.stride] = fold(low, high);
        if (j < N / 2) {
          u[(N - 1 - j) * At.stride] = fold(high, low);
        }
      }
    }
  }

  /// Each line is followed by its partner's.
  template <int Axis, LineLayout At>
  [[gnu::noinline]] static void pair_up(const V* u, V* pairs) {
    _Pragma("GCC unroll 1") for (int line = 0; line < Count; ++line, u += At.step, pairs += 2 * N) {
      KRONMG_UNROLL
      for (int j = 0; j < N; ++j) {
        const V entry = in_register(u[j * At.stride]);
        pairs[j] = entry;
        pairs[N + j] = swap_lanes<Axis>(entry);
      }
    }
  }

  template <int Axis, LineLayout In, LineLayout Out, bool Divides>
  KRONMG_INLINE void apply(const PatchAxis<T>& axis, const V* matrix, const V* in, V* out,
                           const V* shifts) {
    if (axis.kind != LineKind::general) {
      multiply<N, In, Out, Divides>(matrix, in, out, shifts, axis.values.data(), Unmixed{},
                                    Unmixed{});
      return;
    }
    pair_up<Axis, In>(in, partners_);
    multiply<2 * N, LineLayout{2 * N, 1}, Out, Divides>(matrix, partners_, out, shifts,
                                                        axis.values.data(), Unmixed{}, Unmixed{});
  }

  template <int Depth, LineLayout In, LineLayout Out, bool Divides, class Before, class After>
  [[gnu::noinline]] void multiply(const V* matrix, const V* in, V* out, const V* shifts,
                                  const V* values, const Before before, const After after) {
    auto prefetch = upcoming;
    LineTiles<V, N, Count>::template multiply<Depth, LineLayout{1, N}, In>(
        matrix, in,
        // Each entry that is transformed earns the fetch of one in each lane.
        [&]<int Entries>()
            KRONMG_INLINE_LAMBDA { prefetch.template fetch<Entries * cell_lanes<T>, (N <= 6)>(); },
        [=](std::ptrdiff_t line, int i, const V& sum) KRONMG_INLINE_LAMBDA {
          if constexpr (Divides) {
            out[line * Out.step + i * Out.stride] = sum / (shifts[line] + values[i]);
          } else {
            out[line * Out.step + i * Out.stride] = sum;
          }
        },
        before, after);
    upcoming = prefetch;
  }

  V* partners_;
};

} // namespace kronmg

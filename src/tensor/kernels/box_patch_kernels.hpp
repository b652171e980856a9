#pragma once

// The kernel that patch_batch.hpp describes. Its tables hold a matrix for each lane, so it needs
// patches of few kinds, as on a box. There it takes 0.5 to 0.75 of the time of PatchKernel and the
// residual that this needs, which is why both are kept.

#include "tensor/dispatch.hpp"
#include "tensor/kernels/patch_lines.hpp"

namespace kronmg {

template <class T, int Dim, int N>
class BoxPatchKernel {
public:
  using V = CellVector<T>;

  static void solve(std::span<const PatchBatch<T>* const> batches, const PatchVectors<T>& vectors,
                    V* scratch) {
    BoxPatchKernel kernel(vectors, scratch);
    std::array<Cells, 2> cells;
    kernel.locate(*batches[0], cells[0]);
    for (std::size_t i = 0; i < batches.size(); ++i) {
      const auto* later =
          reinterpret_cast<const char*>(batches[std::min(i + 2, batches.size() - 1)]);
      for (std::size_t byte = 0; byte < sizeof(PatchBatch<T>) + 63; byte += 64) {
        __builtin_prefetch(later + std::min(byte, sizeof(PatchBatch<T>) - 1));
      }
      kernel.locate(*batches[std::min(i + 1, batches.size() - 1)], cells[(i + 1) % 2]);
      kernel.solve_batch(batches[i]->axes, cells[i % 2], cells[(i + 1) % 2]);
    }
  }

private:
  using Axes = std::array<const PatchAxis<T>*, 3>;

  static constexpr int lanes = cell_lanes<T>;
  static constexpr int plane = N * N;
  static constexpr int planes = Dim == 3 ? N : 1;
  static constexpr int cell_size = planes * plane;
  static constexpr int stacked = slice_planes(Dim, N);
  static constexpr int slice = stacked * plane;
  /// Between planes. If it is odd, lines along z use all cache sets.
  static constexpr int pitch = stacked == planes ? plane : plane | 1;
  /// Where trace_layers applies, and wastes no lanes on short rows.
  static constexpr bool adds_planes = Dim == 3 && plane >= V::width;
  static constexpr bool adds_rows = stacked == 1 && N >= V::width && 4 * (-N & (V::width - 1)) <= N;
  static constexpr int lines = stacked * N; ///< Of a slice.
  /// Each transform takes its axis from the fastest to the slowest, and the next is the fastest.
  static constexpr LineLayout rows = {N, 1};
  static constexpr LineLayout columns = {1, lines};

  struct Cells {
    std::array<const T*, (Dim + 2) * lanes> read; ///< b, x, and x outside along each axis.
    std::array<T*, lanes> written;

    [[nodiscard]] const T* const* b() const { return read.data(); }
    [[nodiscard]] const T* const* x() const { return read.data() + lanes; }
    [[nodiscard]] const T* const* outside(int axis) const { return x() + (1 + axis) * lanes; }
  };

  BoxPatchKernel(const PatchVectors<T>& vectors, V* scratch)
      : vectors_(vectors), u_(scratch), gathered_(u_ + planes * pitch), turned_(gathered_ + slice),
        transforms_(turned_ + slice), traces_(turned_ + 3 * slice), shifts_(traces_ + 6 * plane),
        zeros_(&shifts_[plane].lane(0)),
        discarded_(&shifts_[plane + cell_size / lanes + 1].lane(0)) {}

  void locate(const PatchBatch<T>& batch, Cells& cells) const {
    const std::ptrdiff_t owned = vectors_.owned;
    const auto find = [&](const auto& slots, auto* own, auto* remote, auto* absent,
                          auto** found) KRONMG_INLINE_LAMBDA {
#pragma omp simd
      for (int lane = 0; lane < lanes; ++lane) {
        const std::ptrdiff_t slot = slots[lane];
        auto* array = slot < 0 ? absent : slot < owned ? own : remote;
        found[lane] = array + (slot < 0 ? 0 : slot < owned ? slot : slot - owned) * cell_size;
      }
    };
    find(batch.members, vectors_.b, vectors_.remote_b, zeros_, cells.read.data());
    for (int a = 0; a < Dim && vectors_.coupled; ++a) {
      find(batch.outside[a], vectors_.x, vectors_.remote_x, zeros_, &cells.read[(2 + a) * lanes]);
    }
    find(batch.members, vectors_.x, vectors_.remote_x, discarded_, cells.written.data());
    std::ranges::copy(cells.written, &cells.read[lanes]);
  }

  void solve_batch(const Axes& axes, const Cells& cells, const Cells& next) {
    transforms_.upcoming =
        CellPrefetch<T, cell_size>({next.b(), next.outside(vectors_.coupled ? Dim : 0)});
    if (Dim == 3 && vectors_.coupled) {
      if constexpr (adds_planes) {
        trace_layers<plane>(*axes[2], cells.outside(2), 0, traces_ + 4 * plane);
      } else if constexpr (Dim == 3) {
        copy_lanes<slice>(cells.outside(2), 0, gathered_);
        trace<1, plane>(*axes[2], N, traces_ + 4 * plane);
      }
    }
    for (int z = 0; z < planes; z += stacked) {
      if (vectors_.coupled) {
        copy_lanes<slice>(cells.outside(0), z * plane, gathered_);
        trace<N, 1>(*axes[0], plane, traces_);
        if constexpr (adds_rows) {
          trace_layers<N>(*axes[1], cells.outside(1), z * plane, traces_ + 2 * plane);
        } else {
          copy_lanes<slice>(cells.outside(1), z * plane, gathered_);
          trace<1, N>(*axes[1], plane, traces_ + 2 * plane);
        }
      }
      copy_lanes<slice>(cells.b(), z * plane, gathered_);
      if (vectors_.coupled) {
        subtract_lifts(axes, z, traces_, gathered_);
      }
      transforms_.template to_modes<0, rows, columns>(*axes[0], gathered_, turned_);
      transforms_.template to_modes<1, rows, columns, Dim == 2>(*axes[1], turned_, u_ + z * pitch,
                                                                axes[0]->values.data());
    }
    if constexpr (Dim == 3) {
      solve_along_z(axes);
    }
    for (int z = 0; z < planes; z += stacked) {
      V* u = gathered_;
      transforms_.template from_modes<1, columns, rows>(*axes[1], u_ + z * pitch, turned_);
      transforms_.template from_modes<0, columns, rows>(*axes[0], turned_, u);
      const T factor = vectors_.factor;
      if (vectors_.add) {
        copy_lanes<slice>(cells.x(), z * plane, turned_);
        _Pragma("GCC unroll 1") for (int i = 0; i < slice; ++i) {
          u[i] = turned_[i] + factor * u[i];
        }
      } else if (vectors_.scaled) {
        _Pragma("GCC unroll 1") for (int i = 0; i < slice; ++i) { u[i] = factor * u[i]; }
      }
      copy_lanes<slice>(cells.written.data(), z * plane, u);
    }
  }

  /// The two traces of each of the `stacked` groups of N gathered lines, side by side.
  template <int Step, int Stride>
  KRONMG_INLINE void trace(const PatchAxis<T>& axis, int group_step, V* __restrict traces) const {
    const V* __restrict factors = axis.trace.data();
    _Pragma("GCC unroll 1") for (int group = 0; group < stacked; ++group) {
      _Pragma("GCC unroll 1") for (int line = 0; line < N; ++line, traces += 2) {
        const V* u = gathered_ + group * group_step + line * Step;
        const V start = in_register(u[0]);
        V first = factors[0] * start;
        V second = factors[N] * start;
        KRONMG_UNROLL
        for (int j = 1; j < N; ++j) {
          const V entry = in_register(u[j * Stride]);
          first = first + factors[j] * entry;
          second = second + factors[N + j] * entry;
        }
        traces[0] = first;
        traces[1] = second;
      }
    }
  }

  /// The traces across the slowest axis of a block of N layers, which starts at `offset` in the
  /// cells: all first ones, and then all second ones. The layers fill a vector, so they are added
  /// up before they are transposed.
  template <int Layer>
  KRONMG_INLINE void trace_layers(const PatchAxis<T>& axis, const T* const* cells, int offset,
                                  V* traces) {
    constexpr int width = V::width;
    std::array<const T*, lanes> sums;
    _Pragma("GCC unroll 1") for (int lane = 0; lane < lanes; ++lane) {
      T* sum = &gathered_->lane(2 * Layer * lane);
      sums[lane] = sum;
      const T* __restrict factors = &axis.trace.data()->lane(lane);
      _Pragma("GCC unroll 1") for (int next = 0; next < Layer; next += width) {
        const int at = std::min(next, Layer - width);
        const T* u = cells[lane] + offset + at;
        Simd<T> first = factors[0] * load<width>(u);
        Simd<T> second = factors[N * lanes] * load<width>(u);
        KRONMG_UNROLL
        for (int j = 1; j < N; ++j) {
          const Simd<T> entry = in_register(load<width>(u + j * Layer));
          first += factors[j * lanes] * entry;
          second += factors[(N + j) * lanes] * entry;
        }
        store<width>(sum + at, first);
        store<width>(sum + Layer + at, second);
      }
    }
    copy_lanes<2 * Layer>(sums.data(), 0, traces);
  }

  KRONMG_INLINE static void subtract_lifts(const Axes& axes, int first_plane,
                                           const V* __restrict traces, V* __restrict u) {
    const V* lift_x = axes[0]->lift.data();
    const V* __restrict lift_y = axes[1]->lift.data();
    const V* __restrict lift_z = axes[Dim - 1]->lift.data() + first_plane;
    _Pragma("GCC unroll 1") for (int z = 0; z < stacked; ++z) {
      const V* on_y = traces + 2 * (plane + z * N);
      const V of_plane[2] = {in_register(lift_z[z]), in_register(lift_z[N + z])};
      _Pragma("GCC unroll 1") for (int y = 0; y < N; ++y, u += N) {
        const V on_x[2] = {in_register(traces[2 * (z * N + y)]),
                           in_register(traces[2 * (z * N + y) + 1])};
        const V of_row[2] = {in_register(lift_y[y]), in_register(lift_y[N + y])};
        const V* on_z = traces + 4 * plane + (adds_planes ? 1 : 2) * y * N;
        if constexpr (N > 4) {
          lift_x = read_anew(lift_x);
          on_y = read_anew(on_y);
        }
        KRONMG_UNROLL
        for (int x = 0; x < N; ++x) {
          V entry = u[x] - lift_x[x] * on_x[0] - lift_x[N + x] * on_x[1] -
                    of_row[0] * on_y[adds_rows ? x : 2 * x] -
                    of_row[1] * on_y[adds_rows ? N + x : 2 * x + 1];
          if constexpr (Dim == 3) {
            entry = entry - of_plane[0] * on_z[adds_planes ? x : 2 * x] -
                    of_plane[1] * on_z[adds_planes ? plane + x : 2 * x + 1];
          }
          u[x] = entry;
        }
      }
    }
  }

  KRONMG_INLINE void solve_along_z(const Axes& axes) {
    constexpr LineLayout along_z = stacked == planes ? rows : LineLayout{1, pitch};
    const V* along_x = axes[0]->values.data();
    const V* along_y = axes[1]->values.data();
    for (int first = 0; first < N; first += stacked) {
      for (int y = 0; y < stacked; ++y) {
        KRONMG_UNROLL
        for (int x = 0; x < N; ++x) {
          shifts_[y * N + x] = along_x[x] + along_y[first + y];
        }
      }
      V* u = u_ + first * N;
      transforms_.template to_modes<2, along_z, columns, true>(*axes[2], u, turned_, shifts_);
      transforms_.template from_modes<2, columns, along_z>(*axes[2], turned_, u);
    }
  }

  const PatchVectors<T> vectors_;
  V* u_;
  V* gathered_; ///< A slice, which may run on into the next.
  V* turned_;
  PatchLines<T, N, lines, cell_size> transforms_;
  V* traces_; ///< 2 N^2 for each axis.
  V* shifts_;
  const T* zeros_; ///< A cell that stands for absent ones.
  T* discarded_;   ///< Takes the results for absent cells.
};

template <class T>
BoxPatchSolve<T> find_box_patch_kernel(int dim, int n) {
  return dispatch_size(n, [dim]<int N>() -> BoxPatchSolve<T> {
    if constexpr (N > 0) {
      return dim == 2 ? BoxPatchKernel<T, 2, N>::solve : BoxPatchKernel<T, 3, N>::solve;
    } else {
      return nullptr;
    }
  });
}

} // namespace kronmg

#pragma once

#include "dg/geometry/factor_store.hpp"
#include "dg/geometry/form_factors.hpp"
#include "dg/operators/neighbor_traces.hpp"
#include "dg/operators/operator.hpp"
#include "tensor/kernels/lane_kernels.hpp"

namespace kronmg {

/// The operator on any mesh, by sum factorisation with a cell in each SIMD lane.
///
/// A cell's row is computed from u less one of the cell's values, in the cell and its neighbours
/// alike. So where u is nearly constant, as in a good conductor, A u keeps its relative accuracy.
template <class T, int Dim>
class MappedOperator final : public Operator<T> {
public:
  MappedOperator(const Space& space, const FormFactors<T>& factors)
      : Operator<T>(space, lanes, true), factors_(factors), n_(space.basis().n),
        size_(power(n_, Dim)), face_size_(size_ / n_), kernels_(LaneKernels<T>::for_size(n_)),
        neighbors_(space, this->ghost_levels()),
        work_(space.context(), (Dim + 2) * size_ + (4 * Dim + 2) * face_size_),
        factor_work_(space.context(), factors.work_size()) {
    const Basis& basis = space.basis();
    append_even_odd(derivative_, basis.derivative, even_size(n_));
    append_even_odd(transposed_, basis.derivative.transposed(), even_size(n_));
    for (const Matrix* end : {&basis.end_value, &basis.end_slope}) {
      append_even_odd(derivative_, *end, 1);
      append_even_odd(transposed_, *end, 1);
    }
  }

  void refresh() override {
    this->space().context().comm.agree_on_errors(
        [&] { factor_work_ = PerThread<V>(this->space().context(), factors_.work_size()); });
  }

  void apply_cells(const CellRun& run, const T* x, const T* b, T* out, int thread) override {
    const std::span<const int> cells = run.cells;
    const auto size = static_cast<std::size_t>(size_);
    for (std::size_t first = 0; first < cells.size(); first += lanes) {
      // Spare lanes repeat the last cell.
      Cells batch{};
      LanePointers<const T> sources{};
      LanePointers<const T> minuends{};
      LanePointers<T> targets{};
      for (int lane = 0; lane < lanes; ++lane) {
        const std::size_t i = std::min(first + lane, cells.size() - 1);
        batch[lane] = cells[i];
        sources[lane] = x + cells[i] * size;
        minuends[lane] = b != nullptr ? b + cells[i] * size : nullptr;
        targets[lane] = out + i * size;
      }
      const V level = neighbors_.level_of(sources);
      V* work = work_[thread];
      const std::size_t listed = cells.size() + run.following;
      const std::size_t next = std::min(first + lanes, cells.size());
      for (std::size_t i = next + lanes; i < std::min(next + 2 * lanes, listed); ++i) {
        __builtin_prefetch(this->space().mesh().links(cells.data()[i]).data());
      }
      const Task task = {batch,
                         {cells.data() + next, std::min<std::size_t>(lanes, listed - next)},
                         x,
                         b,
                         out + next * size,
                         cells.size() - next,
                         run.robin,
                         level};
      const bool diagonal = factors_.layout().kind == RecordKind::diagonal;
      neighbors_.gather_less(level, sources, diagonal ? work + size_ : work);
      Factors factors(factors_, batch, factor_work_[thread]);
      diagonal ? apply_by_lines(task, factors, work) : apply_in_general(task, factors, work);
      scatter_lanes<T>(work, size_, b != nullptr ? &minuends : nullptr, targets);
    }
  }

private:
  using V = Simd<T>;
  static constexpr int lanes = native_lanes<T>;
  using Cells = std::array<int, lanes>;
  using Factors = typename FormFactors<T>::Batch;

  struct Task {
    const Cells& cells;
    std::span<const int> upcoming;
    const T* x;
    const T* b;
    const T* out; ///< Of the upcoming cells, as far as they are in this run.
    std::size_t outputs;
    RobinTerms robin;
    V level;
  };

  [[nodiscard]] Lines lines(int axis) const { return Lines::along(axis, Dim, n_); }

  /// With a diagonal metric, the form is a sum of forms on lines. u - level follows `out`.
  void apply_by_lines(const Task& task, const Factors& factors, V* out) const {
    const V* u = out + size_;
    V* neighbor = out + 2 * size_;
    V* others = neighbor + size_;
    const V* scales = factors.scales(others + 4 * face_size_);
    const V* record = factors.record();
    if (factors_.layout().reaction) {
      const V* reactions = factors.reactions(neighbor);
      const V factor = record[triangle_size(Dim)];
      for (int q = 0; q < size_; ++q) {
        out[q] = (reactions != nullptr ? factor * reactions[q] : factor) *
                 (u[q] + neighbors_.ones()[q] * task.level);
      }
    } else {
      std::fill_n(out, size_, V{});
    }
    for (int axis = 0; axis < Dim; ++axis) {
      for (int side = 0; side < 2; ++side) {
        neighbors_.trace(task.cells, 2 * axis + side, task.x, task.level, task.robin, neighbor,
                         others + 2 * side * face_size_);
        prefetch(task, 3 * axis + side, 3 * Dim);
      }
      const V* faces = record + factors_.layout().face(2 * axis);
      kernels_.line_form(derivative_.data(), transposed_.data(), lines(axis),
                         {record[triangle_index(axis, axis)], faces, others, scales,
                          scales != nullptr ? scales + size_ + 2 * axis * face_size_ : nullptr},
                         u, out);
      prefetch(task, 3 * axis + 2, 3 * Dim);
    }
  }

  /// Replaces u - level, at the start of the work space, by A u.
  void apply_in_general(const Task& task, Factors& factors, V* u) const {
    std::array<V*, Dim> gradient{};
    // For each direction, the values at the lower and the upper face, and then the slopes.
    std::array<V*, Dim> ends{};
    for (int axis = 0; axis < Dim; ++axis) {
      gradient[axis] = u + (axis + 1) * size_;
      ends[axis] = u + (Dim + 1) * size_ + 4 * axis * face_size_;
    }
    V* other_value = ends[Dim - 1] + 4 * face_size_;
    V* other_slope = other_value + face_size_;
    V* neighbor = other_slope + face_size_;
    for (int axis = 0; axis < Dim; ++axis) {
      kernels_.derive_and_trace(n_, derivative_.data(), lines(axis), u, gradient[axis], ends[axis],
                                face_size_);
      for (int side = 0; side < 2; ++side) {
        const int face = 2 * axis + side;
        neighbors_.trace(task.cells, face, task.x, task.level, task.robin, neighbor, other_value);
        prefetch(task, 3 * face, 6 * Dim);
        const Terms<T> terms = factors.on_face(face);
        prefetch(task, 3 * face + 1, 6 * Dim);
        kernels_.flux(Dim, n_, derivative_.data(), transposed_.data(),
                      {ends[axis] + side * face_size_, ends[axis] + (2 + side) * face_size_,
                       other_value, other_slope, terms.data, terms.stride});
        prefetch(task, 3 * face + 2, 6 * Dim);
      }
    }
    for (int layer = 0; layer < n_; ++layer) {
      weigh(factors.in_layer(layer), layer * face_size_, task.level, u);
    }
    for (int axis = 0; axis < Dim; ++axis) {
      kernels_.lift_and_integrate(n_, transposed_.data(), lines(axis), gradient[axis], u,
                                  ends[axis], face_size_);
    }
  }

  /// In one layer of points, multiplies the gradient that follows u by the metric, and u by
  /// c det(J).
  void weigh(const Terms<T> terms, int first, V level, V* __restrict u) const {
    const int size = size_;
    const int end = first + face_size_;
    const bool reaction = factors_.layout().reaction;
    const T* __restrict ones = neighbors_.ones();
    const V* __restrict here = terms.data;
    for (int q = first; q < end; ++q, here += terms.stride) {
      const auto gradient =
          Vec<V, Dim>::of([&](int a) KRONMG_INLINE_LAMBDA { return u[(a + 1) * size + q]; });
      const Vec<V, Dim> flux = multiply(here, gradient);
      KRONMG_UNROLL
      for (int a = 0; a < Dim; ++a) {
        u[(a + 1) * size + q] = flux.c[a];
      }
      u[q] = reaction ? here[triangle_size(Dim)] * (u[q] + ones[q] * level) : V{};
    }
  }

  /// Requests the data of one in `parts` of the next cells. Many requests at once would stall.
  [[gnu::noinline]] void prefetch(const Task& task, int part, int parts) const {
    const auto request = [](std::span<const T> data) KRONMG_INLINE_LAMBDA {
      constexpr std::size_t line = 64 / sizeof(T);
      constexpr std::size_t most_lines = 24; // the hardware follows longer arrays by itself
      const std::size_t end = std::min(data.size(), most_lines * line);
      for (std::size_t i = 0; i < end; i += line) {
        __builtin_prefetch(&data[i], 0, 2);
        asm volatile(""); // or GCC drops a function that does nothing but prefetch
      }
    };
    constexpr int recent = 256; // so many earlier cells are still in cache
    const auto size = static_cast<std::size_t>(size_);
    for (std::size_t i = part; i < task.upcoming.size(); i += parts) {
      const int cell = task.upcoming[i];
      for (const Link<int>& link : this->space().mesh().links(cell)) {
        if (link.cell > (cell | (lanes - 1)) || (link.cell >= 0 && link.cell < cell - recent)) {
          request({task.x + link.cell * size, size});
        }
      }
      if (i < task.outputs) {
        request({task.out + i * size, size});
      }
      request(factors_.record(cell));
      request(factors_.scales(cell));
      if (task.b != nullptr) {
        request({task.b + cell * size, size});
      }
    }
  }

  [[nodiscard]] double product_flops() const override {
    const double reading = 1 + 2 * size_ + 2 * Dim * neighbors_.flops();
    const int reaction = factors_.layout().reaction ? 3 : 0;
    if (factors_.layout().kind == RecordKind::diagonal) {
      return reading + size_ * (reaction + (factors_.has_reactions() ? 1 : 0)) +
             Dim * face_size_ * line_form_flops(n_, factors_.has_scales());
    }
    const double line =
        sweep_flops(Sweep::derive_and_trace, n_) + sweep_flops(Sweep::lift_and_integrate, n_);
    const auto [in_cell, on_faces] = factors_.flops();
    return reading + size_ * (Dim * (2 * Dim - 1) + reaction) +
           Dim * (face_size_ * line + 2 * flux_flops(Dim, n_)) + in_cell + on_faces;
  }

  const FormFactors<T>& factors_;
  int n_;
  int size_;
  int face_size_;
  LaneKernels<T> kernels_;
  NeighborTraces<T> neighbors_;
  std::vector<T> derivative_;
  std::vector<T> transposed_;
  PerThread<V> work_;
  PerThread<V> factor_work_;
};

template <class T>
std::unique_ptr<Operator<T>> make_mapped_operator(const Space& space) {
  const FormFactors<T>& factors = space.factors().cells<T>(space);
  if (space.dim() == 2) {
    return std::make_unique<MappedOperator<T, 2>>(space, factors);
  }
  return std::make_unique<MappedOperator<T, 3>>(space, factors);
}

extern template std::unique_ptr<Operator<float>> make_mapped_operator(const Space&);
extern template std::unique_ptr<Operator<double>> make_mapped_operator(const Space&);

} // namespace kronmg

#pragma once

#include "base/lanes.hpp"
#include "dg/geometry/polynomial_factors.hpp"
#include "tensor/kernels/lane_kernels.hpp"

#include <type_traits>

namespace kronmg {

/// The form's factors at the points of a layer or a face: those of point p at data + p * stride.
template <class T>
struct Terms {
  const Simd<T>* data;
  int stride;
};

/// A short record of each owned cell, from which the form's factors at its Gauss points are
/// computed when they are needed. That saves most of their memory.
template <class T>
class FormFactors {
public:
  using V = Simd<T>;
  using Cells = std::array<int, native_lanes<T>>;

  /// `exact`, if given, is up to date, and saves work. Collective.
  FormFactors(const Space& space, const CellShapes& shapes, const CoefficientSamples& samples,
              const FormFactors<double>* exact = nullptr)
      : layout_(layout_for(space, shapes)), tables_(layout_.map_degree, space.basis().gauss.points),
        face_size_(power(layout_.n, layout_.dim - 1)) {
    refresh(space, shapes, samples, exact);
  }

  /// At most: the cells of a file may turn out to be affine.
  static std::size_t bytes_per_cell(const Equation& equation, int degree) {
    const Variation varies(equation);
    const RecordLayout layout(equation, degree,
                              equation.coarse().is_cartesian() ? RecordKind::affine
                                                               : RecordKind::polynomial);
    const int copies =
        power(layout.n, layout.dim - 1) *
        ((varies.scales ? layout.n + 2 * layout.dim : 0) + (varies.reaction ? layout.n : 0));
    return sizeof(T) * (layout.size() + (std::is_same_v<T, double> ? 0 : copies));
  }

  /// Follows a change of the coefficients. Collective.
  void refresh(const Space& space, const CellShapes& shapes, const CoefficientSamples& samples,
               const FormFactors<double>* exact) {
    const RecordLayout old = std::exchange(layout_, layout_for(space, shapes));
    const bool keeps_shapes = size_ != 0 && old == layout_;
    const Context& context = space.context();
    size_ = 0; // until the records are whole again
    const auto size = static_cast<std::size_t>(layout_.size());
    kernels_ = PolynomialKernels<T>::find(layout_);
    scales_per_cell_ = samples.scales_per_cell;
    reaction_varies_ = samples.varies.reaction && layout_.kind != RecordKind::pointwise;
    context.comm.agree_on_errors([&] {
      fit(records_, space.cells() * size);
      scales_ = in_precision(space, samples.scales, scales_per_cell_, own_scales_);
      reactions_ = in_precision(space, samples.reactions, reaction_varies_ ? space.cell_size() : 0,
                                own_reactions_);
    });
    auto writers = for_each_thread<RecordWriter>(context.threads, space, shapes, layout_);
    PerThread<double> scratch(context, size);
    const std::size_t kept = keeps_shapes ? layout_.cell() : 0;
    const bool rounds = exact != nullptr && exact->layout() == layout_;
    context.checked_for(space.cells(), [&](std::size_t cell, int thread) {
      if (rounds) {
        std::ranges::copy(exact->record(static_cast<int>(cell)).subspan(kept),
                          &records_[cell * size + kept]);
        return;
      }
      if (!keeps_shapes) {
        writers[thread].write_shape(static_cast<int>(cell), scratch[thread]);
      }
      writers[thread].write_coefficients(static_cast<int>(cell), scratch[thread]);
      std::copy(scratch[thread] + kept, scratch[thread] + size, &records_[cell * size + kept]);
    });
    size_ = size;
  }

  [[nodiscard]] const RecordLayout& layout() const { return layout_; }
  [[nodiscard]] std::span<const T> record(int cell) const {
    return {&records_[cell * size_], size_};
  }
  /// Empty unless a or a Robin coefficient varies.
  [[nodiscard]] std::span<const T> scales(int cell) const {
    return {scales_ + cell * scales_per_cell_, scales_per_cell_};
  }

  /// The parts of a record that give the factors in the cell.
  [[nodiscard]] std::array<std::pair<int, int>, 2> cell_ranges() const {
    return {{{0, std::min(layout_.other_tangent(0), layout_.cell())},
             {layout_.cell(), layout_.face(0)}}};
  }
  [[nodiscard]] bool has_scales() const { return scales_per_cell_ > 0; }
  [[nodiscard]] bool has_reactions() const { return reaction_varies_; }

  /// Operations for all layers of a cell, and for all its faces.
  [[nodiscard]] std::array<int, 2> flops() const {
    std::array<int, 2> sums{};
    if (layout_.kind == RecordKind::polynomial) {
      sums = kernels_.flops;
    }
    const int scaled = scales_per_cell_ > 0 ? 1 : 0;
    sums[0] +=
        layout_.n * face_size_ * (scaled * triangle_size(layout_.dim) + (reaction_varies_ ? 1 : 0));
    sums[1] += 2 * layout_.dim * face_size_ * scaled * layout_.face_terms();
    return sums;
  }

  /// The vectors of work space that a Batch needs.
  [[nodiscard]] std::size_t work_size() const {
    return face_size_ * (2 * layout_.dim + 2) + gathered_size();
  }

  /// The factors of any cells, one in each lane. What it returns lasts until its next call.
  class Batch {
  public:
    /// Without `faces`, only in_layer may be called.
    Batch(const FormFactors& factors, const Cells& cells, V* work, bool faces = true)
        : factors_(factors), layout_(factors.layout_), points_(factors.face_size_), terms_(work),
          scale_(terms_ + points_ * (2 * layout_.dim + 1)), record_(scale_ + points_) {
      for (std::size_t lane = 0; lane < cells.size(); ++lane) {
        const auto cell = static_cast<std::size_t>(cells[lane]);
        records_[lane] = factors.record(cells[lane]).data();
        scales_[lane] = factors.scales(cells[lane]).data();
        reactions_[lane] =
            factors.reaction_varies_ ? factors.reactions_ + cell * layout_.n * points_ : nullptr;
      }
      if (faces || layout_.kind == RecordKind::pointwise) {
        gather_lanes<T>(records_, 0, factors.gathered_size(), record_);
        return;
      }
      for (const auto& [first, end] : factors.cell_ranges()) {
        gather_lanes<T>(records_, first, end - first, record_ + first);
      }
    }

    /// In one layer of points across the last direction, without quadrature weights: the lower
    /// triangle, by rows, of det(J) grad(xi_i) . a grad(xi_j), and then c det(J) if there is a c.
    Terms<T> in_layer(int layer) {
      const int count = layout_.cell_terms();
      const int start = layout_.kind == RecordKind::pointwise ? layer * points_ * count : 0;
      const Terms<T> constant = unscaled(factors_.kernels_.in_layer, layer, start, count);
      const bool scaled = factors_.scales_per_cell_ > 0;
      if (!scaled && !factors_.reaction_varies_) {
        return constant;
      }
      const int first = layer * points_;
      const int triangle = triangle_size(layout_.dim);
      const LanePointers<const T>* scales = scaled ? &scales_ : nullptr;
      layout_.dim == 2 ? scale<3>(constant, 0, count, scales, first)
                       : scale<6>(constant, 0, count, scales, first);
      if (layout_.reaction) {
        scale<1>(constant, triangle, count, factors_.reaction_varies_ ? &reactions_ : nullptr,
                 first);
      }
      return {terms_, count};
    }

    /// FacePoint's own, other and penalty: layout().face_terms() numbers.
    Terms<T> on_face(int face) {
      const int count = layout_.face_terms();
      const Terms<T> constant =
          unscaled(factors_.kernels_.on_face, face, layout_.face(face), count);
      if (factors_.scales_per_cell_ == 0) {
        return constant;
      }
      const int first = (layout_.n + face) * points_;
      count == 3   ? scale<3>(constant, 0, count, &scales_, first)
      : count == 5 ? scale<5>(constant, 0, count, &scales_, first)
                   : scale<7>(constant, 0, count, &scales_, first);
      return {terms_, count};
    }

    /// Of affine and diagonal records, these three are all that there is.
    [[nodiscard]] const V* record() const { return record_; }
    /// Fills `out` with the scales and returns it, or null if there are none.
    const V* scales(V* out) const {
      gather_lanes<T>(scales_, 0, static_cast<int>(factors_.scales_per_cell_), out);
      return factors_.scales_per_cell_ > 0 ? out : nullptr;
    }
    /// Likewise for c, if it varies.
    const V* reactions(V* out) const {
      gather_lanes<T>(reactions_, 0, factors_.reaction_varies_ ? layout_.n * points_ : 0, out);
      return factors_.reaction_varies_ ? out : nullptr;
    }

  private:
    Terms<T> unscaled(typename PolynomialKernels<T>::Kernel kernel, int index, int start,
                      int count) {
      if (layout_.is_affine()) {
        return {record_ + start, 0};
      }
      if (layout_.kind == RecordKind::polynomial) {
        kernel(factors_.tables_, layout_, record_, index, terms_);
      } else {
        gather_lanes<T>(records_, start, points_ * count, terms_);
      }
      return {terms_, count};
    }

    /// Copies Count terms of each point, from `term` on, times the numbers of `scales` if given.
    template <int Count>
    void scale(Terms<T> in, int term, int stride, const LanePointers<const T>* scales, int first) {
      if (scales != nullptr) {
        gather_lanes<T>(*scales, first, points_, scale_);
      }
      const V* source = in.data + term;
      V* target = terms_ + term;
      for (const V* factor = scale_; factor < record_;
           ++factor, source += in.stride, target += stride) {
        const V multiplier = *factor;
        KRONMG_UNROLL
        for (int t = 0; t < Count; ++t) {
          target[t] = scales != nullptr ? multiplier * source[t] : source[t];
        }
      }
    }

    const FormFactors& factors_;
    const RecordLayout& layout_;
    int points_;
    V* terms_;
    V* scale_;
    V* record_;
    LanePointers<const T> records_{};
    LanePointers<const T> scales_{};
    LanePointers<const T> reactions_{};
  };

private:
  static RecordLayout layout_for(const Space& space, const CellShapes& shapes) {
    constexpr bool single = std::is_same_v<T, float>;
    RecordKind shape = RecordKind::polynomial;
    if (single ? shapes.is_nearly_affine() : shapes.is_affine()) {
      const bool diagonal =
          space.basis().n <= longest_form_line && has_diagonal_metric(space, single ? 1e-8 : 1e-13);
      shape = diagonal ? RecordKind::diagonal : RecordKind::affine;
    }
    return {space.equation(), space.degree(), shape};
  }

  [[nodiscard]] int gathered_size() const {
    return layout_.kind == RecordKind::pointwise ? 0 : static_cast<int>(size_);
  }

  /// The owned cells' samples as numbers of type T: themselves, or a copy.
  static const T* in_precision(const Space& space, const Buffer<double>& samples,
                               std::size_t per_cell, Buffer<T>& copy) {
    if constexpr (std::is_same_v<T, double>) {
      return samples.data();
    } else {
      fit(copy, space.cells() * per_cell);
      space.context().parallel_for(per_cell > 0 ? space.cells() : 0, [&](std::size_t cell, int) {
        std::copy_n(&samples[cell * per_cell], per_cell, &copy[cell * per_cell]);
      });
      return copy.data();
    }
  }

  RecordLayout layout_;
  MapTables<T> tables_;
  int face_size_;
  PolynomialKernels<T> kernels_{};
  std::size_t size_ = 0; ///< Of a record.
  std::size_t scales_per_cell_ = 0;
  bool reaction_varies_ = false;
  Buffer<T> records_;
  const T* scales_ = nullptr;
  const T* reactions_ = nullptr;
  Buffer<T> own_scales_;
  Buffer<T> own_reactions_;
};

} // namespace kronmg

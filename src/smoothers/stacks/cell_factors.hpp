#pragma once

#include "base/simd.hpp"
#include "dg/space.hpp"

#include <span>

namespace kronmg {

/// The form's factors in the cells, at the Gauss points of any degree up to a space's own: the
/// lower triangle, by rows, of G = det(J) grad(xi_i) . a grad(xi_j), and then c det(J) if there is
/// a c. A lower degree gets averages, not samples, so it misses no feature of a.
///
/// They are kept for batches, which have the native_lanes<T> owned cells from index * lanes. Spare
/// lanes repeat the last cell.
template <class T>
class CellFactors {
public:
  using V = Simd<T>;

  /// At the space's own degree. Collective.
  explicit CellFactors(const Space& space);
  CellFactors(const CellFactors& finer, int degree);

  /// What is kept for a cell, at most.
  static double bytes_per_cell(const Equation& equation, int degree, bool averaged);

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] int cell_size() const { return cell_size_; }
  [[nodiscard]] int terms() const { return terms_; }
  [[nodiscard]] bool has_reaction() const { return terms_ > triangle_size(space_.dim()); }
  [[nodiscard]] std::size_t batches() const {
    return (space_.cells() + native_lanes<T> - 1) / native_lanes<T>;
  }
  [[nodiscard]] int cell_of(std::size_t index, int lane) const {
    return std::min(static_cast<int>(index) * native_lanes<T> + lane, space_.cells() - 1);
  }

  /// Multiplies a gradient, of shape (points, dim), by G, and u + constant by c det(J).
  void weigh(std::size_t index, V constant, V* u, V* gradient) const;
  /// The operations of that, for one point.
  [[nodiscard]] int flops() const;
  /// All factors of a batch, in the shape (points, terms). They last until the thread's next call.
  [[nodiscard]] const V* batch(std::size_t index, int thread) const;
  /// What both read, for those who prefetch it.
  [[nodiscard]] std::span<const V> stored(std::size_t index) const {
    return {stored_.data() + index * layout_.size, layout_.size};
  }

private:
  static constexpr bool packs = std::is_same_v<T, float>;

  enum class Shape {
    affine,    ///< The factors at one point.
    trilinear, ///< The mapping, a and c. In double precision, reading G would take as long.
    any,       ///< The factors at each point; in single precision, as PackedFactors.
  };
  /// Unless the shape is `any`, a and c follow it at each point if they vary.
  struct Layout {
    Layout(const Equation& equation, int degree, Shape shape_of_cells);
    Shape shape;
    std::size_t diffusions = 0; ///< Where they start, or 0.
    std::size_t reactions = 0;
    std::size_t size;
  };

  CellFactors(const Space& space, int degree, Shape shape);
  static Shape shape_for(const Equation& equation, bool affine);
  [[nodiscard]] bool is_uniform() const { return layout_.size == std::size_t(terms_); }
  void write_cell(int cell, V* target, int lane) const;
  void write_points();
  /// Stores the factors at each point, of the shape (points, terms).
  void keep(std::size_t index, const V* factors);

  const Space& space_;
  Basis basis_;
  int cell_size_;
  int terms_;
  Layout layout_;
  std::vector<T> points_; ///< Of the Gauss rule.
  std::vector<T> ones_;   ///< Basis::ones
  Buffer<V> stored_;
  mutable PerThread<V> work_;
};

} // namespace kronmg

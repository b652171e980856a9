#pragma once

#include "dg/operators/operator.hpp"
#include "dg/vectors.hpp"
#include "la/linear_operator.hpp"

namespace kronmg {

/// A space's operator, as the iterative methods see it.
template <class T>
class DgMatrix final : public LinearOperator<T> {
public:
  /// Collective.
  explicit DgMatrix(const Space& space) : space_(space), cells_(make_operator<T>(space)) {}

  [[nodiscard]] const Space& space() const { return space_; }
  /// For methods that work on some cells at a time.
  [[nodiscard]] Operator<T>& by_cells() const { return *cells_; }

  [[nodiscard]] VectorShape shape() const override { return shape_of(space_); }
  void apply(T* x, const T* b, T* y) override { cells_->apply(x, b, y); }

  double apply_and_dot(T* x, T* y) override {
    const std::size_t cell_size = space_.cell_size();
    Sums<1> sum(space_.context());
    cells_->apply(x, nullptr, y, [&](int first, int count, const T* rows, int thread) {
      sum[thread][0] += local_dot(x + first * cell_size, rows, count * cell_size);
    });
    space_.context().profile.count(2.0 * static_cast<double>(space_.size()));
    return sum.total()[0];
  }

  void fill_random(T* x) const override { kronmg::fill_random(space_, x); }

  double remove_null_space(T* r, double rider) const override {
    return kronmg::remove_null_space(space_, r, rider);
  }

private:
  const Space& space_;
  std::unique_ptr<Operator<T>> cells_;
};

} // namespace kronmg

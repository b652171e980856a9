#pragma once

#include "dg/operators/cartesian_axis.hpp"
#include "dg/operators/cartesian_rows.hpp"
#include "dg/operators/operator.hpp"

namespace kronmg {

/// The tables of  B^-1 A B  in each direction, where B takes a cell's line to the working basis.
///
/// A boundary acts like a neighbour that is a multiple of the cell's mirror image: -1 for
/// Dirichlet, and else 1, plus any Robin term.
template <class T>
CartesianTables<T> make_cartesian_tables(const Space& space, const Matrix& to_working,
                                         const Matrix& from_working) {
  const int n = space.basis().n;
  const auto functionals = [&](const Matrix& end, double sign, double robin) {
    const Matrix rows = end * to_working;
    std::vector<T> result(2 * static_cast<std::size_t>(n)); // (sign f + robin e, sign e)
    for (int j = 0; j < n; ++j) {
      result[j] = static_cast<T>(sign * rows(1, j) + robin * rows(0, j));
      result[n + j] = static_cast<T>(sign * rows(0, j));
    }
    return result;
  };
  CartesianTables<T> tables;
  tables.cold = space.mesh().cold_cells(space.cell_size() * sizeof(T));
  for (int axis = 0; axis < space.dim(); ++axis) {
    const CartesianAxis term(space, axis);
    const double s = term.inner.penalty;
    for (int side = 0; side < 2; ++side) {
      const int face = 2 * axis + side;
      const auto [penalty, own] = term.boundary[side];
      tables.inner_trace[face] = functionals(term.ends[1 - side], 1, 0);
      tables.boundary_trace[face] =
          functionals(term.ends[side], 1 - 2 * own, penalty - 2 * s * own);
      tables.boundary_excess[face] = {static_cast<T>(penalty - s * own), static_cast<T>(-2 * own)};
    }
    Matrix block = line_matrix(space.basis(), {.ends = {term.inner, term.inner}});
    for (int i = 0; i < n; ++i) {
      block(i, i) += term.shift / term.scale;
    }
    tables.shift += static_cast<T>(term.shift);
    append_even_odd(tables.line[axis], from_working * block * to_working, even_size(n), term.scale);
    append_even_odd(tables.line[axis], term.ends[0] * from_working.transposed(), 2, term.scale);
  }
  return tables;
}

/// The operator of a separable problem, as a Kronecker sum: one sweep in each direction.
template <class T>
class CartesianOperator final : public Operator<T> {
public:
  explicit CartesianOperator(const Space& space)
      : Operator<T>(space, 1),
        kernel_(find_cartesian_kernel<T, RowForm::plain>(space.dim(), space.basis().n)) {
    refresh();
  }

  void refresh() override {
    const Matrix identity = Matrix::identity(this->space().basis().n);
    tables_ = make_cartesian_tables<T>(this->space(), identity, identity);
  }

  void apply_cells(const CellRun& run, const T* x, const T* b, T* out, int /*thread*/) override {
    kernel_(tables_, {this->space().mesh().links(0).data(), run.cells, run.following, x, b, out});
  }

private:
  [[nodiscard]] double product_flops() const override {
    return kronecker_sum_flops(this->space().dim(), this->space().basis().n);
  }

  CartesianKernel<T> kernel_;
  CartesianTables<T> tables_;
};

} // namespace kronmg

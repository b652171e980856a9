#include "dg/operators/cartesian_residual.hpp"

#include "dg/operators/cartesian_operator.hpp"

#include <cmath>
#include <numeric>

namespace kronmg {

CartesianResidual::CartesianResidual(const Space& space)
    : space_(space),
      kernel_(find_cartesian_kernel<double, RowForm::relative>(space.dim(), space.basis().n)),
      mass_(space, space.basis().from_nodal.transposed() * space.basis().from_nodal),
      cells_(space.cells()), ghosts_(space.ghosted_size() - space.size()),
      rows_(space.context(), shape_of(space).block) {
  std::iota(cells_.begin(), cells_.end(), 0);
  refresh();
  // No other messages are as long, and mapping the pages of their buffers is part of the set-up.
  space.mesh().halo().reserve(space.cell_size() * sizeof(double));
}

void CartesianResidual::refresh() {
  tables_ =
      make_cartesian_tables<double>(space_, space_.basis().from_nodal, space_.basis().to_nodal);
}

double CartesianResidual::compute(const double* b, const double* x, double* r) {
  const ScopedRegion region(space_.context().profile, Region::operator_apply, space_.level());
  const std::size_t cell_size = space_.cell_size();
  space_.mesh().halo().start(x, cell_size);
  space_.mesh().halo().finish(ghosts_.data(), cell_size, space_.cells());
  const double flops = kronecker_sum_flops(space_.dim(), space_.basis().n, RowForm::relative) /
                       static_cast<double>(cell_size);
  Sums<1> squares(space_.context());
  for_each_block(space_, flops + mass_.flops() + 3, [&](int first, int count, int thread) {
    const CellRun run = CellRun::part_of(cells_, first, first + count);
    const double* load = b + first * cell_size;
    double* residual = r + first * cell_size;
    double* rows = rows_[thread];
    kernel_(tables_, {space_.mesh().links(0).data(), run.cells, run.following, x, b, rows,
                      space_.cells(), ghosts_.data()});
    mass_.apply(rows, rows, count, thread);
#pragma omp simd
    for (std::size_t i = 0; i < count * cell_size; ++i) {
      residual[i] = load[i] - rows[i];
    }
    squares[thread][0] += local_dot(residual, residual, count * cell_size);
  });
  return std::sqrt(squares.total()[0]);
}

} // namespace kronmg

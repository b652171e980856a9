#include "smoothers/stacks/rough_cells.hpp"

#include "la/lapack.hpp"
#include "smoothers/stacks/separable_fit.hpp"

#include <bit>

namespace kronmg {
namespace {

/// Lists of indices into `cells`, such that no list holds two neighbours.
std::vector<std::vector<std::size_t>> sets_apart(const LocalMesh& mesh,
                                                 const std::vector<int>& cells) {
  std::vector<std::vector<std::size_t>> sets(2 * mesh.dim() + 1);
  std::vector<std::uint8_t> set_bit(mesh.slots().size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    unsigned taken = 0;
    for (const Link<int>& link : mesh.links(cells[i])) {
      taken |= link.is_boundary() ? 0 : set_bit[link.cell];
    }
    set_bit[cells[i]] = 1 << std::countr_one(taken);
    sets[std::countr_one(taken)].push_back(i);
  }
  return sets;
}

/// The largest ratio of a face's penalty to the usual one. A jump that only grazes a cell, between
/// its Gauss points and a face, shows in this alone.
double raised_penalty(const Space& space, int cell) {
  double largest = 1;
  for (int face = 0; face < 2 * space.dim(); ++face) {
    const Link<int>& link = space.mesh().links(cell)[face];
    const double own = space.summary(cell).faces[face].inverse_width;
    const double mean =
        link.is_boundary()
            ? 2 * own
            : (own + space.summary(link.cell).faces[link.frame.face(face ^ 1)].inverse_width) / 2;
    const double usual = space.degree() * (space.degree() + 1) * space.penalty_factor() * mean;
    largest = std::max(largest, space.penalty(cell, face) / usual);
  }
  return largest;
}

} // namespace

template <class T>
std::vector<int> find_rough_cells(const CellFactors<T>& factors) {
  constexpr T largest_spread = 10;
  constexpr double largest_raise = 4;
  const Space& space = factors.space();
  if (space.equation().is_piecewise_constant()) {
    return {};
  }
  const FitLayout at{space.dim(), factors.basis().n};
  PerThread<Simd<T>> fit(space.context(), at.size());
  Buffer<Simd<T>> spreads(factors.batches());
  space.context().parallel_for(factors.batches(), [&](std::size_t batch, int thread) {
    fit_separable(factors, batch, thread, fit[thread]);
    spreads[batch] = fit[thread][at.spread()];
  });
  std::vector<int> cells;
  for (int cell = 0; cell < space.cells(); ++cell) {
    if (spreads[cell / native_lanes<T>][cell % native_lanes<T>] > largest_spread ||
        raised_penalty(space, cell) > largest_raise) {
      cells.push_back(cell);
    }
  }
  return cells;
}

template <class T>
WithExactCells<T>::WithExactCells(Preconditioner<T>& on_stacks, const Stacks& stacks,
                                  DgMatrix<T>& matrix, std::vector<int> cells)
    : on_stacks_(on_stacks), stacks_(stacks), space_(matrix.space()), size_(space_.cell_size()),
      cells_(std::move(cells)), factorised_(cells_.size()), scratch_(space_.context(), size_) {
  Buffer<T> units;
  space_.context().comm.agree_on_errors([&] {
    factors_ = Buffer<double>(cells_.size() * size_ * (size_ + 1) / 2);
    units = Buffer<T>(space_.ghosted_size());
  });
  for (const std::vector<std::size_t>& apart : sets_apart(space_.mesh(), cells_)) {
    read_blocks(matrix, apart, units.data());
  }
  // A block that is singular, or that rounding has made so, keeps the solver of its stack.
  space_.context().parallel_for(cells_.size(), [&](std::size_t i, int /*thread*/) {
    const bool floats =
        space_.equation().is_singular() &&
        std::ranges::all_of(space_.mesh().links(cells_[i]), [&](const Link<int>& link) {
          return link.is_boundary() || link.cell == cells_[i];
        });
    factorised_[i] = !floats && cholesky_factorise(static_cast<int>(size_), factor(i)) ? 1 : 0;
  });
}

/// Applies the operator to one unit vector after another, in all these cells at once.
template <class T>
void WithExactCells<T>::read_blocks(DgMatrix<T>& matrix, const std::vector<std::size_t>& apart,
                                    T* units) {
  const std::size_t batch = matrix.by_cells().batch_size();
  PerThread<T> rows(space_.context(), batch * size_);
  std::vector<int> cells(apart.size());
  std::transform(apart.begin(), apart.end(), cells.begin(),
                 [&](std::size_t i) { return cells_[i]; });
  space_.context().parallel_for((cells.size() + batch - 1) / batch, [&](std::size_t b, int thread) {
    const CellRun run = CellRun::part_of(cells, b * batch, std::min((b + 1) * batch, cells.size()));
    for (std::size_t column = 0; column < size_; ++column) {
      for (const int cell : run.cells) {
        units[cell * size_ + column] = 1;
      }
      matrix.by_cells().apply_cells(run, units, nullptr, rows[thread], thread);
      for (std::size_t i = 0; i < run.cells.size(); ++i) {
        units[run.cells[i] * size_ + column] = 0;
        std::copy_n(rows[thread] + i * size_, column + 1,
                    factor(apart[b * batch + i]) + column * (column + 1) / 2);
      }
    }
  });
}

template <class T>
void WithExactCells<T>::apply(const T* b, T* x) {
  on_stacks_.apply(b, x);
  const ScopedRegion region(space_.context().profile, Region::local_solvers, space_.level());
  space_.context().parallel_for(cells_.size(), [&](std::size_t i, int thread) {
    if (factorised_[i] == 0) {
      return;
    }
    const std::size_t start = cells_[i] * size_;
    std::copy_n(b + start, size_, scratch_[thread]);
    cholesky_solve(static_cast<int>(size_), factor(i), scratch_[thread]);
    const bool alone = stacks_.stands_alone(cells_[i]);
    for (std::size_t j = 0; j < size_; ++j) {
      x[start + j] = (alone ? 0 : x[start + j]) + static_cast<T>(scratch_[thread][j]);
    }
  });
  space_.context().profile.count(static_cast<double>(cells_.size() * size_ * (2 * size_ + 1)));
}

template std::vector<int> find_rough_cells(const CellFactors<float>&);
template std::vector<int> find_rough_cells(const CellFactors<double>&);
template class WithExactCells<float>;
template class WithExactCells<double>;

} // namespace kronmg

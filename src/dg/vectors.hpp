#pragma once

// Operations on the owned part of a space's vectors. Those that return a sum are collective.

#include "base/hash.hpp"
#include "dg/space.hpp"
#include "la/vectors.hpp"

#include <cmath>
#include <vector>

namespace kronmg {

/// Its blocks are whole cells.
inline VectorShape shape_of(const Space& space) {
  return {space.context(), space.size(), space.ghosted_size(),
          std::max<std::size_t>(block_entries / space.cell_size(), 1) * space.cell_size()};
}

/// body(first_cell, cell_count, thread) for blocks of cells that fit in the first-level cache.
/// `flops` are the body's operations for each entry.
template <class Body>
void for_each_block(const Space& space, double flops, const Body& body) {
  for_each_block(shape_of(space), flops, [&](std::size_t start, std::size_t size, int thread) {
    body(static_cast<int>(start / space.cell_size()), static_cast<int>(size / space.cell_size()),
         thread);
  });
}

template <class Update>
void for_each_entry(const Space& space, double flops, const Update& update) {
  for_each_entry(shape_of(space), flops, update);
}

template <class T, class U>
double dot(const Space& space, const T* u, const U* v) {
  return dot(shape_of(space), u, v);
}

template <class T>
void set_zero(const Space& space, T* x) {
  set_zero(shape_of(space), x);
}

template <class T, class U>
void copy(const Space& space, const T* source, U* target) {
  copy(shape_of(space), source, target);
}

template <class T>
Buffer<T> make_vector(const Space& space) {
  return make_vector<T>(shape_of(space));
}

/// The L2 norm of a function, with each cell's mean Jacobian.
template <class T>
double l2_norm(const Space& space, const T* x) {
  const std::size_t size = space.cell_size();
  Sums<1> squares(space.context());
  for_each_block(space, 2, [&](int first, int count, int thread) {
    for (int cell = first; cell < first + count; ++cell) {
      squares[thread][0] +=
          space.summary(cell).volume * local_dot(x + cell * size, x + cell * size, size);
    }
  });
  return std::sqrt(squares.total()[0]);
}

/// Fills a cell with numbers in [-1/2, 1/2) that depend on nothing but the cell.
template <class T>
void fill_random(const Space& space, CellId cell, T* values) {
  const std::uint64_t first = space.mesh().grid().input_id(cell) * space.cell_size();
  for (std::size_t i = 0; i < space.cell_size(); ++i) {
    values[i] = static_cast<T>(uniform_random(0, first + i) - 0.5);
  }
}

template <class T>
void fill_random(const Space& space, T* x) {
  space.context().parallel_for(space.cells(), [&](std::size_t cell, int /*thread*/) {
    fill_random(space, space.mesh().id(static_cast<int>(cell)), x + cell * space.cell_size());
  });
}

/// The floating part of an owned cell or a ghost, or -1: see Equation.
inline int floating_part(const Space& space, int slot) {
  return space.equation().floating_part(space.mesh().grid().tree(space.mesh().id(slot)));
}

/// For each floating part, the sum of term(cell) over its cells; then that of `rider` over ranks.
template <class Term>
std::vector<double> sum_by_floating_part(const Space& space, double flops, const Term& term,
                                         double rider = 0) {
  const std::size_t parts = space.equation().floating_parts();
  if (parts == 0) {
    return {space.context().comm.sum(rider)};
  }
  PerThread<double> partial(space.context(), parts);
  for_each_block(space, flops, [&](int first, int count, int thread) {
    for (int cell = first; cell < first + count; ++cell) {
      if (const int part = floating_part(space, cell); part >= 0) {
        partial[thread][part] += term(cell);
      }
    }
  });
  std::vector<double> sums(parts);
  for (int thread = 0; thread < space.context().threads; ++thread) {
    scale_and_add(1.0, sums.data(), 1.0, partial[thread], parts);
  }
  sums.push_back(rider);
  space.context().comm.sum(sums);
  return sums;
}

/// Makes x orthogonal to the operator's null space: the constants on each floating part. Returns
/// the sum of `rider` over the ranks.
template <class T>
double remove_null_space(const Space& space, T* x, double rider = 0) {
  if (!space.equation().is_singular()) {
    return space.context().comm.sum(rider);
  }
  const std::vector<double> ones = space.basis().ones(space.dim());
  std::vector<double> means = sum_by_floating_part(
      space, 2,
      [&](int cell) { return local_dot(x + cell * ones.size(), ones.data(), ones.size()); }, rider);
  for (int part = 0; part < space.equation().floating_parts(); ++part) {
    means[part] /= std::ldexp(space.equation().floating(part).trees, space.mesh().grid().bits());
  }
  for_each_block(space, 2, [&](int first, int count, int /*thread*/) {
    for (int cell = first; cell < first + count; ++cell) {
      const int part = floating_part(space, cell);
      const double mean = part < 0 ? 0 : means[part];
      for (std::size_t i = 0; i < ones.size(); ++i) {
        x[cell * ones.size() + i] -= static_cast<T>(mean * ones[i]);
      }
    }
  });
  return means.back();
}

} // namespace kronmg

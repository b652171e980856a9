#pragma once

// From FormFactors<double> to batches of any precision, which may have more lanes.

#include "dg/geometry/factor_store.hpp"
#include "dg/geometry/form_factors.hpp"

namespace kronmg {

/// Writes the values of some cells to their lanes of a batch.
template <class T>
struct LaneWriter {
  void operator()(Simd<double> value, Simd<T>& target) const {
    using Part = Simd<T, native_lanes<double>>;
    store<native_lanes<double>>(reinterpret_cast<T*>(&target) + first_lane,
                                __builtin_convertvector(value, Part));
  }

  [[nodiscard]] bool is_last() const {
    return first_lane + native_lanes<double> == native_lanes<T>;
  }

  FormFactors<double>::Cells cells;
  int first_lane;
  int thread;
};

/// visit(index, factors, LaneWriter) for each part of each batch of native_lanes<T> owned cells.
/// Collective.
template <class T, class Visit>
void for_each_record_batch(const Space& space, bool faces, const Visit& visit) {
  const FormFactors<double>& records = space.factors().cells<double>(space);
  PerThread<Simd<double>> work(space.context(), records.work_size());
  const std::size_t batches = (space.cells() + native_lanes<T> - 1) / native_lanes<T>;
  space.context().parallel_for(batches, [&](std::size_t index, int thread) {
    for (int first = 0; first < native_lanes<T>; first += native_lanes<double>) {
      LaneWriter<T> writer{{}, first, thread};
      for (int lane = 0; lane < native_lanes<double>; ++lane) {
        writer.cells[lane] =
            std::min(static_cast<int>(index) * native_lanes<T> + first + lane, space.cells() - 1);
      }
      FormFactors<double>::Batch factors(records, writer.cells, work[thread], faces);
      visit(index, factors, writer);
    }
  });
}

} // namespace kronmg

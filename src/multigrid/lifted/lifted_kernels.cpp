// LiftedMatrix's product. Each batch sends its values to its neighbours' faces, then computes its
// fluxes and most of its rows, and last adds the neighbours' fluxes.

#include "multigrid/lifted/lifted_matrix.hpp"

namespace kronmg {

template <class T>
struct LiftedMatrix<T>::Vectors {
  const T* x;
  const T* b;
  T* y;
};

template <class T>
void LiftedMatrix<T>::apply(T* x, const T* b, T* y) {
  Context& context = space_.context();
  const ScopedRegion region(context.profile, Region::operator_apply, space_.level());
  const auto run_round = [&](int round) {
    context.parallel_for(context.threads, [&](std::size_t share, int thread) {
      run(order_.rounds[round][share], {x, b, y}, thread);
    });
  };
  run_round(0);
  boxes_.deliver();
  run_round(1);
  boxes_.update_ghosts();
  run_round(2);
  // For each entry and direction, a sweep takes about n + 1 operations, and the faces the rest.
  context.profile.count(
      static_cast<double>(space_.size()) *
      (space_.dim() * (2 * (tables_.n + 1) + 22 + 18.0 * (space_.dim() - 1) / tables_.n) +
       factors_.flops()));
}

template <class T>
void LiftedMatrix<T>::run(std::span<const StageOrder::Task> tasks, const Vectors& vectors,
                          int thread) {
  std::size_t next_fluxes = 0;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    const auto [batch, stage] = tasks[i];
    Lookahead ahead;
    if (i + 1 < tasks.size()) {
      prefetch(tasks[i + 1], vectors, ahead);
    }
    if (stage == 0) {
      send_traces(batch, vectors, ahead, thread);
    } else if (stage == 2) {
      finish_rows(batch, vectors, ahead, thread);
    } else { // Only this stage has the arithmetic to hide the reading of the factors behind.
      while (next_fluxes <= i || (next_fluxes < tasks.size() && tasks[next_fluxes].stage != 1)) {
        ++next_fluxes;
      }
      if (next_fluxes < tasks.size()) {
        const int next = tasks[next_fluxes].batch;
        ahead.add(factors_.stored(next).data(), factors_.stored(next).size());
        ahead.add(faces_of(next), faces_of(1) - faces_of(0));
      }
      compute_fluxes(batch, vectors, ahead, thread);
    }
  }
}

template <class T>
void LiftedMatrix<T>::prefetch(StageOrder::Task task, const Vectors& vectors, Lookahead& ahead) {
  const std::size_t start = std::size_t(task.batch) * native_lanes<T> * size_;
  const std::size_t count = std::min<std::size_t>(native_lanes<T> * size_, space_.size() - start);
  const T* input = task.stage == 0 ? vectors.x : task.stage == 2 ? vectors.b : nullptr;
  ahead.add(input + (input != nullptr ? start : 0), input != nullptr ? count : 0);
  ahead.add(vectors.y + start, count);
  if (task.stage == 1) {
    boxes_.prefetch(task.batch, ahead);
  } else {
    boxes_.prefetch_neighbors(task.batch);
  }
}

template <class T>
void LiftedMatrix<T>::send_traces(int batch, const Vectors& vectors, Lookahead& ahead, int thread) {
  V* u = rows_of(batch, vectors.y);
  LanePointers<const T> cells{};
  for (int lane = 0; lane < native_lanes<T>; ++lane) {
    cells[lane] = vectors.x + factors_.cell_of(batch, lane) * std::size_t(size_);
  }
  gather_lanes<T>(cells, 0, size_, u);
  ahead.pace(space_.dim() * planes_);
  kernels_.trace(tables_, u, work_[thread], ahead);
  boxes_.send(batch, work_[thread], thread);
}

/// Both sides of a face get their traces from the same code, so their jumps cancel to the last bit,
/// and rounding puts no net load on a good conductor.
template <class T>
void LiftedMatrix<T>::compute_fluxes(int batch, const Vectors& vectors, Lookahead& ahead,
                                     int thread) {
  const int dim = space_.dim();
  V* rows = rows_of(batch, vectors.y);
  V* gradient = work_[thread];
  V* jumps = gradient + dim * size_;
  V* fluxes = jumps + boxes_.size();
  const V* shares = faces_of(batch);
  ahead.pace(3 * dim * planes_);
  kernels_.trace(tables_, rows, jumps, ahead);
  boxes_.read(batch, fluxes);
  for (int i = 0, count = boxes_.size(); i < count; ++i) {
    jumps[i] -= fluxes[i];
  }
  kernels_.derive(tables_, shares, jumps, rows, gradient, ahead);
  factors_.weigh(batch, V{}, rows, gradient);
  kernels_.cross(tables_, shares + 2 * dim, jumps, fluxes);
  kernels_.integrate(tables_, shares, shares + constants_, gradient, jumps, fluxes, rows, ahead);
  boxes_.write(batch, fluxes, thread);
}

template <class T>
void LiftedMatrix<T>::finish_rows(int batch, const Vectors& vectors, Lookahead& ahead, int thread) {
  V* rows = work_[thread];
  V* fluxes = rows + size_;
  ahead.pace(2 * space_.dim() + planes_);
  boxes_.receive(batch, fluxes, ahead, thread);
  kernels_.lift(tables_, fluxes, rows_of(batch, vectors.y), rows, ahead);
  LanePointers<const T> minuends{};
  LanePointers<T> targets{};
  for (int lane = 0; lane < native_lanes<T>; ++lane) {
    const std::size_t start = factors_.cell_of(batch, lane) * std::size_t(size_);
    const bool spare = batch * native_lanes<T> + lane >= space_.cells();
    minuends[lane] = vectors.b != nullptr ? vectors.b + start : nullptr;
    targets[lane] = spare ? reinterpret_cast<T*>(fluxes) : vectors.y + start;
  }
  scatter_lanes<T>(rows, size_, vectors.b != nullptr ? &minuends : nullptr, targets);
}

template <class T>
auto LiftedMatrix<T>::rows_of(int batch, T* y) -> V* {
  return (batch + 1) * native_lanes<T> <= space_.cells()
             ? reinterpret_cast<V*>(y) + batch * std::size_t(size_)
             : last_rows_.data();
}

template void LiftedMatrix<float>::apply(float*, const float*, float*);
template void LiftedMatrix<double>::apply(double*, const double*, double*);

} // namespace kronmg

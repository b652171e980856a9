// StackSolver's solves. stack_setup.cpp computes what they read.

#include "smoothers/stacks/stack_solver.hpp"
#include "tensor/kernels/batch_lines.hpp"

#include <utility>

namespace kronmg {

template <class T>
void StackSolver<T>::solve(std::size_t batch, V* __restrict cells, Lookahead& ahead, int thread) {
  const std::size_t first = batches_.first_layers()[batch];
  const int height = batches_.height(batch);
  const int n = n_;
  const int modes = modes_;
  if (batch + 1 < batches_.size()) {
    const int next = batches_.height(batch + 1);
    ahead.add(layer(first + height), next * dim_ * n * (n + 1));
    if (batches_.is_joined(batch + 1)) {
      ahead.add(joints(first + height), next * 2 * (n + modes));
    }
  }
  ahead.pace(2 * height * dim_ * power(n, dim_ - 2));
  for (int i = 0; i < height; ++i) {
    kernels_.solve_for_modes(n, layer(first + i), cells + i * n * modes, ahead);
  }
  if (batches_.is_joined(batch)) {
    dispatch_size<largest_batch_size>(n, [&]<int N>() { join<N>(batch, cells, scratch_[thread]); });
  }
  for (int i = 0; i < height; ++i) {
    kernels_.from_modes(n, layer(first + i), cells + i * n * modes, ahead);
  }
}

/// `cells` were solved with zero on the faces between them. Finds the values there, shape
/// (height + 1, modes), by Thomas' algorithm, and adds their effect.
template <class T>
template <int N>
void StackSolver<T>::join(std::size_t batch, V* __restrict cells, V* __restrict faces) {
  const std::size_t first = batches_.first_layers()[batch];
  const int height = batches_.height(batch);
  const int n = N > 0 ? N : n_;
  const std::ptrdiff_t modes = modes_;
  const V* __restrict closing = closings(batch);
  std::fill_n(faces, modes, V{});
  for (int i = 0; i < height; ++i) {
    const V* __restrict loads = joints(first + i);
    const V* cell = cells + i * n * modes;
    const V* __restrict below = i > 0 ? joints(first + i - 1) + 2 * n : nullptr;
    for (int mode = 0; mode < modes; ++mode) {
      V lower = faces[i * modes + mode];
      V upper{};
      KRONMG_UNROLL
      for (int j = 0; j < n; ++j) {
        const V entry = in_register(cell[j * modes + mode]);
        lower += loads[j] * entry;
        upper += loads[n + j] * entry;
      }
      faces[i * modes + mode] = i > 0 ? lower * below[2 * mode] : V{};
      faces[(i + 1) * modes + mode] = i > 0 ? upper + below[2 * mode + 1] * lower : upper;
      if (closing != nullptr) {
        faces[mode] += i > 0 ? closing[i * modes + mode] * lower : lower;
      }
    }
  }
  V* top = faces + height * modes;
  for (int mode = 0; mode < modes; ++mode) {
    const V load = std::exchange(top[mode], V{});
    if (closing != nullptr) {
      faces[mode] = closing[mode] * (faces[mode] + closing[height * modes + mode] * load);
      for (int i = 1; i <= height; ++i) {
        faces[i * modes + mode] += closing[i * modes + mode] * faces[mode];
      }
    }
  }
  const int rows = dim_ == 3 ? n : 1;
  for (int i = height - 1; i >= 0; --i) {
    const V* __restrict loads = joints(first + i);
    const V* __restrict below = i > 0 ? joints(first + i - 1) + 2 * n : nullptr;
    const V* __restrict values = eigenvalues(first + i);
    const V* __restrict along = values + (dim_ - 1) * n;
    V* cell = cells + i * n * modes;
    for (int y = 0, mode = 0; y < rows; ++y) {
      const V in_row = rows > 1 ? values[n + y] : V{};
      _Pragma("GCC unroll 1") for (int x = 0; x < n; ++x, ++mode) {
        const V upper = in_register(faces[(i + 1) * modes + mode]);
        const V lower =
            i > 0 ? faces[i * modes + mode] += below[2 * mode + 1] * upper : faces[mode];
        const V across = in_row + values[x];
        KRONMG_UNROLL
        for (int j = 0; j < n; ++j) {
          cell[j * modes + mode] += (loads[j] * lower + loads[n + j] * upper) / (along[j] + across);
        }
      }
    }
  }
}

template void StackSolver<float>::solve(std::size_t, V*, Lookahead&, int);
template void StackSolver<double>::solve(std::size_t, V*, Lookahead&, int);

} // namespace kronmg

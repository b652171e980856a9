// StackSolver's solves. stack_setup.cpp computes what they read.

#include "smoothers/stacks/stack_solver.hpp"

namespace kronmg {

template <class T>
void StackSolver<T>::add_eigenvalues_across(std::size_t index, V* __restrict sums) {
  const V* values = eigenvalues(index);
  const int n = n_;
  for (int y = 0; y < (dim_ == 3 ? n : 1); ++y) {
    const V in_row = dim_ == 3 ? values[n + y] : V{};
    for (int x = 0; x < n; ++x) {
      sums[y * n + x] = in_row + values[x];
    }
  }
}

template <class T>
void StackSolver<T>::solve(std::size_t batch, V* __restrict cells, Lookahead& ahead, int thread) {
  const std::size_t first = batches_.first_layers()[batch];
  const int height = batches_.height(batch);
  const int n = n_;
  const int modes = modes_;
  V* __restrict sums = scratch_[thread];
  if (batch + 1 < batches_.size()) {
    const int next = batches_.height(batch + 1);
    ahead.add(layer(first + height), next * dim_ * n * (n + 1));
    if (next > 1) {
      ahead.add(joints(first + height), next * 2 * (n + modes));
    }
  }
  ahead.pace(2 * height * dim_ * power(n, dim_ - 2));
  for (int i = 0; i < height; ++i) {
    V* cell = cells + i * n * modes;
    kernels_.transform(n, layer(first + i), cell, ahead);
    add_eigenvalues_across(first + i, sums);
    for (int j = 0; j < n; ++j) {
      const V along = eigenvalues(first + i)[(dim_ - 1) * n + j];
      for (int mode = 0; mode < modes; ++mode) {
        cell[j * modes + mode] /= along + sums[mode];
      }
    }
  }
  if (height > 1) {
    join(batch, cells, sums, sums + modes);
  }
  for (int i = 0; i < height; ++i) {
    kernels_.transform_transposed(n, layer(first + i), cells + i * n * modes, ahead);
  }
}

/// `cells` were solved with zero on the faces between them. Finds the values there, shape
/// (height + 1, modes), by Thomas' algorithm, and adds their effect.
template <class T>
void StackSolver<T>::join(std::size_t batch, V* __restrict cells, V* __restrict sums,
                          V* __restrict faces) {
  const std::size_t first = batches_.first_layers()[batch];
  const int height = batches_.height(batch);
  const int n = n_;
  const int modes = modes_;
  std::fill_n(faces, modes, V{});
  for (int i = 0; i < height; ++i) {
    const V* loads = joints(first + i);
    const V* cell = cells + i * n * modes;
    const V* below = i > 0 ? joints(first + i - 1) + 2 * n : nullptr;
    for (int mode = 0; mode < modes; ++mode) {
      V lower = faces[i * modes + mode];
      V upper{};
      for (int j = 0; j < n; ++j) {
        lower += loads[j] * cell[j * modes + mode];
        upper += loads[n + j] * cell[j * modes + mode];
      }
      faces[i * modes + mode] = i > 0 ? lower * below[2 * mode] : V{};
      faces[(i + 1) * modes + mode] = i > 0 ? upper + below[2 * mode + 1] * lower : upper;
    }
  }
  std::fill_n(faces + height * modes, modes, V{});
  for (int i = height - 1; i >= 0; --i) {
    V* lower = faces + i * modes;
    const V* upper = lower + modes;
    for (int mode = 0; mode < modes && i > 0; ++mode) {
      lower[mode] += joints(first + i - 1)[2 * (n + mode) + 1] * upper[mode];
    }
    add_eigenvalues_across(first + i, sums);
    for (int j = 0; j < n; ++j) {
      const V along = eigenvalues(first + i)[(dim_ - 1) * n + j];
      const V from_lower = joints(first + i)[j];
      const V from_upper = joints(first + i)[n + j];
      V* cell = cells + (i * n + j) * modes;
      for (int mode = 0; mode < modes; ++mode) {
        cell[mode] += (from_lower * lower[mode] + from_upper * upper[mode]) / (along + sums[mode]);
      }
    }
  }
}

template void StackSolver<float>::add_eigenvalues_across(std::size_t, V*);
template void StackSolver<double>::add_eigenvalues_across(std::size_t, V*);
template void StackSolver<float>::solve(std::size_t, V*, Lookahead&, int);
template void StackSolver<double>::solve(std::size_t, V*, Lookahead&, int);

} // namespace kronmg

#pragma once

#include "smoothers/stacks/separable_fit.hpp"
#include "smoothers/stacks/stacks.hpp"
#include "tensor/kernels/batch_kernels.hpp"
#include "tensor/line_operator.hpp"

#include <functional>

namespace kronmg {

/// Approximate inverses of the operator's blocks on stacks, one stack in each SIMD lane.
///
/// Each cell is replaced by its separable fit, and diagonalised. The cells of a stack share the
/// modes across it, so each of those leaves a 1D problem along it. There the cells are joined
/// through a value on each face between them, as in a hybridised method, and eliminating the cells
/// leaves a tridiagonal system for these values, which in a ring is cyclic.
template <class T>
class StackSolver {
public:
  using V = Simd<T>;

  enum class Coefficients {
    working, ///< Of discontinuous functions.
    nodal,   ///< Of continuous ones. Input and output are both scaled by the stack's stiffness.
  };
  /// The terms on a face of an owned cell, as face means.
  using Ends = std::function<LineEnd(int cell, int face)>;

  /// Collective.
  StackSolver(const StackBatches& batches, const CellFactors<T>& factors, Coefficients coefficients,
              const Ends& ends);

  [[nodiscard]] std::size_t batches() const { return batches_.size(); }
  /// Replaces a batch's residuals, of shape (height, n^dim), by its corrections. Meanwhile it
  /// fetches `ahead`, and its own data for the next batch.
  void solve(std::size_t batch, V* cells, Lookahead& ahead, int thread);

  /// The operations of solve, for all of this rank's stacks.
  [[nodiscard]] double flops() const;
  /// For one cell in a stack.
  static constexpr double bytes_per_cell(int dim, int n) {
    return sizeof(T) * (dim * n * (n + 1.0) + 2 * n + 2 * power(n, dim - 1));
  }

private:
  class Builder;

  /// A layer has Z^T for each direction, shape (dim, n, n), then the eigenvalues, shape (dim, n).
  [[nodiscard]] V* layer(std::size_t index) { return &layers_[index * dim_ * n_ * (n_ + 1)]; }
  [[nodiscard]] V* eigenvalues(std::size_t index) { return layer(index) + dim_ * n_ * n_; }
  /// A layer of a joined batch has the loads of its lower and upper face, shape (2, n), and for the
  /// face above it the inverse pivot and the multiplier of each mode, shape (modes, 2).
  [[nodiscard]] V* joints(std::size_t index) { return &joints_[index * 2 * (n_ + modes_)]; }
  /// For the face that closes a batch's rings, shape (height + 1, modes): its inverse pivot, and
  /// the multipliers that tie it to each face above. Null on a rank without rings.
  [[nodiscard]] V* closings(std::size_t batch) {
    return closings_.size() > 0 ? &closings_[(batches_.first_layers()[batch] + batch) * modes_]
                                : nullptr;
  }
  /// N is n, or 0 for any.
  template <int N>
  void join(std::size_t batch, V* cells, V* faces);

  const StackBatches& batches_;
  int dim_;
  int n_;
  int modes_; ///< Across a stack.
  BatchKernels<T> kernels_;
  Buffer<V> layers_;
  Buffer<V> joints_;
  Buffer<V> closings_;
  PerThread<V> scratch_;
};

} // namespace kronmg

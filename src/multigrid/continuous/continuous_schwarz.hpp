#pragma once

#include "multigrid/continuous/continuous_matrix.hpp"
#include "multigrid/continuous/robin_terms.hpp"
#include "smoothers/preconditioner.hpp"
#include "smoothers/stacks/stack_solver.hpp"

namespace kronmg {

/// An additive Schwarz method for continuous functions:  sum_j R_j^T W_j A_j^-1 W_j R_j  over the
/// stacks, which overlap in their faces. W_j gives each stack a share of a node in proportion to
/// its stiffness, and A_j is the stack alone, with a Robin condition in place of its neighbours.
template <class T>
class ContinuousSchwarz final : public StreamingPreconditioner<T> {
public:
  static constexpr int vectors = 2;
  static double bytes_per_cell(int dim, int n) {
    return NodeBatches::bytes_per_cell(dim, n) + StackSolver<T>::bytes_per_cell(dim, n);
  }

  /// Collective.
  ContinuousSchwarz(const ContinuousMatrix<T>& matrix, const StackBatches& batches)
      : matrix_(matrix), stacks_(batches, matrix.nodes(), matrix.n(), native_lanes<T>),
        solver_(
            batches, matrix.factors(), StackSolver<T>::Coefficients::nodal,
            [terms = robin_terms(matrix.space(), batches.stacks(), matrix.nodes(), matrix.cells(),
                                 matrix.factors().basis())](int cell, int face) {
              return LineEnd{terms[cell][face], 0};
            }),
        flops_(solver_.flops()), inverse_weights_(make_vector<T>(matrix.shape())),
        shares_(make_vector<T>(matrix.shape())),
        cells_(matrix.space().context(), batches.tallest() * matrix.factors().cell_size()) {
    T* sums = inverse_weights_.data();
    matrix.assemble(nullptr, sums, [&] {
      stacks_.for_each([&](std::size_t batch, int thread) {
        std::fill_n(cells_[thread], stacks_.vectors(batch), batches.stiffness<T>(batch));
        stacks_.scatter_add(batch, cells_[thread], sums);
      });
    });
    for_each_entry(matrix.shape(), 1, [=](std::size_t i) { sums[i] = 1 / sums[i]; });
  }

  void stream(const T* b, T* x, const typename StreamingPreconditioner<T>::Use& use) override {
    const VectorShape shape = matrix_.shape();
    const ScopedRegion region(shape.context.profile, Region::local_solvers, matrix_.level());
    const T* weights = inverse_weights_.data();
    T* shares = shares_.data();
    for_each_entry(shape, 1, [=](std::size_t i) {
      shares[i] = weights[i] * b[i];
      x[i] = 0;
    });
    matrix_.nodes().update_copies(shares);
    matrix_.assemble(x, x, [&] {
      stacks_.for_each([&](std::size_t batch, int thread) {
        stacks_.gather(batch, shares, cells_[thread]);
        Lookahead ahead;
        if (batch + 1 < solver_.batches()) {
          stacks_.prefetch_slots(batch + 1, ahead);
        }
        solver_.solve(batch, cells_[thread], ahead, thread);
        stacks_.scatter_add(batch, cells_[thread], x);
      });
    });
    for_each_block(shape, 1, [&](std::size_t start, std::size_t size, int /*thread*/) {
#pragma omp simd
      for (std::size_t i = start; i < start + size; ++i) {
        x[i] *= weights[i];
      }
      use(start, size);
    });
    shape.context.profile.count(flops_);
  }

private:
  const ContinuousMatrix<T>& matrix_;
  NodeBatches stacks_;
  StackSolver<T> solver_;
  double flops_;
  Buffer<T> inverse_weights_; ///< One over the sum of the stacks' weights at each node.
  Buffer<T> shares_;
  PerThread<Simd<T>> cells_;
};

} // namespace kronmg

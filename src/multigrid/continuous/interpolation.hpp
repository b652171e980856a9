#pragma once

#include "multigrid/continuous/batch_transform.hpp"
#include "multigrid/continuous/continuous_matrix.hpp"
#include "multigrid/v_cycle.hpp"
#include "tensor/quadrature.hpp"

namespace kronmg {

/// Interpolates in each cell of a continuous level, and takes at each node the mean of the cells'
/// values, weighted by their diffusion: they differ where stiff regions keep nodes of their own.
template <class T>
class NodalInterpolation : public Prolongation<T> {
public:
  static constexpr int vectors = 2; ///< Of the fine level.

  [[nodiscard]] VectorShape coarse_shape() const override { return coarse_.shape(); }

  void prolongate_and_add(T* coarse, T* fine) override {
    const ScopedRegion region(fine_.space().context().profile, Region::transfer, fine_.level());
    coarse_.nodes().update_copies(coarse);
    T* sums = work_.data();
    fine_.assemble(nullptr, sums, [&] { spread(coarse, sums); });
    for_each_entry(fine_.shape(), 2, [=, scale = inverse_weights_.data()](std::size_t i) {
      fine[i] += scale[i] * sums[i];
    });
  }

  void restrict_to(const T* fine, T* coarse) override {
    const ScopedRegion region(fine_.space().context().profile, Region::transfer, fine_.level());
    T* shares = work_.data();
    for_each_entry(fine_.shape(), 1, [=, scale = inverse_weights_.data()](std::size_t i) {
      shares[i] = scale[i] * fine[i];
    });
    fine_.nodes().update_copies(shares);
    coarse_.assemble(nullptr, coarse, [&] { collect(shares, coarse); });
  }

protected:
  NodalInterpolation(const ContinuousMatrix<T>& fine, const ContinuousMatrix<T>& coarse)
      : fine_(fine), coarse_(coarse), weights_(fine.factors().batches()),
        inverse_weights_(make_vector<T>(fine.shape())), work_(make_vector<T>(fine.shape())) {
    T* sums = inverse_weights_.data();
    fine.assemble(nullptr, sums, [&] {
      PerThread<Simd<T>> cells(fine.space().context(), fine.factors().cell_size());
      fine.cells().for_each([&](std::size_t batch, int thread) {
        for (int lane = 0; lane < native_lanes<T>; ++lane) {
          weights_[batch][lane] =
              static_cast<T>(fine.space().summary(fine.factors().cell_of(batch, lane)).diffusion);
        }
        std::fill_n(cells[thread], fine.factors().cell_size(), weights_[batch]);
        fine.cells().scatter_add(batch, cells[thread], sums);
      });
    });
    for_each_entry(fine.shape(), 1, [=](std::size_t i) { sums[i] = 1 / sums[i]; });
  }

  /// Adds each fine cell's weight times the coarse function at its nodes; and the transpose.
  virtual void spread(const T* coarse, T* fine) = 0;
  virtual void collect(const T* fine, T* coarse) = 0;

  const ContinuousMatrix<T>& fine_;
  const ContinuousMatrix<T>& coarse_;
  Buffer<Simd<T>> weights_; ///< Of the fine cells, by batch.

private:
  Buffer<T> inverse_weights_;
  Buffer<T> work_;
};

/// From a lower degree on the same cells.
template <class T>
class DegreeInterpolation final : public NodalInterpolation<T> {
public:
  DegreeInterpolation(const ContinuousMatrix<T>& fine, const ContinuousMatrix<T>& coarse)
      : DegreeInterpolation(
            fine, coarse,
            lagrange_values(coarse.factors().basis().nodes, fine.factors().basis().nodes)) {}

private:
  DegreeInterpolation(const ContinuousMatrix<T>& fine, const ContinuousMatrix<T>& coarse,
                      const Matrix& matrix)
      : NodalInterpolation<T>(fine, coarse), up_(fine.space(), matrix),
        down_(fine.space(), matrix.transposed()) {}

  Simd<T>* weighted(std::size_t batch, Simd<T>* coarse_cells) const {
    for (int i = 0; i < this->coarse_.factors().cell_size(); ++i) {
      coarse_cells[i] *= this->weights_[batch];
    }
    return coarse_cells;
  }

  void spread(const T* coarse, T* fine) override {
    this->fine_.cells().for_each([&](std::size_t batch, int thread) {
      this->coarse_.cells().gather(batch, coarse, up_.input(thread));
      weighted(batch, up_.input(thread));
      this->fine_.cells().scatter_add(batch, up_.apply(thread), fine);
    });
  }

  void collect(const T* fine, T* coarse) override {
    this->coarse_.cells().for_each([&](std::size_t batch, int thread) {
      this->fine_.cells().gather(batch, fine, down_.input(thread));
      this->coarse_.cells().scatter_add(batch, weighted(batch, down_.apply(thread)), coarse);
    });
  }

  BatchTransform<T> up_;
  BatchTransform<T> down_;
};

} // namespace kronmg

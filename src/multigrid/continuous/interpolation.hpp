#pragma once

// The prolongations between continuous levels: to a higher degree, and to smaller cells.

#include "base/lanes.hpp"
#include "multigrid/continuous/batch_transform.hpp"
#include "multigrid/continuous/continuous_matrix.hpp"
#include "multigrid/transfer.hpp"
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

/// From the parents of the cells, at degree 1.
template <class T>
class ParentInterpolation final : public NodalInterpolation<T> {
public:
  /// Collective.
  ParentInterpolation(const ContinuousMatrix<T>& fine, const ContinuousMatrix<T>& coarse)
      : NodalInterpolation<T>(fine, coarse), families_(fine.space().mesh(), coarse.space().mesh()),
        exchange_(families_.parents.exchange(fine.space().context().comm)),
        dim_(fine.space().dim()), corners_(1 << dim_),
        parents_(families_.parents.size() * corners_), parent_of_(fine.factors().batches() * lanes),
        starts_(fine.factors().batches() * dim_), shares_(fine.factors().batches() * corners_) {
    for (int parent = 0; parent < families_.parents.size(); ++parent) {
      for (int m = 0; m < cell_count(families_.extent); ++m) {
        const int child = families_.children[parent][m];
        for (int a = 0; a < dim_ && child >= 0; ++a) {
          parent_of_[child] = parent;
          starts_[child / lanes * dim_ + a][child % lanes] =
              member_position(families_.extent, m, a) / T{2};
        }
      }
    }
  }

private:
  static constexpr int lanes = native_lanes<T>;

  /// From the corners of the cells' parents to their own, times their weights; or the transpose.
  template <bool Transposed>
  void interpolate(std::size_t batch, Simd<T>* values) const {
    for (int a = 0; a < dim_; ++a) {
      const Simd<T> low = starts_[batch * dim_ + a];
      const Simd<T> high = low + T{1} / families_.extent[a];
      for (int corner = 0; corner < corners_; corner = ((corner | 1 << a) + 1) & ~(1 << a)) {
        const Simd<T> u = values[corner];
        const Simd<T> v = values[corner + (1 << a)];
        values[corner] = (1 - low) * u + (Transposed ? 1 - high : low) * v;
        values[corner + (1 << a)] = (Transposed ? low : 1 - high) * u + high * v;
      }
    }
    std::for_each_n(values, corners_, [&](Simd<T>& value) { value *= this->weights_[batch]; });
  }

  void spread(const T* coarse, T* fine) override {
    const int* slots = this->coarse_.nodes().of_cell(0);
    std::transform(slots, slots + this->coarse_.space().cells() * corners_, parents_.begin(),
                   [&](int slot) { return coarse[slot]; });
    exchange_.update(parents_.data(), corners_);
    this->fine_.cells().for_each([&](std::size_t batch, int /*thread*/) {
      LanePointers<const T> sources{};
      for (int lane = 0; lane < lanes; ++lane) {
        sources[lane] = &parents_[parent_of_[batch * lanes + lane] * corners_];
      }
      Simd<T> values[8];
      gather_lanes<T>(sources, 0, corners_, values);
      interpolate<false>(batch, values);
      this->fine_.cells().scatter_add(batch, values, fine);
    });
  }

  void collect(const T* fine, T* coarse) override {
    const Context& context = this->fine_.space().context();
    context.parallel_for(this->fine_.factors().batches(), [&](std::size_t batch, int /*thread*/) {
      this->fine_.cells().gather(batch, fine, &shares_[batch * corners_]);
      interpolate<true>(batch, &shares_[batch * corners_]);
    });
    context.parallel_for(families_.parents.size(), [&](std::size_t parent, int /*thread*/) {
      std::array<T, 8> sums{};
      for (const int child : families_.children[parent]) {
        for (int corner = 0; corner < corners_ && child >= 0; ++corner) {
          sums[corner] += shares_[child / lanes * corners_ + corner][child % lanes];
        }
      }
      std::copy_n(sums.begin(), corners_, &parents_[parent * corners_]);
    });
    exchange_.add_to_owners(parents_.data(), 0, parents_.data(), corners_);
    for (int i = 0; i < this->coarse_.space().cells() * corners_; ++i) {
      coarse[this->coarse_.nodes().of_cell(0)[i]] += parents_[i];
    }
  }

  Families families_;
  Exchange exchange_;
  int dim_;
  int corners_;
  std::vector<T> parents_;     ///< The values at their corners, by slot.
  std::vector<int> parent_of_; ///< Of each fine cell, and 0 for spare lanes.
  Buffer<Simd<T>> starts_;     ///< Where the fine cells start in their parents: (batches, dim).
  Buffer<Simd<T>> shares_;     ///< What they give to their parents: (batches, corners).
};

} // namespace kronmg

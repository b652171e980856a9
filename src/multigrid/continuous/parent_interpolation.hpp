#pragma once

#include "base/lanes.hpp"
#include "mesh/coarse/sort_unique.hpp"
#include "multigrid/continuous/interpolation.hpp"
#include "multigrid/transfer.hpp"

namespace kronmg {

/// From the parents of the cells, at any degree.
template <class T>
class ParentInterpolation final : public NodalInterpolation<T> {
public:
  /// Collective.
  ParentInterpolation(const ContinuousMatrix<T>& fine, const ContinuousMatrix<T>& coarse)
      : NodalInterpolation<T>(fine, coarse), context_(fine.space().context()),
        families_(fine.space().mesh(), coarse.space().mesh()),
        exchange_(families_.parents.exchange(context_.comm)), dim_(fine.space().dim()),
        size_(coarse.factors().cell_size()), room_(std::max(size_, fine.factors().cell_size())),
        entries_(fine.n() * coarse.n()), parents_((families_.parents.size() + lanes) * size_),
        parent_of_(fine.factors().batches() * lanes, families_.parents.size()),
        is_upper_(fine.factors().batches() * dim_), shares_(context_.threads),
        scratch_(context_, 2 * room_ + dim_ * entries_), rows_(context_, lanes * size_) {
    for (int parent = 0; parent < families_.parents.size(); ++parent) {
      for (int m = 0; m < cell_count(families_.extent); ++m) {
        if (const int child = families_.children[parent][m]; child >= 0) {
          parent_of_[child] = parent;
          shares_[share_of(parent)].push_back(child / lanes);
          for (int a = 0; a < dim_; ++a) {
            is_upper_[child / lanes * dim_ + a][child % lanes] =
                static_cast<T>(member_position(families_.extent, m, a));
          }
        }
      }
    }
    std::ranges::for_each(shares_, sort_unique<int>);
    for (int i = 0; i < 2 * dim_; ++i) {
      std::vector<double> points = fine.factors().basis().nodes;
      for (double& x : points) {
        x = (x + i % 2) / families_.extent[i / 2];
      }
      halves_.push_back(lagrange_values(coarse.factors().basis().nodes, points));
    }
  }

private:
  using V = Simd<T>;
  static constexpr int lanes = native_lanes<T>;

  [[nodiscard]] std::size_t share_of(int parent) const {
    return parent * shares_.size() / families_.parents.size();
  }
  T* parent(std::size_t slot) { return &parents_[slot * size_]; }

  template <class U>
  LanePointers<U> lanes_at(U* first) const {
    LanePointers<U> cells{};
    for (int lane = 0; lane < lanes; ++lane) {
      cells[lane] = first + lane * size_;
    }
    return cells;
  }

  /// From the nodes of the cells' parents, at the start of `scratch`, to their own, times their
  /// weights; or the transpose.
  template <bool Transposed>
  const V* interpolate(std::size_t batch, V* scratch) const {
    const int fine = this->fine_.n();
    const int coarse = this->coarse_.n();
    V* matrices = scratch + 2 * room_;
    for (int a = 0; a < dim_; ++a) {
      const V weight = a == 0 ? this->weights_[batch] : V{} + 1;
      const V upper = weight * is_upper_[batch * dim_ + a];
      const V lower = weight - upper;
      for (int i = 0; i < fine; ++i) {
        for (int j = 0; j < coarse; ++j) {
          matrices[a * entries_ + (Transposed ? j * fine + i : i * coarse + j)] =
              lower * static_cast<T>(halves_[2 * a](i, j)) +
              upper * static_cast<T>(halves_[2 * a + 1](i, j));
        }
      }
    }
    return resize_batch<T>(dim_, Transposed ? fine : coarse, Transposed ? coarse : fine, matrices,
                           scratch, scratch + room_);
  }

  void spread(const T* coarse, T* fine) override {
    context_.parallel_for(this->coarse_.factors().batches(), [&](std::size_t batch, int thread) {
      this->coarse_.cells().gather(batch, coarse, scratch_[thread]);
      scatter_lanes<T>(scratch_[thread], size_, nullptr, lanes_at<T>(parent(batch * lanes)));
    });
    exchange_.update(parents_.data(), size_);
    this->fine_.cells().for_each([&](std::size_t batch, int thread) {
      LanePointers<const T> sources{};
      for (int lane = 0; lane < lanes; ++lane) {
        sources[lane] = parent(parent_of_[batch * lanes + lane]);
      }
      gather_lanes<T>(sources, 0, size_, scratch_[thread]);
      this->fine_.cells().scatter_add(batch, interpolate<false>(batch, scratch_[thread]), fine);
    });
  }

  void collect(const T* fine, T* coarse) override {
    context_.parallel_for(families_.parents.size(), [&](std::size_t slot, int /*thread*/) {
      std::fill_n(parent(slot), size_, T{});
    });
    context_.parallel_for(shares_.size(), [&](std::size_t share, int thread) {
      const LanePointers<T> rows = lanes_at<T>(rows_[thread]);
      for (const std::size_t batch : shares_[share]) {
        this->fine_.cells().gather(batch, fine, scratch_[thread]);
        scatter_lanes<T>(interpolate<true>(batch, scratch_[thread]), size_, nullptr, rows);
        for (int lane = 0; lane < lanes; ++lane) {
          if (const int slot = parent_of_[batch * lanes + lane]; share_of(slot) == share) {
            scale_and_add(T{1}, parent(slot), T{1}, rows[lane], size_);
          }
        }
      }
    });
    exchange_.add_to_owners(parents_.data(), 0, parents_.data(), size_);
    this->coarse_.cells().for_each([&](std::size_t batch, int thread) {
      gather_lanes<T>(lanes_at<const T>(parent(batch * lanes)), 0, size_, scratch_[thread]);
      this->coarse_.cells().scatter_add(batch, scratch_[thread], coarse);
    });
  }

  const Context& context_;
  Families families_;
  Exchange exchange_;
  int dim_;
  int size_;                   ///< Of a parent.
  int room_;                   ///< For a parent or a child.
  int entries_;                ///< Of a matrix.
  Buffer<T> parents_;          ///< The values at their nodes, by slot, and a batch to spare.
  std::vector<int> parent_of_; ///< Of each fine cell. Spare lanes have a spare one.
  Buffer<V> is_upper_;         ///< 1 for the second child along an axis: (batches, dim).
  /// For each thread, the fine batches that have children of its range of the parents.
  std::vector<std::vector<int>> shares_;
  std::vector<Matrix> halves_; ///< For each axis, from a parent's line to each child's.
  PerThread<V> scratch_;
  PerThread<T> rows_;
};

} // namespace kronmg

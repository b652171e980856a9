#pragma once

#include "base/lanes.hpp"
#include "multigrid/continuous/batch_transform.hpp"
#include "multigrid/continuous/continuous_matrix.hpp"
#include "multigrid/v_cycle.hpp"
#include "tensor/quadrature.hpp"

namespace kronmg {

/// The continuous functions, as functions of the discontinuous space, whose degree is no lower.
template <class T>
class ContinuousEmbedding final : public Prolongation<T> {
public:
  explicit ContinuousEmbedding(const ContinuousMatrix<T>& coarse)
      : coarse_(coarse), space_(coarse.space()), size_(static_cast<int>(space_.cell_size())),
        up_(space_, to_working()), down_(space_, to_working().transposed()),
        rows_(space_.context(), lanes * space_.cell_size()) {}

  [[nodiscard]] VectorShape coarse_shape() const override { return coarse_.shape(); }

  void prolongate_and_add(T* coarse, T* fine) override {
    const ScopedRegion region(space_.context().profile, Region::transfer, space_.level());
    coarse_.nodes().update_copies(coarse);
    space_.context().parallel_for(coarse_.factors().batches(), [&](std::size_t batch, int thread) {
      coarse_.cells().gather(batch, coarse, up_.input(thread));
      LanePointers<T> rows{};
      for (int lane = 0; lane < lanes; ++lane) {
        rows[lane] = rows_[thread] + lane * size_;
      }
      scatter_lanes<T>(up_.apply(thread), size_, nullptr, rows);
      const std::size_t start = batch * lanes * size_;
      scale_and_add(T{1}, fine + start, T{1}, rows[0],
                    std::min<std::size_t>(lanes * size_, space_.size() - start));
    });
    count();
  }

  void restrict_to(const T* fine, T* coarse) override {
    const ScopedRegion region(space_.context().profile, Region::transfer, space_.level());
    coarse_.assemble(nullptr, coarse, [&] {
      coarse_.cells().for_each([&](std::size_t batch, int thread) {
        LanePointers<const T> rows{};
        for (int lane = 0; lane < lanes; ++lane) {
          rows[lane] =
              fine + std::min<std::size_t>(batch * lanes + lane, space_.cells() - 1) * size_;
        }
        gather_lanes<T>(rows, 0, size_, down_.input(thread));
        coarse_.cells().scatter_add(batch, down_.apply(thread), coarse);
      });
    });
    count();
  }

private:
  static constexpr int lanes = native_lanes<T>;

  [[nodiscard]] Matrix to_working() const {
    return space_.basis().from_nodal *
           lagrange_values(coarse_.factors().basis().nodes, space_.basis().nodes);
  }

  void count() const {
    space_.context().profile.count(static_cast<double>(space_.size()) *
                                   (space_.dim() * (2 * coarse_.n() - 1) + 1));
  }

  const ContinuousMatrix<T>& coarse_;
  const Space& space_;
  int size_; ///< Of a cell.
  BatchTransform<T> up_;
  BatchTransform<T> down_;
  PerThread<T> rows_;
};

} // namespace kronmg

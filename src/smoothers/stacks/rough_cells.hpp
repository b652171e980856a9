#pragma once

#include "smoothers/dg_matrix.hpp"
#include "smoothers/stacks/cell_factors.hpp"
#include "smoothers/stacks/stacks.hpp"

namespace kronmg {

/// The owned cells in which a is far from any product of functions of one coordinate, as where it
/// jumps, inside them or along a face.
template <class T>
std::vector<int> find_rough_cells(const CellFactors<T>& factors);

/// A block Jacobi method on stacks, with exact solves on some cells. They replace the solve of a
/// cell that stands alone, and add to that of a taller stack.
template <class T>
class WithExactCells final : public Preconditioner<T> {
public:
  /// Collective.
  WithExactCells(Preconditioner<T>& on_stacks, const Stacks& stacks, DgMatrix<T>& matrix,
                 std::vector<int> cells);

  void apply(const T* b, T* x) override;

private:
  void read_blocks(DgMatrix<T>& matrix, const std::vector<std::size_t>& apart, T* units);
  [[nodiscard]] double* factor(std::size_t index) {
    return &factors_[index * size_ * (size_ + 1) / 2];
  }

  Preconditioner<T>& on_stacks_;
  const Stacks& stacks_;
  const Space& space_;
  std::size_t size_; ///< Of a cell.
  std::vector<int> cells_;
  Buffer<double> factors_; ///< Cholesky's, packed.
  std::vector<std::uint8_t> factorised_;
  PerThread<double> scratch_;
};

} // namespace kronmg

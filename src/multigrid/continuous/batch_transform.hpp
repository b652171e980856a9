#pragma once

#include "dg/space.hpp"
#include "tensor/kernels/resize_kernels.hpp"

namespace kronmg {

/// One matrix, to apply in each direction of a batch of cells.
template <class T>
class BatchTransform {
public:
  BatchTransform(const Space& space, const Matrix& matrix)
      : dim_(space.dim()), rows_(matrix.rows()), columns_(matrix.columns()),
        size_(power(std::max(rows_, columns_), space.dim())), scratch_(space.context(), 2 * size_) {
    for (int i = 0; i < rows_ * columns_; ++i) {
      entries_.push_back(static_cast<T>(matrix(i / columns_, i % columns_)));
    }
  }

  [[nodiscard]] Simd<T>* input(int thread) { return scratch_[thread]; }
  /// Uses up the input, and returns the result.
  Simd<T>* apply(int thread) {
    return resize_batch<T>(dim_, columns_, rows_, entries_.data(), input(thread),
                           input(thread) + size_);
  }

private:
  int dim_;
  int rows_;
  int columns_;
  int size_;
  std::vector<T> entries_;
  PerThread<Simd<T>> scratch_;
};

} // namespace kronmg

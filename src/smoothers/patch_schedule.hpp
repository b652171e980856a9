#pragma once

#include "tensor/kernels/patch_batch.hpp"

#include <vector>

namespace kronmg {

/// An order of the batches of a few successive colours that gives the same result as one colour
/// after another, in one pass over memory. A batch only has to follow those of earlier colours that
/// hold a cell of it or around it.
template <class T>
class PatchSchedule {
public:
  using List = std::vector<const PatchBatch<T>*>;

  /// The first `inner` batches need nothing from other ranks.
  struct Color {
    std::span<const PatchBatch<T>> batches;
    std::size_t inner;
  };
  /// What is left of a colour.
  struct Rest {
    List inner;
    List outer;
  };

  PatchSchedule(std::span<const Color> colors, int cells, int dim, int threads);

  /// For each thread, the batches that depend on no other thread or rank. They come first.
  std::vector<List> early;
  std::vector<Rest> rest;
};

} // namespace kronmg

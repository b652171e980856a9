#pragma once

#include "base/simd.hpp"

namespace kronmg {

/// Applies a matrix of shape (rows, n) in each direction of a batch: one cell in each SIMD lane.
/// Entry is T if that is one matrix, and Simd<T> if each direction and lane has its own. `u` and
/// `scratch` have room for the larger of the two cells. Returns the one that holds the result.
template <class T, class Entry = T>
Simd<T>* resize_batch(int dim, int n, int rows, const Entry* matrix, Simd<T>* u, Simd<T>* scratch);

} // namespace kronmg

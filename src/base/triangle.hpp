#pragma once

namespace kronmg {

/// The place of entry (i, j) of a symmetric matrix in its lower triangle, by rows.
constexpr int triangle_index(int i, int j) {
  return j <= i ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}
constexpr int triangle_size(int dim) { return dim * (dim + 1) / 2; }

} // namespace kronmg

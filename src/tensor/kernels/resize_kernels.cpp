#include "tensor/kernels/resize_kernels.hpp"

#include "tensor/kernels/batch_lines.hpp"
#include "tensor/kernels/even_odd.hpp"

namespace kronmg {
namespace {

/// From the shape (lines, n, stride) to (lines, rows, stride).
template <int N, class Entry, class V>
void resize_lines(int size, int rows, int lines, int stride, const Entry* __restrict matrix,
                  const V* __restrict in, V* __restrict out) {
  const int n = N > 0 ? N : size;
  for (int outer = 0; outer < lines; ++outer) {
    for (int inner = 0; inner < stride; ++inner) {
      V line[N > 0 ? N : max_degree + 1];
      line[0] = in[outer * n * stride + inner];
      KRONMG_UNROLL
      for (int j = 1; j < n; ++j) {
        line[j] = in[(outer * n + j) * stride + inner];
      }
      _Pragma("GCC unroll 1") for (int i = 0; i < rows; ++i) {
        out[(outer * rows + i) * stride + inner] = combine(n, matrix + i * n, line);
      }
    }
  }
}

} // namespace

template <class T, class Entry>
Simd<T>* resize_batch(int dim, int n, int rows, const Entry* matrix, Simd<T>* u, Simd<T>* scratch) {
  const auto kernel =
      dispatch_size<largest_batch_size>(n, []<int N>() { return resize_lines<N, Entry, Simd<T>>; });
  for (int axis = 0; axis < dim; ++axis) {
    kernel(n, rows, power(n, dim - 1 - axis), power(rows, axis), matrix, u, scratch);
    matrix += std::is_same_v<Entry, T> ? 0 : rows * n;
    std::swap(u, scratch);
  }
  return u;
}

template Simd<float>* resize_batch<float>(int, int, int, const float*, Simd<float>*, Simd<float>*);
template Simd<float>* resize_batch<float>(int, int, int, const Simd<float>*, Simd<float>*,
                                          Simd<float>*);
template Simd<double>* resize_batch<double>(int, int, int, const double*, Simd<double>*,
                                            Simd<double>*);
template Simd<double>* resize_batch<double>(int, int, int, const Simd<double>*, Simd<double>*,
                                            Simd<double>*);

} // namespace kronmg

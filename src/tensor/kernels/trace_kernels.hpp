#pragma once

// Between one cell and its traces on a face: the values, and then the outward slopes.

#include "base/simd.hpp"
#include "tensor/dispatch.hpp"

#include <array>

namespace kronmg {

/// `table` has the shape (2, n), and `ones` are the coefficients of the constant 1.
template <class T, int Dim, int N, int Axis>
struct FaceTraceKernel {
  /// visit(start in the cell, index on the face) for each line across the face.
  template <class Visit>
  KRONMG_INLINE static void for_each_line(int n, const Visit& visit) {
    const int stride = power(n, Axis);
    const int points = power(n, Dim - 1);
    const int run = Axis == 0 ? points : stride;
    for (int first = 0; first < points; first += run) {
#pragma omp simd
      for (int i = 0; i < run; ++i) {
        visit(first * n + i * (Axis == 0 ? n : 1), first + i);
      }
    }
  }

  static void take(int size, const T* __restrict table, const T* __restrict ones, T level,
                   const T* __restrict cell, T* __restrict traces) {
    const int n = N > 0 ? N : size;
    const int stride = power(n, Axis);
    const int points = power(n, Dim - 1);
    for_each_line(n, [&](int start, int point) KRONMG_INLINE_LAMBDA {
      T value{};
      T slope{};
      KRONMG_UNROLL
      for (int j = 0; j < n; ++j) {
        const T entry = cell[start + j * stride] - level * ones[start + j * stride];
        value += table[j] * entry;
        slope += table[n + j] * entry;
      }
      traces[point] = value;
      traces[points + point] = slope;
    });
  }

  static void expand(int size, const T* __restrict table, const T* __restrict base, T factor,
                     const T* __restrict traces, T* __restrict cell) {
    const int n = N > 0 ? N : size;
    const int stride = power(n, Axis);
    const int points = power(n, Dim - 1);
    for_each_line(n, [&](int start, int point) KRONMG_INLINE_LAMBDA {
      KRONMG_UNROLL
      for (int j = 0; j < n; ++j) {
        cell[start + j * stride] = table[j] * traces[point] +
                                   table[n + j] * traces[points + point] +
                                   factor * base[start + j * stride];
      }
    });
  }
};

/// For the faces across one axis.
template <class T>
struct TraceKernels {
  static std::array<TraceKernels, 3> for_cells(int dim, int n);

  /// Those of  cell - level ones.
  void (*take)(int n, const T* table, const T* ones, T level, const T* cell, T* traces);
  /// cell = factor base + the two polynomials of `table` times the traces.
  void (*expand)(int n, const T* table, const T* base, T factor, const T* traces, T* cell);
};

template <class T>
std::array<TraceKernels<T>, 3> TraceKernels<T>::for_cells(int dim, int n) {
  constexpr int largest = std::is_floating_point_v<T> ? max_compiled_degree + 1 : 0;
  return dispatch_size<largest, 4>(n, [dim]<int N>() -> std::array<TraceKernels, 3> {
    const auto of = []<int Dim, int Axis>(FaceTraceKernel<T, Dim, N, Axis> kernel) {
      return TraceKernels{kernel.take, kernel.expand};
    };
    if (dim == 2) {
      return {of(FaceTraceKernel<T, 2, N, 0>{}), of(FaceTraceKernel<T, 2, N, 1>{})};
    }
    return {of(FaceTraceKernel<T, 3, N, 0>{}), of(FaceTraceKernel<T, 3, N, 1>{}),
            of(FaceTraceKernel<T, 3, N, 2>{})};
  });
}

extern template struct TraceKernels<float>;
extern template struct TraceKernels<double>;

} // namespace kronmg

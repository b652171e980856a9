#pragma once

// The compiler's vector types, and the few operations on them that are not plain arithmetic.
// A vector of one lane is the number itself, so kernels also run on non-hardware number types.

#include <bit>
#include <cmath>
#include <cstring>
#include <type_traits>
#include <utility>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#ifdef KRONMG_SANITIZED // flattened kernels would take many minutes to instrument
#define KRONMG_INLINE inline
#define KRONMG_INLINE_LAMBDA
#define KRONMG_UNROLL
#else
#define KRONMG_INLINE [[gnu::always_inline]] inline
#define KRONMG_INLINE_LAMBDA __attribute__((always_inline))
#define KRONMG_UNROLL _Pragma("GCC unroll 16")
#endif

namespace kronmg {

#if defined(__AVX512F__)
constexpr int simd_bytes = 64;
#elif defined(__AVX__)
constexpr int simd_bytes = 32;
#else
constexpr int simd_bytes = 16;
#endif

template <class T>
constexpr int native_lanes = std::is_floating_point_v<T> ? simd_bytes / int{sizeof(T)} : 1;

/// The narrowest vector that holds `count` numbers, or else the widest there is.
template <class T>
constexpr int lanes_for(int count) {
  const auto rounded = static_cast<int>(std::bit_ceil(static_cast<unsigned>(count)));
  return rounded < native_lanes<T> ? rounded : native_lanes<T>;
}

template <class T, int Lanes>
struct SimdOf {
  using Type [[gnu::vector_size(Lanes * sizeof(T))]] = T;
  using InMemory [[gnu::vector_size(Lanes * sizeof(T)), gnu::aligned(sizeof(T))]] = T;
};

template <class T>
struct SimdOf<T, 1> {
  using Type = T;
  using InMemory = T;
};

template <class T, int Lanes = native_lanes<T>>
using Simd = typename SimdOf<T, Lanes>::Type;

template <int Lanes, class T>
KRONMG_INLINE Simd<T, Lanes> load(const T* source) {
  return *reinterpret_cast<const typename SimdOf<T, Lanes>::InMemory*>(source);
}

template <int Lanes, class T>
KRONMG_INLINE void store(T* target, Simd<T, Lanes> value) {
  *reinterpret_cast<typename SimdOf<T, Lanes>::InMemory*>(target) = value;
}

/// For a value that several products use. GCC would load it anew for each, and wait for the loads.
template <class V>
KRONMG_INLINE V in_register(V value) {
#if defined(__SSE2__) && !defined(KRONMG_SANITIZED)
  if constexpr (std::is_same_v<V, Simd<float>> || std::is_same_v<V, Simd<double>>) {
    asm("" : "+v"(value));
  }
#endif
  return value;
}

namespace simd_detail {

template <int First, class V, int... I>
KRONMG_INLINE auto pick(V low, V high, std::integer_sequence<int, I...> /*lanes*/) {
  return __builtin_shufflevector(low, high, (First + I)...);
}

/// Swaps bit `Bit` of the lane index with the choice between the two vectors.
template <int Bit, class V, int... I>
KRONMG_INLINE void swap_blocks(V& a, V& b, std::integer_sequence<int, I...> /*lanes*/) {
  constexpr int lanes = sizeof...(I);
  const V low = __builtin_shufflevector(a, b, ((I & Bit) != 0 ? lanes + I - Bit : I)...);
  b = __builtin_shufflevector(a, b, ((I & Bit) != 0 ? lanes + I : I + Bit)...);
  a = low;
}

} // namespace simd_detail

/// The vector of `Lanes` lanes made of two halves.
template <class T, int Lanes>
KRONMG_INLINE Simd<T, Lanes> join(Simd<T, Lanes / 2> low, Simd<T, Lanes / 2> high) {
  if constexpr (Lanes == 2) {
    return Simd<T, 2>{low, high};
    // GCC 12 makes three instructions of the shuffle, and none of them reads memory.
#ifdef __AVX__
  } else if constexpr (Lanes * sizeof(T) == 32) {
    return std::bit_cast<Simd<T, Lanes>>(_mm256_insertf128_ps(
        _mm256_castps128_ps256(std::bit_cast<__m128>(low)), std::bit_cast<__m128>(high), 1));
#endif
#ifdef __AVX512DQ__
  } else if constexpr (Lanes * sizeof(T) == 64) {
    return std::bit_cast<Simd<T, Lanes>>(_mm512_insertf32x8(
        _mm512_castps256_ps512(std::bit_cast<__m256>(low)), std::bit_cast<__m256>(high), 1));
#endif
  } else {
    return simd_detail::pick<0>(low, high, std::make_integer_sequence<int, Lanes>{});
  }
}

/// Half 0 or 1 of a vector of `Lanes` lanes.
template <int Half, class T, int Lanes>
KRONMG_INLINE Simd<T, Lanes / 2> half(Simd<T, Lanes> value) {
  if constexpr (Lanes == 2) {
    return value[Half];
#ifdef __AVX__
  } else if constexpr (Half == 1 && Lanes * sizeof(T) == 32) {
    return std::bit_cast<Simd<T, Lanes / 2>>(
        _mm256_extractf128_ps(std::bit_cast<__m256>(value), 1));
#endif
#ifdef __AVX512DQ__
  } else if constexpr (Half == 1 && Lanes * sizeof(T) == 64) {
    return std::bit_cast<Simd<T, Lanes / 2>>(
        _mm512_extractf32x8_ps(std::bit_cast<__m512>(value), 1));
#endif
  } else {
    return simd_detail::pick<Half * Lanes / 2>(value, value,
                                               std::make_integer_sequence<int, Lanes / 2>{});
  }
}

#if defined(__AVX512VL__)
template <int Count, int Lanes, class T>
constexpr bool use_mask = !std::has_single_bit(unsigned{Count}) && Lanes * sizeof(T) >= 16;
#else
template <int Count, int Lanes, class T>
constexpr bool use_mask = false;
#endif

/// Reads `Count` numbers and no more; the other lanes are zero.
template <int Count, int Lanes, class T>
KRONMG_INLINE Simd<T, Lanes> load_first(const T* source) {
  using V = Simd<T, Lanes>;
  constexpr int mid = Lanes / 2;
  if constexpr (Count >= Lanes) {
    return load<Lanes>(source);
  } else if constexpr (use_mask<Count, Lanes, T>) {
    constexpr unsigned mask = (1U << (Count * sizeof(T) / 4)) - 1;
    if constexpr (sizeof(V) == 64) {
      return std::bit_cast<V>(_mm512_maskz_loadu_ps(mask, source));
    } else if constexpr (sizeof(V) == 32) {
      return std::bit_cast<V>(_mm256_maskz_loadu_ps(mask, source));
    } else {
      return std::bit_cast<V>(_mm_maskz_loadu_ps(mask, source));
    }
  } else if constexpr (Count <= mid) {
    return join<T, Lanes>(load_first<Count, mid>(source), Simd<T, mid>{});
  } else {
    return join<T, Lanes>(load<mid>(source), load_first<Count - mid, mid>(source + mid));
  }
}

/// Writes the first `Count` lanes and no more.
template <int Count, int Lanes, class T>
KRONMG_INLINE void store_first(T* target, Simd<T, Lanes> value) {
  constexpr int mid = Lanes / 2;
  if constexpr (Count >= Lanes) {
    store<Lanes>(target, value);
  } else if constexpr (use_mask<Count, Lanes, T>) {
    constexpr unsigned mask = (1U << (Count * sizeof(T) / 4)) - 1;
    if constexpr (sizeof(value) == 64) {
      _mm512_mask_storeu_ps(target, mask, std::bit_cast<Simd<float, 16>>(value));
    } else if constexpr (sizeof(value) == 32) {
      _mm256_mask_storeu_ps(target, mask, std::bit_cast<Simd<float, 8>>(value));
    } else {
      _mm_mask_storeu_ps(target, mask, std::bit_cast<Simd<float, 4>>(value));
    }
  } else {
    store_first<Count, mid>(target, half<0, T, Lanes>(value));
    if constexpr (Count > mid) {
      store_first<Count - mid, mid>(target + mid, half<1, T, Lanes>(value));
    }
  }
}

/// Transposes each Size x Size block of the Size vectors at `rows`.
template <int Size, int Lanes, int Bit = 1, class V>
KRONMG_INLINE void transpose(V* rows) {
  if constexpr (Bit < Size) {
    KRONMG_UNROLL
    for (int i = 0; i < Size; ++i) {
      if ((i & Bit) == 0) {
        simd_detail::swap_blocks<Bit>(rows[i], rows[i + Bit],
                                      std::make_integer_sequence<int, Lanes>{});
      }
    }
    transpose<Size, Lanes, 2 * Bit>(rows);
  }
}

template <class T>
KRONMG_INLINE Simd<T> square_root(Simd<T> value) {
  using std::sqrt;
  if constexpr (native_lanes<T> == 1) {
    return sqrt(value);
  } else {
    Simd<T> root = value;
#pragma omp simd
    for (int lane = 0; lane < native_lanes<T>; ++lane) {
      root[lane] = sqrt(value[lane]);
    }
    return root;
  }
}

} // namespace kronmg

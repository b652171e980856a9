#include "multigrid/continuous/node_runs.hpp"
#include "tensor/kernels/square_transpose.hpp"

namespace kronmg {
namespace {

/// Runs of one length, in as many vectors. In memory's order, the vectors are made of the lanes'
/// pieces; in the batch's order, each is one entry.
template <class T, int Length>
struct Runs {
  using V = Simd<T>;
  static constexpr int lanes = native_lanes<T>;
  static constexpr int block = longest_run(lanes);
  static constexpr int pieces = lanes / Length; ///< In a vector.

  static constexpr int lane_of(int vector, int piece) {
    constexpr int in_block = block / Length;
    return piece / in_block * block + vector * in_block + piece % in_block;
  }

  template <int Width, int First, int... I>
  KRONMG_INLINE static auto load_pieces(const T* x, const int* slots, int vector,
                                        std::integer_sequence<int, I...> pieces_of_block) {
    const auto at = [&](int piece)
                        KRONMG_INLINE_LAMBDA { return x + slots[lane_of(vector, First + piece)]; };
    if constexpr (Width > block) {
      return join<T, Width>(
          load_pieces<Width / 2, First>(x, slots, vector, pieces_of_block),
          load_pieces<Width / 2, First + Width / 2 / Length>(x, slots, vector, pieces_of_block));
    } else if constexpr (Length == block) {
      return load<block>(at(0));
    } else if constexpr (Length == 1) {
      return Simd<T, block>{*at(I)...};
    } else { // Compilers handle vectors of 8 bytes badly.
      return std::bit_cast<Simd<T, block>>(
          Simd<double, 2>{std::bit_cast<double>(load<2>(at(I)))...});
    }
  }

  KRONMG_INLINE static const int* gather(const int* code, const T* x, V* batch) {
    for (int left = *code++; left > 0; --left, code += lanes + Length) {
      V rows[Length];
      KRONMG_UNROLL
      for (int i = 0; i < Length; ++i) {
        rows[i] =
            load_pieces<lanes, 0>(x, code, i, std::make_integer_sequence<int, block / Length>{});
      }
      simd_detail::deal_units<1, block, Length, lanes>(rows);
      KRONMG_UNROLL
      for (int i = 0; i < Length; ++i) {
        batch[code[lanes + i]] = rows[i];
      }
    }
    if constexpr (Length > 1) {
      return Runs<T, Length / 2>::gather(code, x, batch);
    }
    return code;
  }

  KRONMG_INLINE static const int* scatter_add(const int* code, const V* batch, T* x) {
    for (int left = *code++; left > 0; --left, code += lanes + Length) {
      V rows[Length];
      const T* values = reinterpret_cast<const T*>(batch + code[lanes]);
      if constexpr (Length > 1) {
        KRONMG_UNROLL
        for (int i = 0; i < Length; ++i) {
          rows[i] = batch[code[lanes + i]];
        }
        simd_detail::deal_units<1, block, Length, lanes>(rows, block);
        values = reinterpret_cast<const T*>(rows);
        asm("" : "+r"(values), "+m"(rows)); // Loads are cheaper than shuffles.
      }
      KRONMG_UNROLL
      for (int i = 0; i < lanes; ++i) {
        T* target = x + code[lane_of(i / pieces, i % pieces)];
        store<Length>(target, load<Length>(target) + load<Length>(values + i * Length));
      }
    }
    if constexpr (Length > 1) {
      return Runs<T, Length / 2>::scatter_add(code, batch, x);
    }
    return code;
  }
};

} // namespace

template <class T>
const int* gather_runs(const int* __restrict code, const T* __restrict x,
                       Simd<T>* __restrict batch) {
  return Runs<T, longest_run(native_lanes<T>)>::gather(code, x, batch);
}

template <class T>
const int* scatter_add_runs(const int* __restrict code, const Simd<T>* __restrict batch,
                            T* __restrict x) {
  return Runs<T, longest_run(native_lanes<T>)>::scatter_add(code, batch, x);
}

template const int* gather_runs(const int*, const float*, Simd<float>*);
template const int* gather_runs(const int*, const double*, Simd<double>*);
template const int* scatter_add_runs(const int*, const Simd<float>*, float*);
template const int* scatter_add_runs(const int*, const Simd<double>*, double*);

} // namespace kronmg

#pragma once

#include "la/spectrum.hpp"
#include "smoothers/preconditioner.hpp"

#include <cmath>
#include <optional>

namespace kronmg {

/// A Chebyshev polynomial, by the eigenvalues of M^-1 A that it damps and its degree.
struct ChebyshevSteps {
  Spectrum interval;
  int degree;

  /// Those that reduce every error component by `tolerance`. None if A proves indefinite.
  template <class T>
  static std::optional<ChebyshevSteps> to_solve(LinearOperator<T>& matrix, Preconditioner<T>& inner,
                                                VectorPool<T>& pool, double tolerance) {
    constexpr int most = 20000;
    const Spectrum found =
        estimate_spectrum(matrix, &inner, pool, most, sizeof(T) == 8 ? 1e-7 : 1e-4);
    if (found.smallest <= 0) {
      return std::nullopt;
    }
    const double low = 0.98 * found.smallest;
    const double high = 1.02 * found.largest;
    const double steps = std::acosh(1 / tolerance) / std::acosh((high + low) / (high - low));
    return ChebyshevSteps{{low, high}, static_cast<int>(std::ceil(std::min<double>(steps, most)))};
  }
};

/// The Chebyshev iteration around a preconditioner. It is linear, symmetric and free of reductions.
template <class T>
class Chebyshev final : public Relaxation<T> {
public:
  /// From the pool, while it runs. One less around a StreamingPreconditioner.
  static constexpr int vectors = 3;

  /// As a smoother, it is recorded under `level` in the profile.
  Chebyshev(LinearOperator<T>& matrix, Preconditioner<T>& inner, VectorPool<T>& pool,
            const ChebyshevSteps& steps, std::optional<int> level)
      : matrix_(matrix), inner_(inner),
        streaming_(dynamic_cast<StreamingPreconditioner<T>*>(&inner)), pool_(pool), steps_(steps),
        level_(level) {
    pool.reserve(streaming_ != nullptr ? vectors - 1 : vectors);
  }

  void apply(const T* b, T* x) override { iterate(b, x, true); }
  void improve(const T* b, T* x) override { iterate(b, x, false); }

private:
  /// d = decay d + gain z, and x += d.
  struct Step {
    T decay; ///< Zero in the first step, where d holds anything.
    T gain;
    bool x_is_zero;
    bool is_last;

    void take(const T* z, T* d, T* x, std::size_t size) const {
      const auto loop = [&, *this](const auto& kept, const auto& store) {
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i) {
          store(i, kept(i) + gain * z[i]);
        }
      };
      const auto nothing = [](std::size_t /*i*/) { return T{}; };
      const auto decayed = [d, factor = decay](std::size_t i) { return factor * d[i]; };
      const auto add = [=](std::size_t i, T step) { x[i] += d[i] = step; };
      if (x_is_zero) {
        loop(nothing, [=](std::size_t i, T step) { x[i] = d[i] = step; });
      } else if (decay == 0) {
        loop(nothing, add);
      } else if (is_last) {
        loop(decayed, [=](std::size_t i, T step) { x[i] += step; });
      } else {
        loop(decayed, add);
      }
    }
  };

  /// Saad, Iterative Methods for Sparse Linear Systems, algorithm 12.1.
  void iterate(const T* b, T* x, bool from_zero) {
    const VectorShape shape = matrix_.shape();
    std::optional<ScopedRegion> region;
    if (level_) {
      region.emplace(shape.context.profile, Region::smoother_step, *level_);
    }
    const auto residual = pool_.take();
    const auto correction = streaming_ != nullptr ? typename VectorPool<T>::Lease() : pool_.take();
    T* z = streaming_ != nullptr ? residual.get() : correction.get();
    const auto update = pool_.take();
    const double center = (steps_.interval.largest + steps_.interval.smallest) / 2;
    const double radius = (steps_.interval.largest - steps_.interval.smallest) / 2;
    double rho = radius / center;
    for (int step = 0; step < steps_.degree; ++step) {
      const bool x_is_zero = from_zero && step == 0;
      if (!x_is_zero) {
        matrix_.apply(x, b, residual.get());
      }
      const double previous = step == 0 ? 0 : std::exchange(rho, 1 / (2 * center / radius - rho));
      const Step next = {.decay = static_cast<T>(rho * previous),
                         .gain = static_cast<T>(step == 0 ? 1 / center : 2 * rho / radius),
                         .x_is_zero = x_is_zero,
                         .is_last = step + 1 == steps_.degree};
      const auto advance = [&](std::size_t start, std::size_t size) {
        next.take(z + start, &update[start], x + start, size);
      };
      if (streaming_ != nullptr) {
        streaming_->stream(x_is_zero ? b : residual.get(), z, advance);
      } else {
        inner_.apply(x_is_zero ? b : residual.get(), z);
        for_each_block(shape, 0, [&](std::size_t start, std::size_t size, int /*thread*/) {
          advance(start, size);
        });
      }
      shape.context.profile.count((step == 0 ? 2.0 : 4.0) * static_cast<double>(shape.size));
    }
  }

  LinearOperator<T>& matrix_;
  Preconditioner<T>& inner_;
  StreamingPreconditioner<T>* streaming_; ///< The same, if it is one.
  VectorPool<T>& pool_;
  ChebyshevSteps steps_;
  std::optional<int> level_;
};

} // namespace kronmg

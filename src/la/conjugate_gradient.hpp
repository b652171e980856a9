#pragma once

#include "la/linear_operator.hpp"
#include "la/vector_pool.hpp"

#include <cmath>
#include <functional>
#include <optional>

namespace kronmg {

/// Conjugate gradients in precision T, around a preconditioner in precision P, one step at a time.
/// Each direction is made A-orthogonal to the last explicitly (Notay's flexible method), so the
/// preconditioner need not be symmetric or linear; if it is, these are the usual iterates.
template <class T, class P = T>
class ConjugateGradient {
public:
  struct Step {
    double alpha;        ///< x gained alpha p, where p = M^-1 r + beta p.
    double energy;       ///< r . M^-1 r before the step.
    double curvature;    ///< p . A p, up to a positive factor. Unless positive, no step was taken.
    double norm;         ///< Of the new residual.
    bool halted = false; ///< If so, no step was taken.
    bool was_start = false; ///< If so, Preconditioner::start stood for M^-1.
  };
  /// The square of a norm, for (entries of a block, their count, thread).
  using SquaredNorm = std::function<double(const P*, std::size_t, int)>;
  /// Writes a block of the first residual, for (its start, its size, thread).
  using Fill = std::function<void(std::size_t, std::size_t, int)>;

  /// The vectors that a run takes from each of its two pools, which may be the same.
  static constexpr int vectors = 2;

  /// Starts from the residual r, which it keeps up to date. The preconditioner may be null.
  ConjugateGradient(
      LinearOperator<T>& matrix, Preconditioner<P>* preconditioner, T* r, double rough_norm,
      VectorPool<T>& pool, VectorPool<P>& inner_pool, SquaredNorm squared_norm = euclidean,
      const Fill& fill = [](auto...) {})
      : matrix_(matrix), shape_(matrix.shape()), preconditioner_(preconditioner),
        squared_norm_(std::move(squared_norm)), residual_(r), direction_(pool.take()),
        image_(pool.take()), input_(inner_pool.take()), output_(inner_pool.take()),
        norm_(rough_norm) {
    update_input(0, fill);
  }

  [[nodiscard]] double norm() const { return norm_; }
  /// The last step added last_length() times last_direction() to x.
  [[nodiscard]] const T* last_direction() const { return direction_.get(); }
  [[nodiscard]] double last_length() const { return length_; }

  /// Adds the next step to x, unless some rank asks to `halt`. It takes three reductions.
  /// After a step along the preconditioner's start, which it `may_start` with, it begins anew.
  Step step(T* x, bool halt = false, bool may_start = false) {
    const bool starts = may_start && preconditioner_->has_own_start();
    if (starts) {
      preconditioner_->start(input_.get(), output_.get());
    } else if (preconditioner_ != nullptr) {
      preconditioner_->apply(input_.get(), output_.get());
    }
    const std::optional<double> product =
        update_direction(preconditioner_ != nullptr ? output_.get() : input_.get(), halt);
    if (!product) {
      return {0, 0, 0, norm_, true};
    }
    const double descent = *product;
    curvature_ = matrix_.apply_and_dot(direction_.get(), image_.get());
    length_ = descent / curvature_;
    Step step{length_ * scale_, descent / scale_, curvature_, norm_};
    if (curvature_ > 0) {
      update_input(4, [&](std::size_t start, std::size_t size, int /*thread*/) {
        scale_and_add(T{1}, x + start, static_cast<T>(length_), &direction_[start], size);
        scale_and_add(T{1}, residual_ + start, static_cast<T>(-length_), &image_[start], size);
      });
      step.norm = norm_;
    }
    step.was_start = starts;
    curvature_ = starts ? 0 : curvature_;
    return step;
  }

private:
  static double euclidean(const P* entries, std::size_t size, int /*thread*/) {
    return local_dot(entries, entries, size);
  }

  /// p = z - (z . A p / p . A p) p. Returns z . r, unless some rank asks to halt. That needs all
  /// digits of r: no later direction corrects the rounding of a step's length.
  std::optional<double> update_direction(const P* z, bool halt) {
    const bool first_step = !(curvature_ > 0);
    Sums<3> sums(shape_.context);
    sums[0][2] = halt ? 1 : 0;
    for_each_block(shape_, first_step ? 2 : 4,
                   [&](std::size_t start, std::size_t size, int thread) {
                     sums[thread][0] += local_dot(z + start, residual_ + start, size);
                     if (first_step) {
                       scale_into(1, z + start, &direction_[start], size);
                     } else {
                       sums[thread][1] += local_dot(z + start, &image_[start], size);
                     }
                   });
    const auto [descent, overlap, halts] = sums.total();
    if (halts > 0) {
      return std::nullopt;
    }
    if (!first_step) {
      for_each_entry(shape_, 2,
                     [z, p = direction_.get(), beta = static_cast<T>(-overlap / curvature_)](
                         std::size_t i) { p[i] = z[i] + beta * p[i]; });
    }
    return descent;
  }

  /// In one pass: update(start, size, thread), the preconditioner's input, and the norm.
  template <class Update>
  void update_input(double flops, const Update& update) {
    scale_ = norm_ > 0 ? 1 / norm_ : 1;
    Sums<1> squares(shape_.context);
    for_each_block(shape_, flops + 3, [&](std::size_t start, std::size_t size, int thread) {
      update(start, size, thread);
      scale_into(scale_, residual_ + start, &input_[start], size);
      squares[thread][0] += squared_norm_(&input_[start], size, thread);
    });
    norm_ = std::sqrt(matrix_.remove_null_space(residual_, squares.on_this_rank()[0])) / scale_;
  }

  LinearOperator<T>& matrix_;
  VectorShape shape_;
  Preconditioner<P>* preconditioner_;
  SquaredNorm squared_norm_;
  T* residual_;
  typename VectorPool<T>::Lease direction_;
  typename VectorPool<T>::Lease image_; ///< A p
  typename VectorPool<P>::Lease input_; ///< scale_ r, which is within the range of P.
  typename VectorPool<P>::Lease output_;
  double norm_;
  double scale_ = 1;
  double curvature_ = 0;
  double length_ = 0;
};

} // namespace kronmg

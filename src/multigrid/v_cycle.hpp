#pragma once

#include "la/vector_pool.hpp"
#include "smoothers/preconditioner.hpp"

#include <optional>

namespace kronmg {

/// The map P from a coarse level's vectors to a fine one's.
template <class T>
class Prolongation {
public:
  virtual ~Prolongation() = default;
  [[nodiscard]] virtual VectorShape coarse_shape() const = 0;
  /// fine += P coarse. It may update the copies in `coarse`.
  virtual void prolongate_and_add(T* coarse, T* fine) = 0;
  /// coarse = P^T fine
  virtual void restrict_to(const T* fine, T* coarse) = 0;
};

/// One level of the V-cycle: smooth, correct from below, and smooth again.
template <class T>
class VCycle final : public Preconditioner<T> {
public:
  static constexpr int coarse_vectors = 2;

  /// It takes one vector from the pool, while the smoother holds none. It has its own start if it
  /// is told how many more `corrections` end that.
  VCycle(LinearOperator<T>& matrix, VectorPool<T>& pool, Relaxation<T>& smoother,
         Prolongation<T>& prolongation, Preconditioner<T>& below,
         std::optional<int> corrections = std::nullopt)
      : matrix_(matrix), pool_(pool), smoother_(smoother), prolongation_(prolongation),
        below_(below), corrections_(corrections),
        coarse_b_(make_vector<T>(prolongation.coarse_shape())),
        coarse_x_(make_vector<T>(prolongation.coarse_shape())) {
    pool.reserve(1);
  }

  void apply(const T* b, T* x) override {
    smoother_.apply(b, x);
    correct_and_smooth(b, x);
  }

  /// Nested iteration. Smoothing from zero would add rough errors that a smooth b does not have.
  void start(const T* b, T* x) override {
    if (!corrections_) {
      apply(b, x);
      return;
    }
    prolongation_.restrict_to(b, coarse_b_.data());
    below_.start(coarse_b_.data(), coarse_x_.data());
    set_zero(matrix_.shape(), x);
    prolongation_.prolongate_and_add(coarse_x_.data(), x);
    smoother_.improve(b, x);
    for (int i = 0; i < *corrections_; ++i) {
      correct_and_smooth(b, x);
    }
  }
  [[nodiscard]] bool has_own_start() const override { return corrections_.has_value(); }

private:
  void correct_and_smooth(const T* b, T* x) {
    restrict_residual(b, x);
    below_.apply(coarse_b_.data(), coarse_x_.data());
    prolongation_.prolongate_and_add(coarse_x_.data(), x);
    smoother_.improve(b, x);
  }

  void restrict_residual(const T* b, T* x) {
    const auto residual = pool_.take();
    matrix_.apply(x, b, residual.get());
    prolongation_.restrict_to(residual.get(), coarse_b_.data());
  }

  LinearOperator<T>& matrix_;
  VectorPool<T>& pool_;
  Relaxation<T>& smoother_;
  Prolongation<T>& prolongation_;
  Preconditioner<T>& below_;
  std::optional<int> corrections_;
  Buffer<T> coarse_b_;
  Buffer<T> coarse_x_;
};

/// Records each application of a preconditioner as a region.
template <class T>
class Recorded final : public Preconditioner<T> {
public:
  Recorded(Profile& profile, Region region, int level, Preconditioner<T>& inner)
      : profile_(profile), region_(region), level_(level), inner_(inner) {}

  void apply(const T* b, T* x) override {
    const ScopedRegion region(profile_, region_, level_);
    inner_.apply(b, x);
  }
  void start(const T* b, T* x) override {
    const ScopedRegion region(profile_, region_, level_);
    inner_.start(b, x);
  }
  [[nodiscard]] bool has_own_start() const override { return inner_.has_own_start(); }

private:
  Profile& profile_;
  Region region_;
  int level_;
  Preconditioner<T>& inner_;
};

} // namespace kronmg

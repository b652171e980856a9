#pragma once

// What the iterative methods know of a problem. Every call is collective, and every vector has
// room for copies.

#include "la/vectors.hpp"

namespace kronmg {

/// A symmetric matrix A.
template <class T>
class LinearOperator {
public:
  virtual ~LinearOperator() = default;

  [[nodiscard]] virtual VectorShape shape() const = 0;
  /// y = A x, or b - A x if b is given. It may update the copies in x.
  virtual void apply(T* x, const T* b, T* y) = 0;
  /// y = A x. Returns x . y.
  virtual double apply_and_dot(T* x, T* y) {
    apply(x, nullptr, y);
    return dot(shape(), x, y);
  }
  /// With numbers that do not depend on the partition.
  virtual void fill_random(T* x) const = 0;
  /// Makes a residual orthogonal to the null space, if there is one.
  /// Returns the sum of `rider` over the ranks, which so needs no reduction of its own.
  virtual double remove_null_space(T* /*r*/, double rider) const {
    return shape().context.comm.sum(rider);
  }
};

template <class T>
class Preconditioner {
public:
  virtual ~Preconditioner() = default;
  /// x = an approximation of A^-1 b.
  virtual void apply(const T* b, T* x) = 0;
  /// The same for a whole right-hand side, which is smoother than a residual. If it has a way of
  /// its own, that need not be symmetric.
  virtual void start(const T* b, T* x) { apply(b, x); }
  [[nodiscard]] virtual bool has_own_start() const { return false; }
};

} // namespace kronmg

#pragma once

#include "la/linear_operator.hpp"

#include <functional>

namespace kronmg {

/// A smoother. Its apply is the pre-smoothing, from zero.
template <class T>
class Relaxation : public Preconditioner<T> {
public:
  /// The post-smoothing. A Schwarz method needs the b of its last apply.
  virtual void improve(const T* b, T* x) = 0;
};

/// A preconditioner that may overwrite its input, and hands on its result while that is in cache.
template <class T>
class StreamingPreconditioner : public Preconditioner<T> {
public:
  using Use = std::function<void(std::size_t start, std::size_t size)>;

  /// Threads call `use` on ranges of x that cover it once.
  virtual void stream(const T* b, T* x, const Use& use) = 0;
  void apply(const T* b, T* x) final {
    stream(b, x, [](std::size_t /*start*/, std::size_t /*size*/) {});
  }
};

} // namespace kronmg

#pragma once

#include "la/vectors.hpp"

#include <memory>
#include <vector>

namespace kronmg {

/// Work vectors of one shape. Steps that never overlap in time share their memory through it.
template <class T>
class VectorPool {
  struct GiveBack {
    VectorPool* pool;
    void operator()(T* vector) const { pool->free_.push_back(vector); }
  };

public:
  /// A vector of undefined content, which returns to the pool when this ends.
  using Lease = std::unique_ptr<T[], GiveBack>;

  explicit VectorPool(const VectorShape& shape) : shape_(shape) {}
  VectorPool(const VectorPool&) = delete;
  VectorPool& operator=(const VectorPool&) = delete;
  ~VectorPool() = default;

  /// Makes sure of so many vectors now, instead of when they are first needed. Collective.
  void reserve(std::size_t count) {
    while (all_.size() < count) {
      shape_.context.comm.agree_on_errors([&] {
        free_.reserve(all_.size() + 1);
        free_.push_back(all_.emplace_back(make_vector<T>(shape_)).data());
      });
    }
  }

  /// Frees all but so many vectors. None may be taken.
  void trim(std::size_t count) {
    while (all_.size() > count) {
      std::erase(free_, all_.back().data());
      all_.pop_back();
    }
  }

  /// Collective.
  Lease take() {
    reserve(all_.size() + (free_.empty() ? 1 : 0));
    Lease lease(free_.back(), {this});
    free_.pop_back();
    return lease;
  }

private:
  VectorShape shape_;
  std::vector<Buffer<T>> all_;
  std::vector<T*> free_;
};

} // namespace kronmg

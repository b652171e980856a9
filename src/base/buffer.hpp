#pragma once

#include <cstddef>
#include <memory>
#include <vector>

namespace kronmg {

/// Zeroed storage aligned for SIMD. Large blocks ask for huge pages, and take up memory only
/// where they are touched, on the NUMA node of the thread that touches them.
std::shared_ptr<void> allocate_zeroed(std::size_t bytes);

/// Maps memory that is not yet touched: on huge pages, which are cheaper to map and to walk, and
/// each part by the thread that will use it.
void map_pages(void* start, std::size_t bytes);

/// Zeros, on huge pages if there are any.
template <class T>
std::vector<T> large_vector(std::size_t size) {
  std::vector<T> vector;
  vector.reserve(size);
  map_pages(vector.data(), size * sizeof(T));
  vector.resize(size);
  return vector;
}

/// An array of numbers or SIMD vectors that starts at zero.
template <class T>
class Buffer {
public:
  Buffer() = default;
  explicit Buffer(std::size_t size) : storage_(allocate_zeroed(size * sizeof(T))), size_(size) {}
  Buffer(Buffer&&) noexcept = default;
  Buffer& operator=(Buffer&&) noexcept = default;
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() = default;

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] T* data() { return static_cast<T*>(storage_.get()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(storage_.get()); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

private:
  std::shared_ptr<void> storage_;
  std::size_t size_ = 0;
};

} // namespace kronmg

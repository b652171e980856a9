#include "base/buffer.hpp"

#include "base/hash.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <new>

namespace kronmg {

namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = std::size_t{2} << 20;

void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
  }
#endif
}

} // namespace

void map_pages(void* start, std::size_t bytes) {
  advise_huge_pages(start, bytes);
#pragma omp parallel for schedule(static) if (bytes >= huge_page)
  for (std::size_t byte = 0; byte < bytes; byte += page) {
    static_cast<volatile char*>(start)[byte] = 0;
  }
}

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) {
  if (bytes < huge_page) {
    void* block = ::operator new (bytes, std::align_val_t{cache_line});
    std::memset(block, 0, bytes);
    return {block, [](void* start) { ::operator delete (start, std::align_val_t{cache_line}); }};
  }
  const std::size_t length = bytes + page;
  void* block = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) {
    throw std::bad_alloc();
  }
  advise_huge_pages(block, length);
  // Arrays that start at the same offset in a page compete for the same cache sets.
  const std::size_t shift =
      mix_bits(reinterpret_cast<std::uintptr_t>(block)) % (page / cache_line) * cache_line;
  return {static_cast<char*>(block) + shift, [block, length](void*) { munmap(block, length); }};
}

} // namespace kronmg

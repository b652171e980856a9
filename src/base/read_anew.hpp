#pragma once

#include "base/simd.hpp"

namespace kronmg {

/// The same pointer, as far as the compiler cannot tell. Before a loop, GCC would copy a table that
/// does not fit in registers to the stack.
template <class T>
KRONMG_INLINE const T* read_anew(const T* table) {
  asm volatile("" : "+r"(table));
  return table;
}

} // namespace kronmg

// Storage for tables that are read at random.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

#include "common/watch.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace lpm {

// Asks for huge pages where the system has them: with small ones, each look-up in a large table misses the TLB.
template <typename T>
struct LargeAllocator {
  using value_type = T;
  static constexpr std::size_t kHugePage = std::size_t{1} << 21;

  LargeAllocator() = default;
  template <typename U>
  LargeAllocator(const LargeAllocator<U>&) {}

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T), alignment(count));
#if defined(MADV_HUGEPAGE)
    if (count * sizeof(T) >= kHugePage) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }

  static std::align_val_t alignment(std::size_t count) {
    return std::align_val_t{count * sizeof(T) >= kHugePage ? kHugePage : 64};
  }
  bool operator==(const LargeAllocator&) const { return true; }
  bool operator!=(const LargeAllocator&) const { return false; }
};

template <typename T>
using LargeArray = std::vector<T, LargeAllocator<T>>;

// Writing a gigabyte of fresh memory can take a second, so `assign` and `reserve` are done here in watched pieces.
constexpr std::size_t kPiece = std::size_t{1} << 18;

template <typename Array>
void assign_zeros(Array& array, std::size_t size, Watch& watch) {
  array.clear();
  array.reserve(size);
  while (size - array.size() > kPiece) {
    watch.tick(kPiece);
    array.resize(array.size() + kPiece);
  }
  array.resize(size);
}

template <typename Array>
void reserve(Array& array, std::size_t capacity, Watch& watch) {
  if (capacity <= array.capacity()) return;
  Array larger;
  larger.reserve(capacity);
  while (larger.size() < array.size()) {
    const std::size_t count = std::min(kPiece, array.size() - larger.size());
    watch.tick(count);
    larger.insert(larger.end(), array.data() + larger.size(), array.data() + larger.size() + count);
  }
  array.swap(larger);
}

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

}  // namespace lpm

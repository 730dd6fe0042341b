// Counts allocations, and fails one on request. The sanitizers replace these operators themselves.
#include <atomic>
#include <cstdlib>
#include <new>

std::atomic<long> allocations{0}, allocations_allowed{-1};

void* operator new(std::size_t size) {
  ++allocations;
  if (allocations_allowed >= 0 && allocations_allowed-- == 0) throw std::bad_alloc();
  return std::malloc(size);
}
void* operator new[](std::size_t size) { return operator new(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete[](void* memory, std::size_t) noexcept { std::free(memory); }

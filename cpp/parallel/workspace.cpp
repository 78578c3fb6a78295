#include "parallel/workspace.hpp"

#include <algorithm>
#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace kurasync {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = std::size_t{2} << 20U;

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// Arrays that are walked side by side get different offsets within a page. With equal offsets
/// they would evict each other, and loads would wait for unrelated stores.
std::size_t padded(std::size_t bytes) {
  constexpr std::size_t stagger = 5 * cache_line;
  return bytes < page ? round_up(bytes, cache_line) : round_up(bytes, page) + stagger;
}

}  // namespace

Workspace::Workspace(std::size_t usual, std::size_t arrays) : ahead_(arrays * padded(usual)) {}

Workspace::~Workspace() {
  while (block_ != nullptr) {
    void* before = *static_cast<void**>(block_);
    ::operator delete(block_);
    block_ = before;
  }
}

void Workspace::reserve(std::size_t bytes) {
  constexpr std::size_t most_ahead = std::size_t{1} << 30U;
  std::size_t size = std::max(bytes, std::min(ahead_, most_ahead));
  // Huge pages spare page faults, and spread the arrays evenly over the sets of the L2 cache.
  const bool large = size >= huge_page / 2;
  const std::size_t alignment = large ? huge_page : cache_line;
  size = round_up(size, alignment);
  void* block = ::operator new(sizeof block_ + alignment + size + overrun);
  *static_cast<void**>(block) = block_;
  block_ = block;
  const auto address = reinterpret_cast<std::uintptr_t>(block);
  next_ = static_cast<char*>(block) + (round_up(address + sizeof block_, alignment) - address);
  end_ = next_ + size;
#ifdef MADV_HUGEPAGE
  if (large) madvise(next_, size, MADV_HUGEPAGE);  // advice only: failure changes nothing
#endif
}

void* Workspace::take(std::size_t bytes) {
  const std::size_t size = padded(bytes);
  if (size > static_cast<std::size_t>(end_ - next_)) reserve(size);
  char* taken = next_;
  next_ += size;
  return taken;
}

}  // namespace kurasync

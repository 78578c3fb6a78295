#include "dynamics/workspace.hpp"

#include <cstdint>
#include <new>
#include <stdexcept>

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

Workspace::Workspace(std::size_t arrays, std::size_t bytes) {
  std::size_t size = arrays * padded(bytes);
  // Huge pages spare page faults, and spread the arrays evenly over the sets of the L2 cache.
  const bool large = size >= huge_page / 4;
  const std::size_t alignment = large ? huge_page : cache_line;
  size = round_up(size, alignment);
  block_ = ::operator new(size + alignment + overrun);
  const auto address = reinterpret_cast<std::uintptr_t>(block_);
  next_ = static_cast<char*>(block_) + (round_up(address, alignment) - address);
  end_ = next_ + size;
#ifdef MADV_HUGEPAGE
  if (large) madvise(next_, size, MADV_HUGEPAGE);  // advice only: failure changes nothing
#endif
}

Workspace::~Workspace() { ::operator delete(block_); }

void* Workspace::take(std::size_t bytes) {
  char* taken = next_;
  if (padded(bytes) > static_cast<std::size_t>(end_ - next_)) {
    throw std::logic_error("the integrator's workspace was sized too small");
  }
  next_ += padded(bytes);
  return taken;
}

}  // namespace kurasync

// Working memory for the integrator.
#pragma once

#include <cstddef>

namespace kurasync {

/// Uninitialised memory, aligned for any vector. Throws std::bad_alloc.
class Workspace {
 public:
  /// A pointer this many bytes past the end of an array is still valid, for prefetching.
  static constexpr std::size_t overrun = 768;

  /// Room for `arrays` calls of take, with `bytes` at most in each.
  Workspace(std::size_t arrays, std::size_t bytes);
  ~Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  void* take(std::size_t bytes);

 private:
  void* block_;
  char *next_, *end_;
};

}  // namespace kurasync

// Working memory for the integrator.
#pragma once

#include <cstddef>

namespace kurasync {

/// Uninitialised memory, aligned for any vector. Throws std::bad_alloc.
class Workspace {
 public:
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

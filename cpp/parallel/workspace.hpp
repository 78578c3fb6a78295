// Working memory for the integrator.
#pragma once

#include <cstddef>

namespace kurasync {

/// Uninitialised memory, aligned for any vector. It grows as it is taken, so nobody counts arrays.
class Workspace {
 public:
  /// A pointer this many bytes past the end of an array is still valid, for prefetching.
  static constexpr std::size_t overrun = 768;

  /// At a time, it reserves room for so many arrays of the `usual` size in bytes.
  explicit Workspace(std::size_t usual = 0, std::size_t arrays = 0);
  ~Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  /// Valid as long as the workspace. What is never touched costs address space only. Throws
  /// std::bad_alloc.
  void* take(std::size_t bytes);

 private:
  void reserve(std::size_t bytes);

  std::size_t ahead_;
  /// The newest block. Each starts with the address of the one before.
  void* block_ = nullptr;
  char *next_ = nullptr, *end_ = nullptr;
};

}  // namespace kurasync

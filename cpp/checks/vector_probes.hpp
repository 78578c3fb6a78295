// For each instruction set: its vector functions as functions of one number, and a term for tests.
#pragma once

#include "model/term.hpp"

namespace kurasync {

struct VectorProbes {
  double (*atan2)(double y, double x);
  /// Of an angle that the integrator has computed.
  double (*sin)(double x), (*cos)(double x);
  double (*log)(double x);
  double (*inverse_root)(double x);
  double (*inverse_fifth_root)(double x);
  /// Encrypts the two words of `block` with the two of `key`.
  void (*threefry)(const std::uint64_t* key, std::uint64_t* block);
};

KURASYNC_DECLARE_KERNELS(VectorProbes, vector_probes)
KURASYNC_DECLARE_KERNELS(TermKind, filter_probe)

}  // namespace kurasync

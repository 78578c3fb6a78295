#include <cstdio>
#include <exception>

#include "checks/report.hpp"
#include "simd/dispatch.hpp"

namespace {
int failures = 0;
}

void kurasync::checks::expect_within(const char* what, long double error, long double limit) {
  const bool passed = error <= limit;
  failures += passed ? 0 : 1;
  std::printf("  %-6s %-48s %9.2Le of %.0Le\n", passed ? "ok" : "FAILED", what, error, limit);
}

int main() try {
  using namespace kurasync;
  checks::check_tableau();
  for (int level = 0; level <= static_cast<int>(best_isa()); ++level) {
    cap_isa(static_cast<Isa>(level));
    std::printf("instruction set %d\n", level);
    checks::check_elementary_functions();
    checks::check_theory();
    checks::check_integrator();
    checks::check_threads();
  }
  std::printf("%d checks failed\n", failures);
  return failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::printf("FAILED with an exception: %s\n", error.what());
  return 1;
}

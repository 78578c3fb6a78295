#include <cstdio>
#include <exception>

#include "checks/report.hpp"
#include "simd/dispatch.hpp"

namespace kurasync::checks {
namespace {

int failures = 0;

void check_all() {
  check_tableau();
  for (int level = 0; level <= static_cast<int>(best_isa()); ++level) {
    cap_isa(static_cast<Isa>(level));
    std::printf("instruction set %d\n", level);
    check_elementary_functions();
    check_theory();
    check_integrator();
    check_threads();
  }
}

}  // namespace

void expect_within(const char* what, long double error, long double limit) {
  const bool passed = error <= limit;
  failures += passed ? 0 : 1;
  std::printf("  %-6s %-48s %9.2Le of %.0Le\n", passed ? "ok" : "FAILED", what, error, limit);
}

}  // namespace kurasync::checks

int main() {
  try {
    kurasync::checks::check_all();
  } catch (const std::exception& error) {
    std::printf("FAILED with an exception: %s\n", error.what());
    return 1;
  }
  std::printf("%d checks failed\n", kurasync::checks::failures);
  return kurasync::checks::failures == 0 ? 0 : 1;
}

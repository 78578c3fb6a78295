// The checks of the core that need no Python: they run under emulation and under sanitizers.
#pragma once

namespace kurasync::checks {

/// Prints the outcome, and fails the program unless error <= limit.
void expect_within(const char* what, long double error, long double limit);

void check_tableau();
void check_elementary_functions();
void check_theory();
void check_integrator();
void check_threads();

}  // namespace kurasync::checks

// The checks of the core that need no Python: they run under emulation and under sanitizers.
#pragma once

#include <cmath>
#include <cstddef>
#include <random>
#include <vector>

namespace kurasync::checks {

using Values = std::vector<double>;

inline Values uniform_values(std::size_t n, double low, double high, unsigned seed) {
  std::mt19937_64 engine(seed);
  std::uniform_real_distribution<double> draw(low, high);
  Values values(n);
  for (double& value : values) value = draw(engine);
  return values;
}

/// The largest difference seen. A NaN stays, so that it fails the check.
struct Worst {
  long double error = 0;

  void see(long double found, long double expected) {
    const long double difference = std::abs(found - expected);
    if (std::isnan(difference) || difference > error) error = difference;
  }
};

/// Prints the outcome, and fails the program unless error <= limit.
void expect_within(const char* what, long double error, long double limit);

void check_tableau();
void check_elementary_functions();
void check_theory();
void check_integrator();
void check_threads();

}  // namespace kurasync::checks

// Seeded inputs, and a running maximum of errors.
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

}  // namespace kurasync::checks

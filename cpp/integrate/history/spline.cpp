#include "integrate/history/spline.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace kurasync {

// The tridiagonal system for the inner nodes, by Thomas's algorithm. Each end continues the third
// derivative of its neighbouring piece, and three nodes give a parabola.
void fit_spline(double* nodes, std::size_t count, std::size_t n) {
  if (count < 3) return;
  const std::size_t last = count - 1;
  const auto phases = [&](std::size_t k) { return nodes + k * (1 + 2 * n) + 1; };
  const auto second = [&](std::size_t k) { return phases(k) + n; };
  const auto length = [&](std::size_t k) { return phases(k + 1)[-1] - phases(k)[-1]; };
  const double head = count == 3 ? 0 : length(0) / length(1);
  const double tail = count == 3 ? 0 : length(last - 1) / length(last - 2);
  std::vector<double> upper(count);
  for (std::size_t k = 1; k < last; ++k) {
    const double left = length(k - 1);
    const double right = length(k);
    const double lower = k + 1 == last ? left - right * tail : left;
    const double pivot = 2 * (left + right) - lower * upper[k - 1] +
                         (k == 1 ? left * (1 + head) : 0) +
                         (k + 1 == last ? right * (1 + tail) : 0);
    upper[k] = (k == 1 ? right - left * head : right) / pivot;
    for (std::size_t i = 0; i < n; ++i) {
      const double change =
          (phases(k + 1)[i] - phases(k)[i]) / right - (phases(k)[i] - phases(k - 1)[i]) / left;
      second(k)[i] = (6 * change - lower * second(k - 1)[i]) / pivot;
    }
  }
  for (std::size_t k = last - 1; k-- > 1;) {
    for (std::size_t i = 0; i < n; ++i) second(k)[i] -= upper[k] * second(k + 1)[i];
  }
  for (std::size_t i = 0; i < n; ++i) {
    second(0)[i] = (1 + head) * second(1)[i] - head * second(2)[i];
    second(last)[i] = (1 + tail) * second(last - 1)[i] - tail * second(last - 2)[i];
  }
}

void evaluate_spline(const double* node, std::size_t n, double t, double* out) {
  const double* next = node + 1 + 2 * n;
  const double h = *next - *node;
  const double b = (t - *node) / h;
  const double a = 1 - b;
  for (std::size_t i = 1; i <= n; ++i) {
    const double bend = (1 + a) * node[n + i] + (1 + b) * next[n + i];
    out[i - 1] = a * node[i] + b * next[i] - a * b * bend * h * h / 6;
  }
}

// The eighth derivative of a phasor has the terms theta'^8, 105 theta''^4, 280 theta'' theta'''^2.
double spline_frequency(const double* node, std::size_t n, double frame) {
  const double* next = node + 1 + 2 * n;
  const double h = *next - *node;
  double first = 0;
  double second = 0;
  for (std::size_t i = 1; i <= n; ++i) {
    first = std::max(first, std::abs((next[i] - node[i]) / h - frame));
    second = std::max({second, std::abs(node[n + i]), std::abs(next[n + i])});
  }
  return first + second * h / 2 + 2 * std::sqrt(second) + 2 * std::cbrt(2 * second / h);
}

}  // namespace kurasync

#include "integrate/observers/order_curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "simd/dispatch.hpp"

namespace kurasync {
namespace {

constexpr std::size_t most = OrderCurve::most_degree;
constexpr std::size_t cells_per_degree = 4;
constexpr std::size_t most_places = cells_per_degree * most + 2;

/// cos(pi k / most) for k below 2 most.
const std::array<double, 2 * most>& cosines() {
  static const auto table = [] {
    std::array<double, 2 * most> values{};
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] = std::cos(pi * static_cast<double>(k) / most);
    }
    return values;
  }();
  return table;
}

/// Clenshaw's recurrence at several places at once, which hides its latency.
template <std::size_t Count>
std::array<double, Count> series_at(const double* terms, std::size_t degree,
                                    const std::array<double, Count>& places) {
  std::array<double, Count> value{};
  std::array<double, Count> before{};
  for (std::size_t k = degree; k > 0; --k) {
    for (std::size_t j = 0; j < Count; ++j) {
      const double next = (2 - 4 * places[j]) * value[j] + (terms[k] - before[j]);
      before[j] = value[j];
      value[j] = next;
    }
  }
  for (std::size_t j = 0; j < Count; ++j) {
    value[j] = (1 - 2 * places[j]) * value[j] + (terms[0] - before[j]);
  }
  return value;
}

double series_at(const double* terms, std::size_t degree, double place) {
  return series_at<1>(terms, degree, {place})[0];
}

/// A root between two places with values of opposite sign, by the Illinois method.
template <class Function>
double root_between(Function value_at, double low, double high, double precision) {
  constexpr int max_iterations = 60;
  double at_low = value_at(low);
  double at_high = value_at(high);
  for (int k = 0; k < max_iterations && at_high != 0 && at_low != at_high; ++k) {
    const double place = high - at_high * (high - low) / (at_high - at_low);
    if (std::abs(place - high) < precision) break;
    const double value = value_at(place);
    if ((value < 0) == (at_high < 0)) {
      at_low /= 2;
    } else {
      low = high;
      at_low = at_high;
    }
    high = place;
    at_high = value;
  }
  return high;
}

/// Adds the integrals from low to high, by halving until Lobatto's rule of four points agrees with
/// its Kronrod extension to seven.
void integrate(const double* terms, std::size_t degree, double centre, double accuracy, double low,
               double high, Rises& sums) {
  constexpr double shortest = 1e-7;
  constexpr double outer = 0.816496580927726;   // sqrt(2 / 3)
  constexpr double inner = 0.4472135954999579;  // sqrt(1 / 5)
  constexpr std::array<double, 8> nodes{-1, -outer, -inner, 0, inner, outer, 1, 0};
  constexpr std::array<double, 8> kronrod{77, 432, 625, 672, 625, 432, 77, 0};
  constexpr std::array<double, 8> lobatto{245, 0, 1225, 0, 1225, 0, 245, 0};
  constexpr double total_weight = 2940;
  double length = high - low;
  while (low < high) {
    length = std::min(length, high - low);
    std::array<double, 8> places{};
    for (std::size_t j = 0; j < 8; ++j) places[j] = low + length * (1 + nodes[j]) / 2;
    const std::array squares = series_at(terms, degree, places);
    Rises part{};
    double error = 0;
    for (std::size_t j = 0; j < 8; ++j) {
      const double rise = std::sqrt(std::max(squares[j], 0.0)) - centre;
      part = {part.rise + kronrod[j] * rise, part.squared_rise + kronrod[j] * rise * rise};
      error += (kronrod[j] - lobatto[j]) * rise;
    }
    if (std::abs(error) * length > accuracy * total_weight && length > shortest) {
      length /= 2;
      continue;
    }
    sums.rise += part.rise * length / total_weight;
    sums.squared_rise += part.squared_rise * length / total_weight;
    low = length < high - low ? low + length : high;
    length *= 2;
  }
}

}  // namespace

double OrderCurve::node(std::size_t k) { return (1 - cosines()[k]) / 2; }

OrderCurve::OrderCurve(const double* squares, std::size_t degree) : degree_(degree) {
  const auto& cos = cosines();
  const std::size_t stride = most / degree;
  for (std::size_t k = 0; k <= degree; ++k) {
    // Differences from the first sample keep the rounding in proportion to the change of r.
    double sum = (squares[most] - squares[0]) * (k % 2 == 0 ? 0.5 : -0.5);
    for (std::size_t j = stride; j < most; j += stride) {
      sum += (squares[j] - squares[0]) * cos[j * k % (2 * most)];
    }
    terms_[k] = sum * (k == 0 || k == degree ? 1 : 2) / static_cast<double>(degree);
  }
  terms_[0] += squares[0];
}

bool OrderCurve::resolves(double accuracy) const {
  const double tail = std::abs(terms_[degree_]) + std::abs(terms_[degree_ - 1]);
  return tail * tail <= accuracy * accuracy * terms_[0];
}

double OrderCurve::amplitude() const {
  double sum = 0;
  for (std::size_t k = 1; k <= degree_; ++k) sum += std::abs(terms_[k]);
  return sum;
}

std::size_t OrderCurve::cut_at_extrema(bool minima, double* places) const {
  double derivative[most + 2] = {};
  for (std::size_t k = degree_; k > 0; --k) {
    derivative[k - 1] = derivative[k + 1] + 2 * static_cast<double>(k) * terms_[k];
  }
  derivative[0] /= 2;
  const auto derivative_at = [&](double place) {
    return series_at(derivative, degree_ - 1, place);
  };
  const std::size_t cells = cells_per_degree * degree_;
  const double cell = 1 / static_cast<double>(cells);
  std::size_t count = 0;
  places[count++] = 0;
  bool negative = derivative_at(0) < 0;
  for (std::size_t first = 1; first <= cells; first += cells_per_degree) {
    std::array<double, cells_per_degree> ends{};
    for (std::size_t j = 0; j < ends.size(); ++j) ends[j] = static_cast<double>(first + j) * cell;
    const std::array derivatives = series_at(derivative, degree_ - 1, ends);
    for (std::size_t j = 0; j < ends.size(); ++j) {
      if ((derivatives[j] < 0) == negative) continue;
      negative = !negative;
      // The series is in 1 - 2 place, so its derivative becomes negative at a minimum.
      if (negative != minima) continue;
      places[count++] = root_between(derivative_at, ends[j] - cell, ends[j], 1e-7);
    }
  }
  places[count++] = 1;
  return count;
}

Rises OrderCurve::mean(double centre, double accuracy) const {
  double places[most_places] = {0, 1};
  // A corner must lie at the end of a piece, where the rule has a node.
  const std::size_t count = amplitude() < 0.97 * terms_[0] ? 2 : cut_at_extrema(true, places);
  Rises sums{};
  for (std::size_t k = 0; k + 1 < count; ++k) {
    integrate(terms_, degree_, centre, accuracy / 4, places[k], places[k + 1], sums);
  }
  return sums;
}

double OrderCurve::first_reach(double target) const {
  constexpr double never = 2;
  const double square = target * target;
  if (terms_[0] + amplitude() < square) return never;
  const auto excess = [&](double place) { return series_at(terms_, degree_, place) - square; };
  if (excess(0) >= 0) return 0;
  double places[most_places];
  const std::size_t count = cut_at_extrema(false, places);
  for (std::size_t k = 1; k < count; ++k) {
    if (excess(places[k]) >= 0) return root_between(excess, places[k - 1], places[k], 1e-15);
  }
  return never;
}

}  // namespace kurasync

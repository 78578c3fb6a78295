// Partial locking of the all-to-all model: a locked cluster among drifting oscillators.
//
// The equations have many solutions, and a cusp wherever an oscillator joins the cluster, so no
// Newton iteration can be trusted to find the largest. The plane of r and the frequency is cut into
// cells instead. The highest cell is either shown to be empty or cut again, until one is tiny.
#include <queue>
#include <tuple>

#include "equilibria/curve.hpp"
#include "equilibria/mean_response.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

using Complex = std::complex<double>;

/// r and the frequency.
using Cluster = std::pair<double, double>;

/// A rectangle in the plane of r and the frequency: its centre, and half the length of each side.
struct Cell {
  double r, frequency, r_radius, frequency_radius;

  [[nodiscard]] double top() const { return r + r_radius; }
  bool operator<(const Cell& other) const { return top() < other.top(); }
};

std::array<Cell, 2> halves(const Cell& cell, bool in_r) {
  const double r = in_r ? cell.r_radius / 2 : 0;
  const double frequency = in_r ? 0 : cell.frequency_radius / 2;
  const auto half = [&](double side) {
    return Cell{cell.r + side * r, cell.frequency + side * frequency, cell.r_radius - r,
                cell.frequency_radius - frequency};
  };
  return {half(-1), half(1)};
}

double cross(Complex a, Complex b) { return a.real() * b.imag() - a.imag() * b.real(); }

/// The mismatch over a cell, as centre + s along_r + t along_frequency for s and t from -1 to 1,
/// and how far nine samples are from that plane.
struct Plane {
  template <class Mismatch>
  Plane(const Cell& cell, Mismatch mismatch) {
    for (std::size_t k = 0; k < 9; ++k) {
      misfits[k] = mismatch(cell.r + side(k / 3) * cell.r_radius,
                            cell.frequency + side(k % 3) * cell.frequency_radius);
    }
    centre = misfits[4];
    along_r = (misfits[7] - misfits[1]) / 2.0;
    along_frequency = (misfits[5] - misfits[3]) / 2.0;
    for (std::size_t k = 0; k < 9; ++k) {
      misfits[k] -= centre + side(k / 3) * along_r + side(k % 3) * along_frequency;
      roughness = std::max(roughness, std::abs(misfits[k].real()) + std::abs(misfits[k].imag()));
    }
  }

  static double side(std::size_t k) { return static_cast<double>(k) - 1; }

  /// Whether the mismatch keeps to one side of the line through zero along `line`.
  [[nodiscard]] bool avoids(Complex line) const {
    constexpr double safety = 2;  // a cusp between the samples can make the misfit larger
    double misfit = 0;
    for (const Complex& sample : misfits) misfit = std::max(misfit, std::abs(cross(line, sample)));
    return std::abs(cross(line, centre)) > std::abs(cross(line, along_r)) +
                                               std::abs(cross(line, along_frequency)) +
                                               safety * misfit;
  }

  [[nodiscard]] bool empty() const {
    return avoids(along_r) || avoids(along_frequency) || avoids(centre * Complex(0, 1));
  }

  [[nodiscard]] Cluster root(const Cell& cell) const {
    const double area = cross(along_r, along_frequency);
    const double s = cross(along_frequency, centre) / area;
    const double t = cross(centre, along_r) / area;
    if (!(std::abs(s) < 2 && std::abs(t) < 2)) return {cell.r, cell.frequency};
    return {cell.r + s * cell.r_radius, cell.frequency + t * cell.frequency_radius};
  }

  Complex centre, along_r, along_frequency;
  std::array<Complex, 9> misfits;
  double roughness = 0;
};

Cluster largest_cluster(const Team& team, const MeanResponse& response, double coupling,
                        double lag) {
  const double least = std::max(0x1p-9, 0.5 / std::sqrt(static_cast<double>(response.size())));
  constexpr double coarsest = 0.2;  // a cell is sampled once its radius is below this share of r
  constexpr double thin = 0.09;
  constexpr double finest = 1e-13;
  constexpr double flat = 1e-12;
  const Complex lag_factor = std::polar(1.0, -lag);
  const auto mismatch = [&](double r, double frequency) {
    return response.at(coupling * r, frequency) * lag_factor / r - 1.0;
  };
  std::priority_queue<Cell> cells;
  // A power of two, so that the halves fit together exactly.
  const double range =
      std::ldexp(1.0, std::min(std::ilogb(response.largest() + coupling), 1022) + 1);
  // The real part of the response is never negative, so a lag beyond pi / 2 leaves no solution.
  for (int k = 0; std::ldexp(1.0, -k) > least && coupling > 0 && lag_factor.real() > 0; ++k) {
    const double top = std::ldexp(1.0, -k);
    const double radius = (top - std::max(top / 2, least)) / 2;
    cells.push({top - radius, 0, radius, range});
  }
  while (!cells.empty()) {
    checkpoint(team);
    const Cell cell = cells.top();
    cells.pop();
    // Only locked oscillators add to that real part, and none more than 1.
    const double reach = cell.frequency_radius + coupling * cell.top();
    const double low = cell.frequency - reach;
    const double high = cell.frequency + reach;
    const auto may_hold = [&](double radius) {
      return response.may_hold(low, high, 2 * coupling * (cell.r + radius),
                               (cell.r - radius) * lag_factor.real());
    };
    if (!may_hold(cell.r_radius)) continue;
    const bool divisible = cell.frequency_radius > 0x1p-52 * std::abs(cell.frequency) + 1e-320;
    const double sideways = cell.frequency_radius / coupling;
    const bool sampled = std::max(cell.r_radius, sideways) <= coarsest * cell.r;
    if (sampled) {
      const Plane plane(cell, mismatch);
      if (plane.empty()) continue;
      if (plane.roughness < flat || cell.r_radius < finest * cell.r || !divisible) {
        return plane.root(cell);
      }
    } else if (!divisible && sideways > cell.r_radius) {
      // K r is below the rounding of this frequency, so only oscillators that have it can lock.
      const double locked = response.share(low, high);
      if (std::abs(locked - cell.r) <= cell.r_radius) return {locked, cell.frequency};
      continue;
    }
    // Cells that are thin in r may be ruled out over all their frequencies at once.
    const bool in_r = cell.r_radius > sideways ||
                      (!sampled && cell.r_radius > thin * cell.r && !may_hold(thin * cell.r));
    for (const Cell& half : halves(cell, in_r)) {
      if (!sampled) {
        cells.push(half);
        continue;
      }
      for (const Cell& quarter : halves(half, !in_r)) cells.push(quarter);
    }
  }
  return {0, not_a_number};
}

}  // namespace

void largest_clusters(const Team& team, const double* sorted_omega, std::size_t n, double lag,
                      const double* couplings, std::size_t count, double* r, double* frequency) {
  constexpr std::size_t cost = 100000;
  const MeanResponse response(team, sorted_omega, n);
  for_systems(team, count, cost, [&](Range range, const Team& inner) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      std::tie(r[k], frequency[k]) = largest_cluster(inner, response, couplings[k], lag);
    }
  });
}

}  // namespace kurasync

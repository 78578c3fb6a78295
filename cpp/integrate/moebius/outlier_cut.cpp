// Outliers are taken off both ends, the fastest first, until one of the terms that far_outliers.hpp
// leaves out would be too large.
#include <algorithm>
#include <cmath>

#include "integrate/moebius/sorted_frequencies.hpp"

namespace kurasync {
namespace {

/// A bound on the sum of min(span, 2 / gap) over the gaps from one outlier to the others on its
/// side. K / n times this is how far they can move its phase.
double resonance(const SortedFrequencies& sorted, std::size_t rank, double span) {
  const double own = sorted.detuning(rank);
  double sum = 0;
  for (const bool upwards : {false, true}) {
    const std::size_t others = upwards ? sorted.size() - 1 - rank : rank;
    // Each group is twice as large as the last, and counts at the gap of its nearest.
    for (std::size_t apart = 1; apart <= others; apart *= 2) {
      const double other = sorted.detuning(upwards ? rank + apart : rank - apart);
      if (other / own < 0.5) break;
      const double gap = std::abs(other - own) - 2 * sorted.rounding(rank);
      sum += static_cast<double>(std::min(apart, others + 1 - apart)) * 2 / std::max(gap, 2 / span);
    }
  }
  return sum;
}

}  // namespace

Range resolved_ranks(const SortedFrequencies& sorted, const Problem& problem, double coupling) {
  // Stepping so fast a phase would build up an error of far more than this many tolerances.
  constexpr double drift_in_tols = 20;
  // Beyond this angle a phase has too few digits left for its sine.
  constexpr double largest_angle = 1e14;
  const Output& output = problem.output;
  const Range all{0, sorted.size()};
  const auto n = static_cast<double>(all.end);
  // The unit of time here is the length of the run, so that no square overflows.
  const double span = output.t_end - output.t_start;
  const double k = std::abs(coupling) * span;
  const double averaged_share = (output.t_end - std::max(output.transient, output.t_start)) / span;
  const double accuracy = accuracy_of_averages(problem.method.tol);
  const bool keeps_phases =
      problem.results.final_theta != nullptr || problem.results.next_theta != nullptr;
  const double tol = keeps_phases ? problem.method.tol : std::max(accuracy, problem.method.tol);
  const double most_drift = keeps_phases ? std::min(drift_in_tols * tol, 0.03) : 0.03;
  const auto fastest_in = [&](Range ranks) {
    return span * std::max(-sorted.detuning(ranks.begin), sorted.detuning(ranks.end - 1));
  };
  if (fastest_in(all) < 16 * k || fastest_in(all) > largest_angle) return all;

  double detunings = 0;
  for (std::size_t rank = 0; rank < all.end; ++rank) {
    detunings += span * std::abs(sorted.detuning(rank));
  }
  // Sums over the outliers so far, each divided by n.
  double periods = 0;
  double squared_periods = 0;
  double drifts = 0;
  double resonances = 0;
  Range kept = all;
  while (kept.end - kept.begin > 1) {
    const double speed = fastest_in(kept);
    const bool upper = speed == span * sorted.detuning(kept.end - 1);
    detunings = std::max(detunings - speed, 0.0);
    // The rate at which the field of the others changes.
    const double rate = k + 2 * detunings / n;
    if (speed <= 16 * rate || speed < 64) break;

    const double resonant = resonance(sorted, upper ? kept.end - 1 : kept.begin, span) / (n * span);
    const double drift = k * (resonant + rate * (2 + k / 2) / (speed * speed) + k / (n * speed));
    periods += 1 / (n * speed);
    squared_periods += 1 / (n * speed * speed);
    drifts += drift / n;
    resonances += resonant / n;
    const double perturbation = k * periods * (1 + k / n);
    // What is left of the perturbation at the start, relative to the r of random phases.
    const double seed = k * std::sqrt(squared_periods) * rate / speed;
    if (drift > most_drift || std::max({drifts, perturbation, seed}) > tol) break;
    const double bias = 2 * periods + resonances * std::sqrt(n) / 4;
    if (output.average == Average::over_time && bias > accuracy * averaged_share) break;
    kept = upper ? Range{kept.begin, kept.end - 1} : Range{kept.begin + 1, kept.end};
  }
  return 1.5 * fastest_in(kept) < fastest_in(all) ? kept : all;
}

}  // namespace kurasync

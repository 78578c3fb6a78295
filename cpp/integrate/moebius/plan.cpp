#include "integrate/moebius/plan.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "equilibria/curve_kernels.hpp"
#include "integrate/moebius/sorted_frequencies.hpp"
#include "integrate/moebius/truncation.hpp"

namespace kurasync {
namespace {

/// Costs, in evaluations of one single: of a bin's nodes, and of moving an oscillator by its map.
constexpr double bin_cost = 32;
constexpr double move_cost = 5;
constexpr std::size_t least_in_bin = 24;
constexpr std::size_t cell_nodes = bin_nodes * bin_nodes;

/// About the evaluations that DOP853 takes in a unit of time, if phases change at this rate.
double evaluations_per_time(double rate, double tol) { return rate * std::pow(tol, -0.125); }

struct BinLimits {
  double width;
  std::size_t count;
};

/// Calls visit(ranks) on each bin and on each single, which is alone in its range.
template <class Visit>
void divide(const SortedFrequencies& sorted, Range ranks, BinLimits limits, Visit visit) {
  for (std::size_t begin = ranks.begin; begin < ranks.end;) {
    const double top = sorted.detuning(begin) + limits.width;
    const std::size_t least = begin + least_in_bin;
    const std::size_t end =
        least <= ranks.end && sorted.detuning(least - 1) <= top
            ? sorted.first_above(top, least, std::min(begin + limits.count, ranks.end))
            : begin + 1;
    visit(Range{begin, end});
    begin = end;
  }
}

/// Short windows allow wide bins, and so few nodes, but each costs a pass over all oscillators.
BinLimits cheapest_limits(const SortedFrequencies& sorted, Range ranks, const Problem& problem,
                          double coupling) {
  constexpr double usual_r = 0.7;
  const auto n = static_cast<double>(sorted.size());
  const double tol = problem.method.tol;
  const double span = problem.output.t_end - problem.output.t_start;
  const double extent = sorted.detuning(ranks.end - 1) - sorted.detuning(ranks.begin);
  const double rate = extent / 2 + coupling + 1 / span;
  // These two are per unit of time.
  const double evaluations = evaluations_per_time(rate, tol);
  const double least_windows = coupling * usual_r + 1 / span;
  // Halving a bin of this size saves as much in orders as its nodes cost.
  const double most = 8 * evaluations * bin_cost / least_windows;

  BinLimits best{};
  double least_cost = HUGE_VAL;
  double windows = rate;
  while (windows * span > 0.7 && windows > coupling / 16) {
    const double radius = std::min(coupling / (2 * windows), 0.4);
    const BinLimits limits{2 * widest_spread(series_accuracy(tol, usual_r / 2), radius) * windows,
                           static_cast<std::size_t>(std::min(most, n)) + least_in_bin};
    double nodes = 0;
    divide(sorted, ranks, limits,
           [&](Range part) { nodes += part.end - part.begin > 1 ? bin_cost : 1; });
    const double passes = 0.3 * (windows + std::max(windows, least_windows));
    const double cost = evaluations * nodes + passes * (move_cost * n + 4 * nodes);
    if (cost > 1.5 * least_cost || windows < 1e-6 * rate) break;
    if (cost < least_cost) best = limits;
    least_cost = std::min(cost, least_cost);
    windows /= 1.4;
  }
  return {best.width, std::max(best.count, least_in_bin)};
}

}  // namespace

Frame frame_for_maps(const Problem& problem) {
  const Frame usual = rotating_frame(problem);
  if (problem.model.delay.longest > 0) return usual;  // a history may have been saved in it
  const Bulk bulk = bulk_of(problem.model.omega, problem.model.n);
  const double rate = bulk.spread + strongest_field(problem.model);
  const bool far_off = std::abs(usual.pivot - bulk.centre + usual.shift) > 64 * rate;
  return far_off ? Frame{bulk.centre, 0, usual.t_start} : usual;
}

bool maps_pay(const Problem& problem) {
  // Below these sizes the nodes cost as much as the oscillators. A long tail or drifting
  // oscillators keep plain steps short, and so lower the size. A loose tolerance raises it.
  constexpr std::size_t least_with_tail = 256;
  constexpr double least_with_drifters = 600;
  constexpr double least_without = 1000;
  constexpr double long_tail = 40;
  // In evaluations: sorting and unsorting, and what a sample of the phases costs more.
  constexpr double fixed_cost = 30;
  constexpr double sample_cost = 1.5;
  const std::size_t n = problem.model.n;
  if (n < least_with_tail) return false;
  const double* omega = problem.model.omega;
  const double coupling = strongest_field(problem.model);
  const Extent extent = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]);
  const double range = extent.highest - extent.lowest;
  const double looseness = std::fmax(problem.method.tol / 1e-8, 1);
  const double least = coupling < range / 2 ? least_with_drifters * std::pow(looseness, 0.055)
                                            : least_without * std::pow(looseness, 0.1);
  const bool large = static_cast<double>(n) >= least;
  if (!large && range < long_tail * (bulk_of(omega, n).spread + coupling)) return false;

  const Output& output = problem.output;
  const double rate = range / 2 + coupling;
  const double samples = problem.results.theta == nullptr ? 0 : static_cast<double>(output.n_times);
  return evaluations_per_time(rate, problem.method.tol) * (output.t_end - output.t_start) >
         fixed_cost + sample_cost * samples;
}

// A window costs about as much as a step of DOP853, and lasts 1.7 / field. Near a lock, steps
// become longer than that.
bool nearly_locked(double spread, double field) { return spread < 0.2 * field; }

namespace {

struct SortingPlanner final : Planner {
  const Problem& problem;
  SortedFrequencies sorted;
  std::vector<Bin> bins;
  std::vector<Cell> cells;
  std::vector<std::uint32_t> singles, outliers, in_cells;
  /// The centre of the frequencies in the frame, and a bound on its rounding error.
  double centre = 0, rounding = 0;

  explicit SortingPlanner(const Problem& own) : problem(own) {}

  Plan plan(Frame frame, bool may_average) override {
    start(frame);
    const std::uint32_t* order = sorted.order();
    const std::size_t n = sorted.size();
    const double coupling = strongest_field(problem.model);
    const Range ranks = may_average ? resolved_ranks(sorted, problem, coupling) : Range{0, n};
    outliers.assign(order, order + ranks.begin);
    outliers.insert(outliers.end(), order + ranks.end, order + n);
    divide(sorted, ranks, cheapest_limits(sorted, ranks, problem, coupling), [&](Range part) {
      if (part.end - part.begin == 1) return singles.push_back(order[part.begin]);
      bins.push_back(bin_of(part));
    });
    return plan_for(ranks);
  }

  Plan plan_near_lock(Frame frame, const double* theta, double angle) override {
    start(frame);
    const std::size_t n = sorted.size();
    const Range all{0, n};
    const double count = 1 + std::sqrt(static_cast<double>(n)) / 6;
    const BinLimits limits{
        2 * bin_of(all).half_width / count,
        least_in_bin + static_cast<std::size_t>(2 * static_cast<double>(n) / count)};
    const double widest_arc = 2 * widest_spread(series_accuracy(problem.method.tol, 1), 0);
    in_cells.reserve(n);  // the cells point into it
    divide(sorted, all, limits,
           [&](Range part) { add_cell(bin_of(part), theta, angle, widest_arc); });
    if (3 * (singles.size() + cell_nodes * cells.size()) > n) cells.clear();
    return plan_for(all);
  }

  void start(Frame frame) {
    sorted.sort(problem.model.omega, problem.model.n);
    centre = (sorted.centre() - frame.pivot) - frame.shift;
    rounding = 0x1p-50 * (std::abs(centre) + std::abs(frame.shift)) + 0x1p-1000;
    bins.clear();
    cells.clear();
    for (auto* numbers : {&singles, &outliers, &in_cells}) numbers->clear();
  }

  [[nodiscard]] Bin bin_of(Range ranks) const {
    const double low = sorted.detuning(ranks.begin) - sorted.rounding(ranks.begin);
    const double high = sorted.detuning(ranks.end - 1) + sorted.rounding(ranks.end - 1);
    return {{sorted.order() + ranks.begin, ranks.end - ranks.begin},
            centre + (low + high) / 2,
            (high - low) / 2 + rounding};
  }

  /// Makes a cell of a bin's oscillators within a quarter turn of the field, if they are many and
  /// close together. All others become singles.
  void add_cell(Bin bin, const double* theta, double angle, double widest_arc) {
    constexpr double rounder = 0x1.8p52;
    const std::size_t first = in_cells.size();
    double low = two_pi;
    double high = -two_pi;
    double largest = 1;
    for (std::size_t k = 0; k < bin.indices.count; ++k) {
      const std::uint32_t number = bin.indices.numbers[k];
      const double unwrapped = theta[number] - angle;
      const double offset = unwrapped - two_pi * ((unwrapped * (1 / two_pi) + rounder) - rounder);
      if (!(std::abs(offset) < two_pi / 4)) {
        singles.push_back(number);
        continue;
      }
      in_cells.push_back(number);
      low = std::min(low, offset);
      high = std::max(high, offset);
      largest = std::max(largest, std::abs(unwrapped));
    }
    bin.indices = {in_cells.data() + first, in_cells.size() - first};
    if (bin.indices.count > cell_nodes && high - low <= widest_arc) {
      cells.push_back({bin, angle + (low + high) / 2, (high - low) / 2 + 0x1p-48 * largest});
    } else {
      singles.insert(singles.end(), bin.indices.numbers, bin.indices.numbers + bin.indices.count);
      in_cells.resize(first);
    }
  }

  /// `stepped` are all ranks but those of the far outliers.
  [[nodiscard]] Plan plan_for(Range stepped) const {
    const Bin all = bin_of(stepped);
    const double fastest = std::abs(all.middle) + all.half_width;
    const auto list = [](const auto& numbers) { return IndexList{numbers.data(), numbers.size()}; };
    return {bins.data(),   bins.size(),    cells.data(), cells.size(),
            list(singles), list(outliers), centre,       fastest};
  }
};

}  // namespace

Planner* make_planner(const Problem& problem) { return new SortingPlanner(problem); }

}  // namespace kurasync

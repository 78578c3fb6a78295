#include "integrate/moebius/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "integrate/moebius/outlier_cut.hpp"
#include "integrate/moebius/truncation.hpp"

namespace kurasync {
namespace {

/// Costs, in evaluations of one single: of a bin's nodes, and of moving an oscillator by its map.
constexpr double bin_cost = 32;
constexpr double move_cost = 5;
constexpr std::size_t least_members = 24;
constexpr std::size_t cell_nodes = bin_nodes * bin_nodes;

struct BinLimits {
  double width;
  std::size_t members;
};

/// Calls visit(ranks) on each bin and on each single, which is alone in its range.
template <class Visit>
void divide(const Spectrum& spectrum, Range ranks, BinLimits limits, Visit visit) {
  for (std::size_t begin = ranks.begin; begin < ranks.end;) {
    const double top = spectrum.detuning(begin) + limits.width;
    const std::size_t least = begin + least_members;
    const std::size_t end =
        least <= ranks.end && spectrum.detuning(least - 1) <= top
            ? spectrum.first_above(top, least, std::min(begin + limits.members, ranks.end))
            : begin + 1;
    visit(Range{begin, end});
    begin = end;
  }
}

/// Short windows allow wide bins, and so few nodes, but each costs a pass over all oscillators.
BinLimits cheapest_limits(const Spectrum& spectrum, Range ranks, const Problem& problem,
                          double coupling) {
  constexpr double usual_r = 0.7;
  const auto n = static_cast<double>(spectrum.size());
  const double tol = problem.method.tol;
  const double span = problem.output.t_end - problem.output.t_start;
  const double extent = spectrum.detuning(ranks.end - 1) - spectrum.detuning(ranks.begin);
  const double rate = extent / 2 + coupling + 1 / span;
  // These two are per unit of time.
  const double evaluations = evaluations_per_time(rate, tol);
  const double least_windows = coupling * usual_r + 1 / span;
  // Halving a bin of this size saves as much in orders as its nodes cost.
  const double members = 8 * evaluations * bin_cost / least_windows;

  BinLimits best{};
  double least_cost = std::numeric_limits<double>::infinity();
  double windows = rate;
  while (windows * span > 0.7 && windows > coupling / 16) {
    const double reach = std::min(coupling / (2 * windows), 0.4);
    const BinLimits limits{2 * widest_turn(series_accuracy(tol, usual_r / 2), reach) * windows,
                           static_cast<std::size_t>(std::min(members, n)) + least_members};
    double nodes = 0;
    divide(spectrum, ranks, limits,
           [&](Range part) { nodes += part.end - part.begin > 1 ? bin_cost : 1; });
    const double passes = 0.3 * (windows + std::max(windows, least_windows));
    const double cost = evaluations * nodes + passes * (move_cost * n + 4 * nodes);
    if (cost > 1.5 * least_cost || windows < 1e-6 * rate) break;
    if (cost < least_cost) best = limits;
    least_cost = std::min(cost, least_cost);
    windows /= 1.4;
  }
  return {best.width, std::max(best.members, least_members)};
}

}  // namespace

Frame frame_for_maps(const Problem& problem) {
  const Frame usual = rotating_frame(problem);
  const Bulk bulk = bulk_of(problem.model.omega, problem.model.n);
  const double rate = bulk.spread + std::abs(problem.model.coupling);
  const bool dragged = std::abs(usual.pivot - bulk.centre + usual.shift) > 64 * rate;
  return dragged ? Frame{bulk.centre, 0, usual.t_start} : usual;
}

double evaluations_per_time(double rate, double tol) { return rate * std::pow(tol, -0.125); }

struct Planner::Lists {
  Spectrum spectrum;
  std::vector<Bin> bins;
  std::vector<Cell> cells;
  std::vector<std::uint32_t> singles, outliers, in_cells;
  /// The spectrum's centre in the frame, and the most by which that is off.
  double centre = 0, rounding = 0;

  void start(const Problem& problem, Frame frame) {
    spectrum.sort(problem.model.omega, problem.model.n);
    centre = (spectrum.centre() - frame.pivot) - frame.shift;
    rounding = 0x1p-50 * (std::abs(centre) + std::abs(frame.shift)) + 0x1p-1000;
    bins.clear();
    cells.clear();
    singles.clear();
    outliers.clear();
    in_cells.clear();
  }

  [[nodiscard]] Bin bin_of(Range ranks) const {
    const double low = spectrum.detuning(ranks.begin) - spectrum.rounding(ranks.begin);
    const double high = spectrum.detuning(ranks.end - 1) + spectrum.rounding(ranks.end - 1);
    return {{spectrum.order() + ranks.begin, ranks.end - ranks.begin},
            centre + (low + high) / 2,
            (high - low) / 2 + rounding};
  }

  /// Makes a cell of those in a bin that the field pulls back, if they are many and close together.
  /// All others become singles.
  void add_cell(Bin bin, const double* theta, double angle, double widest_arc) {
    constexpr double two_pi = 6.283185307179586;
    constexpr double rounder = 0x1.8p52;
    const std::size_t first = in_cells.size();
    double low = two_pi;
    double high = -two_pi;
    double largest = 1;
    for (std::size_t k = 0; k < bin.members.count; ++k) {
      const std::uint32_t number = bin.members.numbers[k];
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
    bin.members = {in_cells.data() + first, in_cells.size() - first};
    if (bin.members.count > cell_nodes && high - low <= widest_arc) {
      cells.push_back({bin, angle + (low + high) / 2, (high - low) / 2 + 0x1p-48 * largest});
    } else {
      singles.insert(singles.end(), bin.members.numbers, bin.members.numbers + bin.members.count);
      in_cells.resize(first);
    }
  }

  /// `stepped` are all ranks but those of the far outliers.
  [[nodiscard]] Plan plan(Range stepped) const {
    const Bin all = bin_of(stepped);
    return {bins.data(),
            bins.size(),
            cells.data(),
            cells.size(),
            {singles.data(), singles.size()},
            {outliers.data(), outliers.size()},
            centre,
            std::abs(all.middle) + all.half_width};
  }
};

Planner::Planner(const Problem& problem) : problem_(problem), lists_(new Lists) {}

Planner::~Planner() { delete lists_; }

Plan Planner::plan(Frame frame, bool may_average) {
  Lists& lists = *lists_;
  lists.start(problem_, frame);
  const Spectrum& spectrum = lists.spectrum;
  const std::uint32_t* order = spectrum.order();
  const std::size_t n = spectrum.size();
  const double coupling = std::abs(problem_.model.coupling);
  const Range ranks = may_average ? resolved_ranks(spectrum, problem_, coupling) : Range{0, n};
  lists.outliers.assign(order, order + ranks.begin);
  lists.outliers.insert(lists.outliers.end(), order + ranks.end, order + n);
  divide(spectrum, ranks, cheapest_limits(spectrum, ranks, problem_, coupling), [&](Range part) {
    if (part.end - part.begin > 1) {
      lists.bins.push_back(lists.bin_of(part));
    } else {
      lists.singles.push_back(order[part.begin]);
    }
  });
  return lists.plan(ranks);
}

Plan Planner::plan_near_lock(Frame frame, const double* theta, double angle) {
  Lists& lists = *lists_;
  lists.start(problem_, frame);
  const std::size_t n = lists.spectrum.size();
  const Range all{0, n};
  const double cells = 1 + std::sqrt(static_cast<double>(n)) / 6;
  const BinLimits limits{
      2 * lists.bin_of(all).half_width / cells,
      least_members + static_cast<std::size_t>(2 * static_cast<double>(n) / cells)};
  const double widest_arc = 2 * widest_turn(series_accuracy(problem_.method.tol, 1), 0);
  lists.in_cells.reserve(n);  // the cells point into it
  divide(lists.spectrum, all, limits,
         [&](Range part) { lists.add_cell(lists.bin_of(part), theta, angle, widest_arc); });
  if (3 * (lists.singles.size() + cell_nodes * lists.cells.size()) > n) lists.cells.clear();
  return lists.plan(all);
}

}  // namespace kurasync

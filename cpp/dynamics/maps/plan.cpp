#include "dynamics/maps/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "dynamics/maps/outlier_cut.hpp"
#include "dynamics/maps/truncation.hpp"

namespace kurasync {
namespace {

/// Costs, in evaluations of one loner: of a bin's nodes, and of moving an oscillator by its map.
constexpr double bin_cost = 32;
constexpr double move_cost = 5;
constexpr std::size_t least_members = 24;

struct BinLimits {
  double width;
  std::size_t members;
};

/// Calls visit(ranks) on each bin and on each loner, which is alone in its range.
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
  const double members = 4 * evaluations * bin_cost / least_windows;

  BinLimits best{};
  double least_cost = std::numeric_limits<double>::infinity();
  for (double windows = rate; windows * span > 0.7 && windows > coupling / 16; windows /= 1.4) {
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
  }
  return {best.width, std::max(best.members, least_members)};
}

}  // namespace

Frame frame_for_maps(const Problem& problem, std::size_t member) {
  const Frame usual = rotating_frame(problem, member);
  const Bulk bulk = bulk_of(row(problem.members.omega, member), problem.model.n);
  const double rate = bulk.spread + std::abs(*row(problem.members.coupling, member));
  const bool dragged = std::abs(usual.pivot - bulk.centre + usual.shift) > 64 * rate;
  return dragged ? Frame{bulk.centre, 0} : usual;
}

double evaluations_per_time(double rate, double tol) { return rate * std::pow(tol, -0.125); }

double accuracy_of_averages(double tol) { return std::clamp(100 * tol, 1e-13, 1e-4); }

struct Planner::Lists {
  Spectrum spectrum;
  std::vector<Bin> bins;
  std::vector<std::uint32_t> loners, outliers;
};

Planner::Planner(const Problem& problem) : problem_(problem), lists_(new Lists) {}

Planner::~Planner() { delete lists_; }

Plan Planner::plan(std::size_t member, Frame frame, bool may_average) {
  Lists& lists = *lists_;
  Spectrum& spectrum = lists.spectrum;
  const std::size_t n = problem_.model.n;
  const double coupling = std::abs(*row(problem_.members.coupling, member));
  spectrum.sort(row(problem_.members.omega, member), n);
  const std::uint32_t* order = spectrum.order();
  const double centre = (spectrum.centre() - frame.pivot) - frame.shift;

  const Range ranks = may_average ? resolved_ranks(spectrum, problem_, coupling) : Range{0, n};
  lists.outliers.assign(order, order + ranks.begin);
  lists.outliers.insert(lists.outliers.end(), order + ranks.end, order + n);
  lists.bins.clear();
  lists.loners.clear();
  divide(spectrum, ranks, cheapest_limits(spectrum, ranks, problem_, coupling), [&](Range part) {
    const std::size_t last = part.end - 1;
    if (last == part.begin) {
      lists.loners.push_back(order[last]);
      return;
    }
    const double low = spectrum.detuning(part.begin) - spectrum.rounding(part.begin);
    const double high = spectrum.detuning(last) + spectrum.rounding(last);
    const double margin = 0x1p-50 * (std::abs(centre) + std::abs(frame.shift)) + 0x1p-1000;
    lists.bins.push_back({{order + part.begin, part.end - part.begin},
                          centre + (low + high) / 2,
                          (high - low) / 2 + margin});
  });
  return {lists.bins.data(),
          lists.bins.size(),
          {lists.loners.data(), lists.loners.size()},
          {lists.outliers.data(), lists.outliers.size()},
          centre,
          std::max(std::abs(centre + spectrum.detuning(ranks.begin)),
                   std::abs(centre + spectrum.detuning(ranks.end - 1)))};
}

}  // namespace kurasync

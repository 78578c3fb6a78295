#include "model/preparation.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

Stiffness stiffness_of(const Model& model) {
  const double gain = coupling_gain(model);
  Stiffness bounds{};
  double total_inertia = 0;
  const bool alike = model.graph == nullptr && model.damping == nullptr && model.n_terms == 0;
  for (std::size_t i = 0; i < (alike ? 1 : model.n); ++i) {
    const double reach = gain * (model.graph == nullptr ? 1 : model.reach[i]);
    const double fixed = fixed_slope(model, i);
    const double damping = model.damping == nullptr ? 1 : model.damping[i];
    const double inertia = model.inertia == nullptr ? 0 : model.inertia[i];
    const auto raise = [](double& bound, double value) { bound = std::max(bound, value); };
    raise(bounds.reach, reach);
    if (inertia == 0) {
      raise(bounds.relaxation, reach / damping);
      raise(bounds.fixed_relaxation, fixed / damping);
      continue;
    }
    raise(bounds.swing, reach / inertia);
    raise(bounds.fixed_swing, fixed / inertia);
    raise(bounds.friction, damping / inertia);
    if (total_inertia == 0 || damping / inertia < bounds.least_friction) {
      bounds.least_friction = damping / inertia;
    }
    total_inertia += inertia;
    bounds.mean_swing += reach;
    bounds.mean_fixed_swing += fixed;
    bounds.mean_friction += damping;
  }
  for (double* sum : {&bounds.mean_swing, &bounds.mean_fixed_swing, &bounds.mean_friction}) {
    if (total_inertia > 0) *sum /= total_inertia;
  }
  return bounds;
}

/// Appends the table's row of `width` values just after the time t, or else just before it.
void append_limit(const TimeTable& table, std::size_t width, double t, bool after,
                  std::vector<double>& rows) {
  const double* end = table.times + table.length;
  const auto next = static_cast<std::size_t>(
      (after ? std::upper_bound(table.times, end, t) : std::lower_bound(table.times, end, t)) -
      table.times);
  const std::size_t low = std::max<std::size_t>(next, 1) - 1;
  const std::size_t high = std::min(next, table.length - 1);
  const double share =
      low == high ? 1 : (t - table.times[low]) / (table.times[high] - table.times[low]);
  for (std::size_t i = 0; i < width; ++i) {
    const double from = table.values[low * width + i];
    const double to = table.values[high * width + i];
    rows.push_back(share == 1 ? to : from + share * (to - from));
  }
}

/// The table's rows at both ends of each piece. Raises `settled` to the end of the last piece in
/// which they differ from the final row.
std::vector<double> ends_of_pieces(const TimeTable& table, std::size_t width,
                                   const std::vector<double>& times, double& settled) {
  std::vector<double> rows;
  for (std::size_t piece = 0; piece + 1 < times.size(); ++piece) {
    append_limit(table, width, times[piece], true, rows);
    append_limit(table, width, times[piece + 1], false, rows);
  }
  const double* last = &rows[rows.size() - width];
  for (std::size_t row = 0; row * width < rows.size(); ++row) {
    if (!std::equal(last, last + width, &rows[row * width])) {
      settled = std::max(settled, times[row / 2 + 1]);
    }
  }
  return rows;
}

}  // namespace

const double* ModelStorage::keep(std::vector<double> values) {
  return arrays_.emplace_back(std::move(values)).data();
}

void ModelStorage::add_schedule(Model& model, const TimeTable& omega, const TimeTable& coupling,
                                double t_start, double t_end) {
  std::vector<double> times{t_start, t_end};
  for (const TimeTable* table : {&omega, &coupling}) {
    std::copy_if(table->times, table->times + table->length, std::back_inserter(times),
                 [&](double t) { return t > t_start && t < t_end; });
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  Schedule& schedule = model.schedule;
  schedule.pieces = times.size() - 1;
  if (omega.length > 0) {
    std::vector<double> rows = ends_of_pieces(omega, model.n, times, schedule.settled);
    model.omega = keep({rows.end() - static_cast<std::ptrdiff_t>(model.n), rows.end()});
    append_limit(omega, model.n, t_start, false, rows);
    for (std::size_t k = 0; k < rows.size(); ++k) rows[k] -= model.omega[k % model.n];
    schedule.omega = keep(std::move(rows));
  }
  if (coupling.length > 0) {
    std::vector<double> factors = ends_of_pieces(coupling, 1, times, schedule.settled);
    model.coupling = *std::max_element(factors.begin(), factors.end(), [](double a, double b) {
      return std::abs(a) < std::abs(b);
    });
    for (double& factor : factors) factor /= model.coupling == 0 ? 1 : model.coupling;
    schedule.coupling = keep(std::move(factors));
  }
  schedule.times = keep(std::move(times));
}

LaggedWeights ModelStorage::lagged_weights(const Graph& graph, const double* lags) {
  const std::size_t n = graph.n;
  const std::size_t entries = entry_count(graph);
  std::vector<double> rows(2 * entries);
  std::vector<double> sincos(2 * entries);
  KURASYNC_ACTIVE(phase_kernels).sincos(lags, entries, sincos.data(), sincos.data() + entries);
  for (std::size_t e = 0; e < entries; ++e) {
    const double weight = graph.weights == nullptr ? 1 : graph.weights[e];
    rows[2 * e] = weight * sincos[entries + e];
    rows[2 * e + 1] = weight * sincos[e];
  }
  if (graph.dense != nullptr) {
    const std::size_t length = dense_row_length(n);
    std::vector<double> dense(2 * n * length);
    const double* pair = rows.data();
    for (std::size_t i = 0; i < n; ++i) {
      for_entries(graph, i, [&](std::size_t j, double) {
        dense[i * length + j] = *pair++;
        dense[(n + i) * length + j] = *pair++;
      });
    }
    return {keep(std::move(rows)), nullptr, keep(std::move(dense))};
  }
  std::vector<double> packed;
  packed.reserve(rows.size());
  for_packed_entries(graph, [&](std::int64_t e) {
    for (const std::int64_t part : {2 * e, 2 * e + 1}) packed.push_back(rows.begin()[part]);
  });
  return {keep(std::move(rows)), keep(std::move(packed)), nullptr};
}

void ModelStorage::complete(Model& model, std::vector<Term> terms) {
  model.symmetries = {true, true};
  for (Term& term : terms) {
    if ((term.kind->offers & offers::any_edges) == 0 &&
        (model.delay.longest > 0 || model.edge_lags != nullptr)) {
      throw std::invalid_argument(std::string(term.kind->description) + " cannot be used with " +
                                  (model.delay.longest > 0 ? "a delay" : "a lag for each edge"));
    }
    const TermProperties& own = term.properties = term.kind->properties(term);
    model.symmetries = {model.symmetries.shift && own.symmetries.shift,
                        model.symmetries.reciprocity && own.symmetries.reciprocity};
    if (!own.symmetries.shift) model.forcing_frequency = own.forcing_frequency;
    model.further_rows += own.further_rows;
    model.external_field.sin += own.field.sin;
    model.external_field.cos += own.field.cos;
  }
  model.n_terms = terms.size();
  if (!terms.empty()) model.terms = terms_.emplace_back(std::move(terms)).data();
  model.stiffness = stiffness_of(model);
  // With a delay on each edge, the history applies the lags.
  if (model.edge_lags == nullptr || model.delay.edges != nullptr) return;
  const auto [known, is_new] = lagged_.try_emplace({model.graph, model.edge_lags});
  if (is_new) known->second = lagged_weights(*model.graph, model.edge_lags);
  model.lagged_weights = known->second;
}

}  // namespace kurasync

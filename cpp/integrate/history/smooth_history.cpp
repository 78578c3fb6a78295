// A link that is shorter than the step reads P(t - delay) from a guess P of the step itself. To
// that it adds most of now - P(t). The sum is exact for a delay of zero, whatever the guess, and so
// the step is repeated only as far as the delay matters.
#include "integrate/history/smooth_history.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "integrate/history/prehistory.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

constexpr std::size_t terms = history_degree + 1;
constexpr double infinity = std::numeric_limits<double>::infinity();

double variable_at(std::size_t node) { return 2 * history_node(node) - 1; }

/// Column j holds the coefficients of the Lagrange polynomial of node j.
std::array<double, terms * terms> fitting_matrix() {
  std::array<double, terms * terms> matrix{};
  for (std::size_t j = 0; j < terms; ++j) {
    std::array<long double, terms> product{1};
    for (std::size_t other = 0; other < terms; ++other) {
      if (other == j) continue;
      for (std::size_t k = terms; k-- > 0;) {
        product[k] = ((k > 0 ? product[k - 1] : 0) - variable_at(other) * product[k]) /
                     (variable_at(j) - variable_at(other));
      }
    }
    for (std::size_t k = 0; k < terms; ++k) matrix[k * terms + j] = static_cast<double>(product[k]);
  }
  return matrix;
}

}  // namespace

SmoothHistory::SmoothHistory(const Team& team, const Problem& problem)
    : team_(team),
      problem_(problem),
      kernels_(KURASYNC_ACTIVE(history_kernels)),
      links_(problem.model),
      readers_(links_.sources.size()),
      segments_(1),
      values_(2 * terms * links_.channels),
      scratch_(2 * links_.channels) {
  for (std::size_t i = 0; i < links_.channels; ++i) {
    for (std::size_t e = links_.starts[i]; e < links_.starts[i + 1]; ++e)
      by_delay_.emplace_back(e, i);
  }
  std::sort(by_delay_.begin(), by_delay_.end(), [&](const auto& a, const auto& b) {
    return std::pair(links_.delays[a.first], a.first) < std::pair(links_.delays[b.first], b.first);
  });
}

const double* SmoothHistory::coefficients(std::size_t s) const {
  return coefficients_.data() + (s & mask_) * values_.size();
}

void SmoothHistory::begin(Frame frame, const double* theta) {
  frequency_ = frame.pivot + frame.shift;
  links_.enter_frame(frequency_);
  for (std::size_t e = 0; e < readers_.size(); ++e) {
    readers_[e] = {links_.delays[e], links_.lagged_weights[2 * e], links_.lagged_weights[2 * e + 1],
                   links_.sources[e], 0};
  }
  oldest_ = open_ = short_ = 0;
  Prehistory before(problem_, frame, theta, links_.channels);
  const std::vector<double> knots = before.knots();
  for (std::size_t k = 0; k + 1 < knots.size(); ++k) {
    checkpoint(team_);
    t_ = problem_.output.t_start + knots[k];
    h_ = knots[k + 1] - knots[k];
    if (!(h_ > 0)) continue;
    for (std::size_t node = 0; node < terms; ++node) {
      before.read(knots[k] + history_node(node) * h_, scratch_.data());
      record(node, scratch_.data());
    }
    make_room();
    fit();
    ++open_;
  }
  t_ = problem_.output.t_start;
  make_room();
}

/// Makes a place for the open segment and the one that ends the ring.
void SmoothHistory::make_room() {
  if (open_ - oldest_ + 2 > segments_.size()) {
    const std::size_t capacity = 2 * segments_.size();
    std::vector<Segment> segments(capacity);
    std::vector<double> moved(capacity * values_.size());
    for (std::size_t s = oldest_; s < open_; ++s) {
      segments[s & (capacity - 1)] = segment(s);
      std::copy_n(coefficients(s), values_.size(), &moved[(s & (capacity - 1)) * values_.size()]);
    }
    segments_.swap(segments);
    coefficients_.swap(moved);
    mask_ = capacity - 1;
  }
  segment(open_).begin = segment(open_ + 1).begin = infinity;
}

void SmoothHistory::evaluate(std::size_t s, double x, double* out) const {
  const double* c = coefficients(s);
  for (std::size_t channel = 0; channel < links_.channels; ++channel, c += 2 * terms) {
    double sin = 0;
    double cos = 0;
    for (std::size_t k = terms; k-- > 0;) {
      sin = sin * x + c[2 * k];
      cos = cos * x + c[2 * k + 1];
    }
    out[2 * channel] = sin;
    out[2 * channel + 1] = cos;
  }
}

void SmoothHistory::read(double t, const double* now, double* out) {
  const SegmentRing ring{segments_.data(), coefficients_.data(), mask_, oldest_, links_.channels};
  for_blocks(team_, links_.channels, [&](std::size_t first, std::size_t count) {
    kernels_.sum_smooth(ring, links_.starts.data(), readers_.data(), {first, first + count}, t,
                        out);
  });
  if (short_ > 0) add_short_links(t, now, out);
}

void SmoothHistory::add_short_links(double t, const double* now, double* out) {
  evaluate(open_, (t - segment(open_).middle) * segment(open_).scale, scratch_.data());
  for (std::size_t k = 0; k < short_; ++k) {
    const auto [e, i] = by_delay_[k];
    const SmoothLink& link = readers_[e];
    const double share = 1 - link.delay / h_;
    const double sin = share * (now[2 * link.source] - scratch_[2 * link.source]);
    const double cos = share * (now[2 * link.source + 1] - scratch_[2 * link.source + 1]);
    out[2 * i] += link.cos * sin - link.sin * cos;
    out[2 * i + 1] += link.cos * cos + link.sin * sin;
  }
}

void SmoothHistory::open(double h) {
  h_ = h;
  const auto fits = [&](const auto& link) { return links_.delays[link.first] < h; };
  short_ = static_cast<std::size_t>(std::partition_point(by_delay_.begin(), by_delay_.end(), fits) -
                                    by_delay_.begin());
  segment(open_).begin = infinity;
  evaluate(open_ - 1, 1, scratch_.data());
  record(0, scratch_.data());
  if (short_ > 0) guess();
}

/// The last step, carried on; or its end held, if it was too short to tell more.
void SmoothHistory::guess() {
  constexpr double furthest = 12;
  const double reach = h_ * segment(open_ - 1).scale;
  for (std::size_t node = 1; node < terms; ++node) {
    if (reach <= furthest) evaluate(open_ - 1, 1 + history_node(node) * reach, scratch_.data());
    record(node, scratch_.data());
  }
  fit();
}

void SmoothHistory::record(std::size_t node, const double* phasors) {
  double change = change_;
  for (std::size_t channel = 0; channel < links_.channels; ++channel) {
    double* value = &values_[2 * (channel * terms + node)];
    const double* phasor = phasors + 2 * channel;
    if (short_ > 0) {
      change = std::max(change, std::abs(value[0] - phasor[0]) + std::abs(value[1] - phasor[1]));
    }
    std::copy_n(phasor, 2, value);
  }
  change_ = change;
}

void SmoothHistory::fit() {
  static const std::array matrix = fitting_matrix();
  segment(open_) = {t_, t_ + h_ / 2, 2 / h_};
  kernels_.fit(matrix.data(), values_.data(), links_.channels,
               &coefficients_[(open_ & mask_) * values_.size()]);
  change_ = 0;
}

/// The largest share of a row's weights that an error of the guess reaches.
double SmoothHistory::reliance_on_guess() {
  std::fill(scratch_.begin(), scratch_.end(), 0.0);
  for (std::size_t k = 0; k < short_; ++k) {
    const auto [e, i] = by_delay_[k];
    const double ratio = links_.delays[e] / h_;
    scratch_[i] += std::abs(links_.weights[e]) * std::min({1.0, 8 * ratio, 2 * (1 - ratio)});
  }
  const double largest = *std::max_element(scratch_.begin(), scratch_.end());
  const Model& model = problem_.model;
  return model.delay.edges == nullptr || largest == 0 ? largest
                                                      : 2 * largest / model.stiffness.reach;
}

double SmoothHistory::settle() {
  const double change = change_;
  fit();
  if (short_ == 0) return 0;
  // The share of a step that a pull of all the weights acts for, or with inertia its square.
  const Stiffness& stiffness = problem_.model.stiffness;
  const double coupling = std::abs(problem_.model.coupling);
  const double swing = coupling * stiffness.swing;
  const double response =
      h_ * std::max(coupling * stiffness.relaxation, h_ * swing + std::sqrt(swing));
  return 0.25 * change * reliance_on_guess() * response;
}

void SmoothHistory::advance(double t) {
  // A cursor may still stand anywhere in the step that has just ended, less its delay.
  const double needed = t_ - problem_.model.delay.longest;
  while (oldest_ + 1 < open_ && segment(oldest_ + 1).begin < needed) ++oldest_;
  ++open_;
  t_ = t;
  short_ = 0;
  make_room();
}

void SmoothHistory::save(double t) const {
  if (problem_.results.history == nullptr) return;
  HistoryWriter writer(problem_, frequency_, history_degree, links_.channels, t);
  std::vector<double> phasors(scratch_.size());
  for (std::size_t s = oldest_; s < open_; ++s) {
    const double begin = segments_[s & mask_].begin;
    const double end = s + 1 < open_ ? segments_[(s + 1) & mask_].begin : t;
    for (std::size_t node = s == oldest_ ? 0 : 1; node < terms; ++node) {
      evaluate(s, variable_at(node), phasors.data());
      writer.add(node == history_degree ? end : begin + history_node(node) * (end - begin),
                 phasors.data());
    }
  }
}

}  // namespace kurasync

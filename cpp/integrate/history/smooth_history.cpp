// The history of a run without noise: a polynomial for each segment and channel. A segment is one
// step, or many short ones that have been merged.
//
// A link that is shorter than the step reads P(t - delay) from a guess P of the step itself. To
// that it adds most of now - P(t). The sum is exact for a delay of zero, whatever the guess, and so
// the step is repeated only as far as the delay matters.
#include <algorithm>
#include <deque>

#include "integrate/history/links.hpp"
#include "integrate/history/prehistory.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

constexpr std::size_t terms = history_degree + 1;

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

class SmoothHistory final : public History {
 public:
  SmoothHistory(const Team& team, const Problem& problem)
      : team_(team),
        problem_(problem),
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
      return std::pair(links_.delays[a.first], a.first) <
             std::pair(links_.delays[b.first], b.first);
    });
  }

  void begin(Frame frame, const double* theta) override {
    links_.enter_frame(frame);
    for (std::size_t e = 0; e < readers_.size(); ++e) {
      readers_[e] = {links_.delays[e], links_.lagged_weights[2 * e],
                     links_.lagged_weights[2 * e + 1], links_.sources[e], 0};
    }
    oldest_ = open_ = short_ = 0;
    Prehistory before(problem_, frame, theta);
    for (std::size_t piece = 0; piece + 1 < before.knots.size(); ++piece) {
      const double parts = before.parts(piece);
      h_ = (before.knots[piece + 1] - before.knots[piece]) / parts;
      for (std::size_t part = 0; h_ > 0 && static_cast<double>(part) < parts; ++part, ++open_) {
        checkpoint(team_);
        const double from = before.knots[piece] + static_cast<double>(part) * h_;
        t_ = problem_.output.t_start + from;
        for (std::size_t node = 0; node < terms; ++node) {
          before.read(piece, from + history_node(node) * h_, scratch_.data());
          record(node, scratch_.data());
        }
        make_room();
        fit();
      }
    }
    t_ = problem_.output.t_start;
    make_room();
    mergeable_ = open_;
    const bool many_breakpoints = problem_.model.delay.edges != nullptr && problem_.method.dt == 0;
    longest_merged_ = many_breakpoints ? 2 * usual_step(problem_) : 0;
  }

  void read(double t, const double* now, double* out) override {
    const SegmentRing ring{segments_.data(), mask_, oldest_};
    for_blocks(team_, links_.channels, [&](std::size_t first, std::size_t count) {
      kernels_.sum_smooth(ring, links_.starts.data(), readers_.data(), {first, first + count}, t,
                          out);
    });
    if (short_ > 0) add_short_links(t, now, out);
  }

  void open(double h) override {
    h_ = h;
    const auto fits = [&](const auto& link) { return links_.delays[link.first] < h; };
    short_ = static_cast<std::size_t>(
        std::partition_point(by_delay_.begin(), by_delay_.end(), fits) - by_delay_.begin());
    segment(open_).begin = infinity;
    evaluate(open_ - 1, 1, scratch_.data());
    record(0, scratch_.data());
    if (short_ > 0) guess();
  }

  void record(std::size_t node, const double* phasors) override {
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

  double settle() override {
    const double change = change_;
    fit();
    return short_ == 0 ? 0 : 0.25 * change * reliance_on_guess() * sensitivity();
  }

  void advance(double t) override {
    // A cursor may still stand anywhere in the step that has just ended, less its delay.
    const double needed = t_ - problem_.model.delay.longest;
    for (; oldest_ + 1 < open_ && segment(oldest_ + 1).begin < needed; ++oldest_) {
      coefficients_.push_back(std::move(coefficients_.front()));
      coefficients_.pop_front();
    }
    ++open_;
    short_ = 0;
    make_room();
    while (merge_last_two(t)) --open_;
    t_ = t;
  }

  void save(double t) const override {
    if (problem_.results.history == nullptr) return;
    const std::size_t nodes = 1 + history_degree * (open_ - oldest_);
    HistoryWriter writer(problem_, links_.frequency, history_degree, nodes, t);
    std::vector<double> phasors(scratch_.size());
    for (std::size_t s = oldest_; s < open_; ++s) {
      const double begin = segment(s).begin;
      const double end = s + 1 < open_ ? segment(s + 1).begin : t;
      for (std::size_t node = s == oldest_ ? 0 : 1; node < terms; ++node) {
        evaluate(s, variable_at(node), phasors.data());
        writer.add(node == history_degree ? end : begin + history_node(node) * (end - begin),
                   phasors.data());
      }
    }
  }

 private:
  [[nodiscard]] Segment& segment(std::size_t s) { return segments_[s & mask_]; }
  [[nodiscard]] const Segment& segment(std::size_t s) const { return segments_[s & mask_]; }
  [[nodiscard]] double variable(std::size_t s, double t) const {
    return (t - segment(s).middle) * segment(s).scale;
  }

  /// The phasors of all channels at x of segment s, from -1 to 1.
  void evaluate(std::size_t s, double x, double* out) const {
    const double* c = segment(s).coefficients;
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

  void fit() {
    static const std::array matrix = fitting_matrix();
    double* coefficients = coefficients_[open_ - oldest_].data();
    segment(open_) = {t_, t_ + h_ / 2, 2 / h_, coefficients};
    kernels_.fit(matrix.data(), values_.data(), links_.channels, coefficients);
    change_ = 0;
  }

  /// The last step, carried on; or its end held, if it was too short to tell more.
  void guess() {
    constexpr double furthest = 12;
    const double reach = h_ * segment(open_ - 1).scale;
    for (std::size_t node = 1; node < terms; ++node) {
      if (reach <= furthest) evaluate(open_ - 1, 1 + history_node(node) * reach, scratch_.data());
      record(node, scratch_.data());
    }
    fit();
  }

  /// Makes a place for the open segment and the one that ends the ring.
  void make_room() {
    if (open_ - oldest_ + 2 > segments_.size()) {
      // With the ring twice in a row, each segment stands at its place under the longer mask too.
      segments_.resize(2 * segments_.size());
      std::copy_n(segments_.data(), mask_ + 1, segments_.data() + mask_ + 1);
      mask_ = segments_.size() - 1;
    }
    if (open_ - oldest_ == coefficients_.size()) {
      reserve_history(coefficients_.emplace_back(), static_cast<double>(values_.size()));
      coefficients_.back().resize(values_.size());
    }
    segment(open_).begin = segment(open_ + 1).begin = infinity;
  }

  // Steps end on the breakpoints of all edges, but each channel has only those of its own edges,
  // and they are faint. So one polynomial serves for many such steps. Only segments of like length
  // are merged: each step then costs one merge on average, and the last merge makes most of the
  // error.
  bool merge_last_two(double end) {
    if (open_ < std::max(mergeable_, oldest_) + 2) return false;
    const std::size_t first = open_ - 2;
    const double joint = segment(first + 1).begin;
    t_ = segment(first).begin;
    h_ = end - t_;
    if (h_ > longest_merged_ || joint - t_ > 2 * (end - joint)) return false;
    const auto read_both = [&](double fraction) {
      const double t = t_ + fraction * h_;
      const std::size_t s = t > joint ? first + 1 : first;
      evaluate(s, variable(s, t), scratch_.data());
    };
    for (std::size_t node = 0; node < terms; ++node) {
      read_both(history_node(node));
      record(node, scratch_.data());
    }
    fit();
    const Segment merged = segment(open_);
    segment(open_).begin = infinity;
    // The error changes its sign at each node, so a twentieth of it at most acts on a phase.
    const double allowed =
        problem_.method.tol / std::clamp(0.05 * sensitivity(), 0.01, 1.0) + 1e-14;
    const auto agree = [allowed](double a, double b) { return std::abs(a - b) <= allowed; };
    for (std::size_t node = 1; node < terms; ++node) {
      const double fraction = (history_node(node - 1) + history_node(node)) / 2;
      read_both(fraction);
      evaluate(open_, 2 * fraction - 1, values_.data());
      if (!std::equal(scratch_.begin(), scratch_.end(), values_.begin(), agree)) {
        mergeable_ = first + 1;
        return false;
      }
    }
    coefficients_[first - oldest_].swap(coefficients_[open_ - oldest_]);
    segment(first) = merged;
    segment(first + 1).begin = infinity;
    return true;
  }

  void add_short_links(double t, const double* now, double* out) {
    evaluate(open_, variable(open_, t), scratch_.data());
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

  /// The largest share of a row's weights that an error of the guess reaches.
  [[nodiscard]] double reliance_on_guess() {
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

  /// The most that an error of 1 in all delayed phasors can move a phase in the time h_.
  [[nodiscard]] double sensitivity() const {
    const Stiffness& stiffness = problem_.model.stiffness;
    const double coupling = std::abs(problem_.model.coupling);
    const double swing = coupling * stiffness.swing;
    return h_ * std::max(coupling * stiffness.relaxation, h_ * swing + std::sqrt(swing));
  }

  Team team_;
  const Problem& problem_;
  const HistoryKernels& kernels_ = KURASYNC_ACTIVE(history_kernels);
  Links links_;
  std::vector<SmoothLink> readers_;
  /// Pairs of a link and its row, the shortest delay first. The first `short_` fit in the step.
  std::vector<std::pair<std::size_t, std::size_t>> by_delay_;
  std::size_t short_ = 0;
  /// A ring. The final segments run from oldest_ to below open_, and end at `t_`.
  std::vector<Segment> segments_;
  std::size_t mask_ = 0, oldest_ = 0, open_ = 0;
  /// The coefficients of the segments from oldest_ on, and then spare arrays.
  std::deque<std::vector<double>> coefficients_;
  /// Segments from this one on may be merged, up to that length.
  std::size_t mergeable_ = 0;
  double longest_merged_ = 0;
  /// The open step, its values at the nodes, and the most that they have changed since `fit`.
  double t_ = 0, h_ = 0;
  std::vector<double> values_;
  double change_ = 0;
  std::vector<double> scratch_;
};

}  // namespace

History* make_smooth_history(const Team& team, const Problem& problem) {
  return new SmoothHistory(team, problem);
}

}  // namespace kurasync

#include "integrate/history/prehistory.hpp"

#include <algorithm>
#include <cmath>
#include <new>

#include "integrate/history/history.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

const double* omega_before_start(const Model& model) {
  const Schedule& schedule = model.schedule;
  return schedule.omega == nullptr ? nullptr : schedule.omega + 2 * schedule.pieces * model.n;
}

Prehistory::Prehistory(const Problem& problem, Frame frame, const double* theta,
                       std::size_t channels)
    : problem_(problem), columns_(1 + 2 * channels), theta_(theta) {
  const Start& start = problem.start;
  if (start.history != nullptr) {
    saved_ = start.history;
    degree_ = saved_[1] == 1 ? 1 : history_degree;
    const std::size_t nodes = start.history_length / columns_ - 1;
    for (std::size_t k = 0; k < nodes && !std::isnan(*node(k)); k += degree_) {
      saved_knots_.push_back(*node(k));
    }
    return;
  }
  const Model& model = problem.model;
  const double* omega = model.omega;
  const double* offsets = omega_before_start(model);
  for (std::size_t i = 0; i < model.n; ++i) {
    const double damping = model.damping == nullptr ? 1 : model.damping[i];
    double speed = 0;
    if (!model.delay.constant_history && damping > 0) {
      speed = (omega[i] + (offsets == nullptr ? 0 : offsets[i])) / damping;
    } else if (!model.delay.constant_history && start.velocity != nullptr) {
      speed = start.velocity[i];  // without friction, no frequency is its own
    }
    speeds_.push_back((speed - frame.pivot) - frame.shift);
  }
  angles_.resize(model.n);
}

std::vector<double> Prehistory::knots() const {
  if (saved_ != nullptr) return saved_knots_;
  const auto [slowest, fastest] = std::minmax_element(speeds_.begin(), speeds_.end());
  const double speed = std::max(-*slowest, *fastest);
  // A delay next to zero still gets a piece whose length can be divided by.
  const double span = std::max(problem_.model.delay.longest, 1e-100 * problem_.output.t_end);
  const double pieces = 1 + std::floor(span * speed / longest_history_angle(problem_.method.tol));
  if (!(pieces < 1e12)) throw std::bad_alloc();
  std::vector<double> times(static_cast<std::size_t>(pieces) + 1);
  for (std::size_t k = 0; k < times.size(); ++k) {
    times[k] = span * (static_cast<double>(k) / pieces - 1);
  }
  return times;
}

void Prehistory::read(double t, double* out) {
  if (saved_ != nullptr) {
    read_saved(t, out);
    return;
  }
  const std::size_t n = angles_.size();
  for (std::size_t i = 0; i < n; ++i) angles_[i] = theta_[i] + speeds_[i] * t;
  if (problem_.model.graph == nullptr) {
    const PhaseSums sums = KURASYNC_ACTIVE(phase_kernels).sum(angles_.data(), n);
    out[0] = sums.sin / static_cast<double>(n);
    out[1] = sums.cos / static_cast<double>(n);
    return;
  }
  for (std::size_t i = 0; i < n; ++i) {
    out[2 * i] = std::sin(angles_[i]);
    out[2 * i + 1] = std::cos(angles_[i]);
  }
}

void Prehistory::read_saved(double t, double* out) const {
  const auto inner = saved_knots_.begin() + 1;
  const auto piece =
      static_cast<std::size_t>(std::upper_bound(inner, saved_knots_.end() - 1, t) - inner);
  const double length = saved_knots_[piece + 1] - saved_knots_[piece];
  const double s = length > 0 ? std::clamp((t - saved_knots_[piece]) / length, 0.0, 1.0) : 1;
  const auto place = [&](std::size_t k) { return history_node(k * (history_degree / degree_)); };
  std::fill_n(out, columns_ - 1, 0.0);
  for (std::size_t k = 0; k <= degree_; ++k) {
    double lagrange = 1;
    for (std::size_t j = 0; j <= degree_; ++j) {
      if (j != k) lagrange *= (s - place(j)) / (place(k) - place(j));
    }
    const double* phasors = node(piece * degree_ + k) + 1;
    for (std::size_t c = 0; c + 1 < columns_; ++c) out[c] += lagrange * phasors[c];
  }
}

HistoryWriter::HistoryWriter(const Problem& problem, double frequency, std::size_t degree,
                             std::size_t channels, double t_stop)
    : table_(problem.results.history->table),
      channels_(channels),
      t_stop_(t_stop),
      sin_(std::sin(frequency * (t_stop - problem.output.t_start))),
      cos_(std::cos(frequency * (t_stop - problem.output.t_start))) {
  table_ = {frequency, static_cast<double>(degree)};
  table_.resize(problem.results.history->columns = 1 + 2 * channels);
}

void HistoryWriter::add(double t, const double* phasors) {
  table_.push_back(t - t_stop_);
  for (std::size_t c = 0; c < channels_; ++c) {
    table_.push_back(phasors[2 * c] * cos_ + phasors[2 * c + 1] * sin_);
    table_.push_back(phasors[2 * c + 1] * cos_ - phasors[2 * c] * sin_);
  }
}

}  // namespace kurasync

#include "integrate/history/prehistory.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <new>

#include "integrate/history/history.hpp"
#include "integrate/history/links.hpp"
#include "integrate/history/spline.hpp"
#include "parallel/cgroup.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

struct HistoryTooLarge : std::bad_alloc {
  [[nodiscard]] const char* what() const noexcept override {
    return "the history of the delay has outgrown the memory that is available: use a shorter "
           "delay, a larger tol or dt, or fewer runs or threads";
  }
};

}  // namespace

const double* omega_before_start(const Model& model) {
  const Schedule& schedule = model.schedule;
  return schedule.omega == nullptr ? nullptr : schedule.omega + 2 * schedule.pieces * model.n;
}

bool has_given_history(const Start& start) {
  return start.history != nullptr && start.history[1] == spline_degree;
}

// Linux grants more memory than it has, and kills the process that uses it. So all threads together
// ask what is left each time that they have reserved another `interval` bytes.
void reserve_history(std::vector<double>& values, double size) {
  constexpr std::uint64_t interval = 1U << 25U;
  static std::atomic<std::uint64_t> reserved{0};
  if (!(size < 1e15)) throw HistoryTooLarge();
  const auto bytes = sizeof(double) * static_cast<std::uint64_t>(size);
  const bool due = reserved.fetch_add(bytes) % interval + bytes >= interval;
  values.clear();
  if (due && available_memory() < static_cast<double>(bytes + interval)) throw HistoryTooLarge();
  try {
    values.reserve(static_cast<std::size_t>(size));
  } catch (const std::bad_alloc&) {
    throw HistoryTooLarge();
  }
}

Prehistory::Prehistory(const Problem& problem, Frame frame, const double* theta)
    : problem_(problem), theta_(theta), frequency_(frame.pivot + frame.shift) {
  const Model& model = problem.model;
  const Start& start = problem.start;
  const bool given = has_given_history(start);
  columns_ = 1 + 2 * (given ? model.n : channel_count(model));
  // A delay next to zero still gets a piece whose length can be divided by.
  const double span = std::max(model.delay.longest, 1e-100 * problem.output.t_end);
  if (start.history != nullptr) {
    nodes_ = start.history + columns_;
    degree_ = static_cast<std::size_t>(start.history[1]);
    const std::size_t count = start.history_length / columns_ - 1;
    for (std::size_t k = 0; k < count && !std::isnan(*node(k)); k += given ? 1 : degree_) {
      knots.push_back(*node(k));
    }
    if (!given) return;
    const std::size_t first = piece_at(-span);
    knots.resize(piece_at(-jump_lead * span) + 1);
    knots.erase(knots.begin(), knots.begin() + static_cast<std::ptrdiff_t>(first));
    knots[0] = -span;
    knots.insert(knots.end(), {-jump_lead * span, 0});
    nodes_ = node(first);
    return;
  }
  knots = {-span, 0};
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
}

double Prehistory::parts(std::size_t piece) const {
  double speed = 0;
  for (const double own : speeds_) speed = std::max(speed, std::abs(own));
  if (degree_ == spline_degree && piece + 2 < knots.size()) {
    speed = spline_frequency(node(piece), problem_.model.n, frequency_);
  }
  const double angle = speed * (knots[piece + 1] - knots[piece]);
  return 1 + std::floor(angle / longest_history_angle(problem_.method.tol));
}

std::size_t Prehistory::piece_at(double t) const {
  const auto inner = knots.begin() + 1;
  return static_cast<std::size_t>(std::upper_bound(inner, knots.end() - 1, t) - inner);
}

void Prehistory::read(std::size_t piece, double t, double* out) {
  if (nodes_ != nullptr && degree_ != spline_degree) {
    read_saved(piece, t, out);
    return;
  }
  const std::size_t n = problem_.model.n;
  angles_.assign(theta_, theta_ + n);
  for (std::size_t i = 0; i < speeds_.size(); ++i) angles_[i] += speeds_[i] * t;
  if (nodes_ != nullptr && piece + 2 < knots.size()) {
    // A grid has a point or two before the longest delay, where the table may have ended.
    evaluate_spline(node(piece), n, std::max(t, 2 * *node(piece) - *node(piece + 1)),
                    angles_.data());
    for (double& angle : angles_) angle -= frequency_ * t;
  }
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

void Prehistory::read_saved(std::size_t piece, double t, double* out) const {
  const double length = knots[piece + 1] - knots[piece];
  const double s = length > 0 ? std::clamp((t - knots[piece]) / length, 0.0, 1.0) : 1;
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
                             std::size_t nodes, double t_stop)
    : saved_(*problem.results.history),
      t_stop_(t_stop),
      sin_(std::sin(frequency * (t_stop - problem.output.t_start))),
      cos_(std::cos(frequency * (t_stop - problem.output.t_start))) {
  saved_.columns = 1 + 2 * channel_count(problem.model);
  reserve_history(saved_.table, static_cast<double>((1 + nodes) * saved_.columns));
  saved_.table = {frequency, static_cast<double>(degree)};
  saved_.table.resize(saved_.columns);
}

void HistoryWriter::add(double t, const double* phasors) {
  saved_.table.push_back(t - t_stop_);
  for (std::size_t c = 0; c + 1 < saved_.columns; c += 2) {
    saved_.table.push_back(phasors[c] * cos_ + phasors[c + 1] * sin_);
    saved_.table.push_back(phasors[c + 1] * cos_ - phasors[c] * sin_);
  }
}

}  // namespace kurasync

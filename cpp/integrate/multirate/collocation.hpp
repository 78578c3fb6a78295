// One step of Gauss collocation in which each oscillator has a grid of its own.
//
// An oscillator of level l cuts the step into 2^l intervals, and is a polynomial on each. Its level
// rises until those polynomials are right to `tol` at all times. So a fast outlier, and the few
// oscillators that it shakes by more than that, take short intervals, and all others take the step
// whole. A finer neighbour acts through its least-squares fit, and a coarser one by interpolation.
//
// The step is short beside the time scale of the coupling. So the equations are solved by Picard's
// iteration, whose sweeps integrate the forces along the paths of the sweep before.
#pragma once

#include "integrate/multirate/gauss.hpp"
#include "integrate/steppers/step.hpp"
#include "model/mean_field.hpp"

namespace kurasync::KURASYNC_ISA {

class Collocation {
 public:
  using Values = gauss::Values;

  /// `most_intervals` counts those of all oscillators.
  Collocation(Storage& storage, const Problem& problem, size_t most_intervals)
      : n_(problem.model.n),
        capacity_(most_intervals),
        tol_(problem.method.tol),
        // Over this angle, a polynomial misses exp(i theta) by 4 tol. That is an error of a force,
        // which acts for a small part of the coupling's time scale.
        widest_angle_(std::fmin(4 * std::pow(4 * 40320 * tol_, 0.125), 4)),
        keeps_phasors_(problem.model.graph != nullptr),
        paths_(storage.take_exactly<Path>(n_)),
        phases_(storage.take_exactly<Values>(capacity_)),
        velocities_(storage.take_exactly<Values>(problem.model.inertia == nullptr ? 0 : capacity_)),
        ends_(storage.take_exactly<End>(capacity_)),
        phasors_(storage.take_exactly<Complex>(keeps_phasors_ ? 2 * capacity_ : 0)),
        whole_step_(storage.take_exactly<Complex>(keeps_phasors_ ? n_ : 0)),
        field_(storage.take_exactly<Complex>(intervals(top_level + 1))) {}

  /// `omega` is in the rotating frame. Both must stay where they are while the member runs.
  void start_member(const Model& model, const double* omega, double span) {
    model_ = &model;
    omega_ = omega;
    time_scale_ = model.inertia == nullptr ? 0 : velocity_time_scale(model, span);
    coupling_ = {splat(model.coupling * std::sin(model.lag)),
                 splat(model.coupling * std::cos(model.lag))};
    for (size_t i = 0; i < n_; ++i) paths_[i].wanted_length = infinity;
  }

  /// Solves a step of size h from `y`. It fails if that needs too many intervals or sweeps.
  bool solve(const Team& team, States y, double h) {
    constexpr int most_sweeps = 40;
    h_ = h;
    used_ = 0;
    updates = 0;
    for (size_t i = 0; i < n_; ++i) {
      if (!predict(i, y)) return false;
    }
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      checkpoint(team);
      if (!keeps_phasors_) find_mean_field();
      double change = 0;
      bool refined = false;
      fastest_ = 0;
      for (size_t i = 0; i < n_; ++i) {
        Path& path = paths_[i];
        const Progress found = update(i, keeps_phasors_ ? field_of(i) : field_);
        if (!(found.change < infinity)) return false;
        change = found.change > change ? found.change : change;
        path.excess = found.excess;
        if (found.excess > 1 && !refine(path)) return false;
        if (keeps_phasors_) publish(path);
        refined = refined || found.excess > 1;
      }
      // Each sweep gains a factor of ten or more, so the error that is left is well below this.
      if (!refined && change <= tol_) return true;
    }
    return false;
  }

  /// Chooses the grids of the next step from the errors of this one.
  void adapt_grids() {
    constexpr double room_to_coarsen = 1.0 / 600;  // an error goes as the 8th power of the length
    for (Path* path = paths_; path < paths_ + n_; ++path) {
      const double length = length_of(path->level) * (path->excess < room_to_coarsen ? 2 : 1);
      path->wanted_length =
          path->level == 0 && path->wanted_length > length ? path->wanted_length : length;
    }
  }

  /// The intervals of all oscillators in the last step.
  [[nodiscard]] double size() const {
    size_t sum = 0;
    for (size_t i = 0; i < n_; ++i) sum += intervals(paths_[i].level);
    return static_cast<double>(sum);
  }

  /// A bound on the difference of two frequencies in the last step.
  [[nodiscard]] double spread() const { return 2 * fastest_; }

  /// Writes the state at a fraction of the step, by the polynomials through the points and the
  /// two ends of an interval.
  void write(double fraction, States y) const {
    struct Place {
      size_t interval;
      double weights[gauss::count + 2];
    } places[top_level + 1];
    for (unsigned level = 0; level <= finest(); ++level) {
      const auto pieces = static_cast<double>(intervals(level));
      const double interval = std::fmin(std::floor(fraction * pieces), pieces - 1);
      places[level].interval = static_cast<size_t>(interval);
      for (size_t k = 0; k < gauss::count + 2; ++k) {
        places[level].weights[k] =
            gauss::lagrange(k, fraction * pieces - interval, gauss::count + 2);
      }
    }
    for (size_t i = 0; i < n_; ++i) {
      const Path& path = paths_[i];
      const Place& place = places[path.level];
      const size_t q = path.first + place.interval;
      const auto value = [&](const Values* values, double End::* part) {
        const double start = place.interval == 0 ? path.start.*part : ends_[q - 1].*part;
        double rise = place.weights[gauss::count + 1] * (ends_[q].*part - start);
        for (size_t k = 0; k < gauss::count; ++k) rise += place.weights[k] * (values[q][k] - start);
        return start + rise;
      };
      element(y.phase(i / width), i) = value(phases_, &End::phase);
      if (path.inertia > 0) element(y.velocity(i / width), i) = value(velocities_, &End::velocity);
    }
  }

  /// The means of r - r_start and of its square, by Gauss's rule on the finest grid.
  StepMean mean_of_r(Vec r_start) {
    find_mean_field();
    const size_t pieces = intervals(finest());
    StepMean mean{};
    for (const Complex* z = field_ + pieces; z < field_ + 2 * pieces; ++z) {
      for (size_t p = 0; p < gauss::parts; ++p) {
        const Vec rise = magnitude((*z)[p]) - r_start;
        const Vec weighted = rise * load(gauss::weights + p * width) / static_cast<double>(pieces);
        mean.rise += weighted;
        mean.squared_rise += weighted * rise;
      }
    }
    return {sum_of_lanes(mean.rise), sum_of_lanes(mean.squared_rise), Vec{}};
  }

  /// The intervals that the last call of `solve` went through, in all its sweeps.
  double updates = 0;

 private:
  static constexpr unsigned top_level = 14;

  struct End {
    double phase, velocity;
  };

  struct Path {
    End start;
    double inertia, damping;
    /// Its longest interval that is likely to pass, and its error as a share of what is allowed.
    double wanted_length, excess;
    /// Where its intervals begin in the arrays.
    size_t first;
    unsigned level;
  };

  /// In an array for all levels, those of level l stand at the places 2^l to 2^(l + 1) - 1. The
  /// halves of the one at place q are then at 2 q and 2 q + 1.
  struct Complex {
    Values sin, cos;

    [[nodiscard]] KURASYNC_INLINE SinCos operator[](size_t p) const {
      return {sin.part[p], cos.part[p]};
    }
    KURASYNC_INLINE void add(double weight, const Complex& other) {
      for (size_t p = 0; p < gauss::parts; ++p) {
        sin.part[p] = mul_add(splat(weight), other.sin.part[p], sin.part[p]);
        cos.part[p] = mul_add(splat(weight), other.cos.part[p], cos.part[p]);
      }
    }
    KURASYNC_INLINE void add(const gauss::Matrix& matrix, const Complex& other) {
      sin = matrix.times(other.sin, sin);
      cos = matrix.times(other.cos, cos);
    }
  };

  struct Progress {
    double change, excess;
  };

  static size_t intervals(unsigned level) { return size_t{1} << level; }
  static double& element(Vec& vector, size_t i) {
    return reinterpret_cast<double*>(&vector)[i % width];
  }
  [[nodiscard]] double length_of(unsigned level) const {
    return h_ / static_cast<double>(intervals(level));
  }

  [[nodiscard]] unsigned finest() const {
    unsigned level = 0;
    for (size_t i = 0; i < n_; ++i) level = paths_[i].level > level ? paths_[i].level : level;
    return level;
  }

  static KURASYNC_INLINE Complex phasor(const Values& phase) {
    Complex z;
    for (size_t p = 0; p < gauss::parts; ++p) {
      const SinCos pair = sincos<Angles::computed>(phase.part[p]);
      z.sin.part[p] = pair.sin;
      z.cos.part[p] = pair.cos;
    }
    return z;
  }

  bool allocate(Path& path, unsigned level) {
    if (level > top_level || used_ + intervals(level) > capacity_) return false;
    path.level = level;
    path.first = used_;
    used_ += intervals(level);
    return true;
  }

  /// Gives oscillator i its grid, and the path that it would take without coupling.
  bool predict(size_t i, States y) {
    Path& path = paths_[i];
    path.inertia = model_->inertia == nullptr ? 0 : model_->inertia[i];
    path.damping = model_->damping == nullptr ? 1 : model_->damping[i];
    const bool heavy = path.inertia > 0;
    const double speed = heavy ? element(y.velocity(i / width), i) : omega_[i] / path.damping;
    const double push = heavy ? (omega_[i] - path.damping * speed) / path.inertia : 0;
    const double longest =
        std::fmin(1.001 * path.wanted_length,
                  widest_angle_ / std::fmax(std::fabs(speed), std::fabs(speed + push * h_)));
    unsigned level = 0;
    while (level <= top_level && length_of(level) > longest) ++level;
    if (!allocate(path, level)) return false;
    path.start = {element(y.phase(i / width), i), speed};
    const double friction = heavy ? path.damping / path.inertia : 0;
    for (size_t q = 0; q < intervals(level); ++q) {
      for (size_t p = 0; p < gauss::parts; ++p) {
        const Vec t = (load(gauss::points + p * width) + static_cast<double>(q)) * length_of(level);
        Vec mean_speed = splat(speed);
        if (heavy) {
          // The series of (exp(x) - 1 - x) / x^2.
          constexpr double series[] = {1.0 / 2,     1.0 / 6,      1.0 / 24,
                                       1.0 / 120,   1.0 / 720,    1.0 / 5040,
                                       1.0 / 40320, 1.0 / 362880, 1.0 / 3628800};
          const Vec gain = t * polynomial(-friction * t, series);
          mean_speed += push * gain;
          velocities_[path.first + q].part[p] = speed + push * (t - friction * t * gain);
        }
        phases_[path.first + q].part[p] = mul_add(mean_speed, t, splat(path.start.phase));
      }
    }
    if (keeps_phasors_) publish(path);
    return true;
  }

  /// Halves the intervals of a path.
  bool refine(Path& path) {
    const size_t old = path.first;
    if (!allocate(path, path.level + 1)) return false;
    for (size_t q = 0; q < intervals(path.level); ++q) {
      const gauss::Matrix& half = matrices_.to_half[q % 2];
      phases_[path.first + q] = half.times(phases_[old + q / 2]);
      if (path.inertia > 0) velocities_[path.first + q] = half.times(velocities_[old + q / 2]);
    }
    return true;
  }

  /// The fit of exp(i theta) on the grid of a path, and on all coarser ones, for its neighbours.
  void publish(const Path& path) {
    Complex& whole = whole_step_[&path - paths_];
    if (path.level == 0) {
      whole = phasor(phases_[path.first]);
      return;
    }
    Complex* own = phasors_ + 2 * path.first;
    const size_t pieces = intervals(path.level);
    for (size_t q = 0; q < pieces; ++q) own[pieces + q] = phasor(phases_[path.first + q]);
    for (size_t q = pieces - 1; q > 1; --q) own[q] = fit_of_halves(own + 2 * q);
    whole = fit_of_halves(own + 2);
  }

  [[nodiscard]] KURASYNC_INLINE Complex fit_of_halves(const Complex* halves) const {
    Complex first{};
    Complex second{};
    first.add(matrices_.from_half[0], halves[0]);
    second.add(matrices_.from_half[1], halves[1]);
    first.add(1, second);
    return first;
  }

  /// Adds each level of `field_` to the next, from the level `from` up to `to`.
  KURASYNC_INLINE void interpolate_field(unsigned from, unsigned to) {
    for (size_t q = intervals(from + 1); q < intervals(to + 1); ++q) {
      field_[q].add(matrices_.to_half[q % 2], field_[q / 2]);
    }
  }

  /// The sum of A_ij exp(i theta_j) on the grid of oscillator i.
  const Complex* field_of(size_t i) {
    const Graph& graph = *model_->graph;
    const unsigned level = paths_[i].level;
    Complex whole{};
    unsigned coarsest = level;
    for (size_t q = 2; q < intervals(level + 1); ++q) field_[q] = Complex{};
    for (std::int64_t e = graph.starts[i]; e < graph.starts[i + 1]; ++e) {
      const double weight = graph.weights == nullptr ? 1 : graph.weights[e];
      const Path& other = paths_[graph.columns[e]];
      if (level == 0 || other.level == 0) {
        whole.add(weight, whole_step_[graph.columns[e]]);
        coarsest = 0;
        continue;
      }
      const unsigned shared = other.level < level ? other.level : level;
      const Complex* source = phasors_ + 2 * other.first;
      coarsest = shared < coarsest ? shared : coarsest;
      for (size_t q = intervals(shared); q < intervals(shared + 1); ++q) {
        field_[q].add(weight, source[q]);
      }
    }
    field_[1] = whole;
    interpolate_field(coarsest, level);
    return field_;
  }

  /// Puts the mean of exp(i theta) into `field_`, on all grids that are in use.
  void find_mean_field() {
    const unsigned top = finest();
    for (size_t q = 1; q < intervals(top + 1); ++q) field_[q] = Complex{};
    const double share = 1 / static_cast<double>(n_);
    for (const Path* path = paths_; path < paths_ + n_; ++path) {
      const size_t pieces = intervals(path->level);
      for (size_t q = 0; q < pieces; ++q) {
        field_[pieces + q].add(share, phasor(phases_[path->first + q]));
      }
    }
    interpolate_field(0, top);
    for (size_t q = intervals(top) - 1; q > 0; --q) field_[q] = fit_of_halves(field_ + 2 * q);
  }

  /// Integrates the force on oscillator i along the present paths, into its new path.
  Progress update(size_t i, const Complex* field) {
    Path& path = paths_[i];
    const size_t pieces = intervals(path.level);
    const double length = length_of(path.level);
    const bool heavy = path.inertia > 0;
    const double inverse = 1 / (heavy ? path.inertia : path.damping);
    const SinCos coupling =
        scaled(splat(keeps_phasors_ ? model_->graph->row_scale[i] : 1), coupling_);
    End end = path.start;
    Vec change{};
    Vec speed{};
    double left_out = 0;
    const auto integrate = [&](const Values& rate, double& start, Values& values,
                               double unit) KURASYNC_LAMBDA {
      const Values rise = matrices_.integral.times(rate);
      const Values summary = matrices_.summary.times(rate);
      for (size_t p = 0; p < gauss::parts; ++p) {
        const Vec next = mul_add(splat(length), rise.part[p], splat(start));
        change = max(change, unit * abs(next - values.part[p]));
        values.part[p] = next;
      }
      start += length * summary[0];
      return std::fabs(summary[1]) + std::fabs(summary[2]);
    };
    for (size_t q = 0; q < pieces; ++q) {
      const size_t place = path.first + q;
      const Complex own = !keeps_phasors_ ? phasor(phases_[place])
                          : pieces == 1   ? whole_step_[i]
                                          : phasors_[2 * path.first + pieces + q];
      Values rate = gauss::each([&](size_t p) KURASYNC_LAMBDA {
        const Vec force = add_coupling_force(
            heavy ? omega_[i] - path.damping * velocities_[place].part[p] : splat(omega_[i]),
            lagged(field[pieces + q][p], coupling), own[p]);
        return inverse * force;
      });
      if (heavy) {
        // The friction on the new velocities saves a third of the sweeps.
        const Values rise = matrices_.integral.times(rate);
        for (size_t p = 0; p < gauss::parts; ++p) {
          const Vec gain = length * rise.part[p] + (end.velocity - velocities_[place].part[p]);
          rate.part[p] -= path.damping * inverse * gain;
        }
        integrate(rate, end.velocity, velocities_[place], time_scale_);
        rate = velocities_[place];
      }
      const double missed = integrate(rate, end.phase, phases_[place], 1);
      left_out = missed > left_out ? missed : left_out;
      for (const Vec& part : rate.part) speed = max(speed, abs(part));
      ends_[place] = end;
    }
    updates += static_cast<double>(pieces);
    // No error can be told from rounding, which grows with the speed.
    const double fastest = lane(max_of_lanes(speed), 0);
    fastest_ = fastest > fastest_ ? fastest : fastest_;
    const double rounding = 0x1p-49 * fastest * (h_ + time_scale_);
    const double angle = fastest * length / (1.25 * widest_angle_);
    const double angle_excess =
        (angle * angle) * (angle * angle) * (angle * angle) * (angle * angle);
    const double excess = left_out * length / (tol_ + rounding);
    return {lane(max_of_lanes(change), 0) - rounding - 0x1p-46 + 0 * end.phase,
            angle_excess > excess ? angle_excess : excess};
  }

  gauss::Matrices matrices_;
  /// K times the sine and the cosine of the lag.
  SinCos coupling_{};
  size_t n_, capacity_, used_ = 0;
  double tol_, widest_angle_, h_ = 0, time_scale_ = 0, fastest_ = 0;
  /// Only on a network does anyone read the phasor of a single oscillator.
  bool keeps_phasors_;
  const Model* model_ = nullptr;
  const double* omega_ = nullptr;
  Path* paths_;
  Values *phases_, *velocities_;
  /// The state at the end of each interval.
  End* ends_;
  /// Most neighbours read level 0 alone, so that stands apart, where it stays in the cache.
  Complex *phasors_, *whole_step_, *field_;
};

}  // namespace kurasync::KURASYNC_ISA

// Lyapunov exponents by the method of Benettin and others. The tangent vectors are made orthonormal
// now and then, and the logarithms of the factors by which that shortens them are summed.
//
// Where a common shift of all phases changes no force, it has an exponent of exactly zero. It is
// then taken out of the vectors, and its zero is listed with their exponents.
#pragma once

#include "integrate/run.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Exponents final : public Callback {
 public:
  explicit Exponents(Run<Layout>& run)
      : run_(run),
        places_(run.problem().model),
        count_(run.problem().model.tangents),
        logarithms_(run.layout.template take_exactly<Vec>(count_)),
        sums_(run.layout.template take_exactly<double>(Layout::systems * blocks * (count_ + 1))) {}

  void start_member(size_t system) override {
    const Problem& problem = run_.problem(system);
    const Output& output = problem.output;
    const double span = output.t_end - output.t_start;
    const double scale =
        problem.model.inertia == nullptr ? 1 : velocity_time_scale(problem.model, span);
    assign<Layout>(velocity_weight_, system, splat(scale * scale));
    assign<Layout>(due_time, system, run_.t);
    clocks_[system] = {-infinity, lane(run_.stable_step, system)};
    for (size_t k = 0; k < blocks * (count_ + 1); ++k) sums_of(system, 0)[k] = 0;
  }

  void handle_event(LaneSet due) override {
    const States y = run_.stepper->state();
    for_lanes(due, [&](size_t system) {
      if (clocks_[system].last == -infinity) draw_vectors(system, y);
    });
    orthonormalise(Layout::mask(due), y);
    for_lanes(due, [&](size_t system) { record(system); });
    run_.stepper->on_state_changed(Layout::mask(due));
  }

  /// The errors are those of a mean over blocks of time.
  void finish_member(size_t system, Outcome& outcome) override {
    const Problem& problem = run_.problem(system);
    const Results& out = problem.results;
    const size_t wanted = problem.output.exponents;
    size_t listed = 0;
    const auto insert = [&](double exponent, double error) {
      size_t k = listed;
      listed += listed < wanted ? 1 : 0;
      for (; k > 0 && out.exponents[k - 1] < exponent; --k) {
        if (k == wanted) continue;
        out.exponents[k] = out.exponents[k - 1];
        out.exponent_errors[k] = out.exponent_errors[k - 1];
      }
      if (k == wanted) return;
      out.exponents[k] = outcome.status == Status::finished ? exponent : not_a_number;
      out.exponent_errors[k] = outcome.status == Status::finished ? error : not_a_number;
    };
    for (size_t k = 0; k < count_; ++k) {
      double sum = 0;
      double time = 0;
      double used = 0;
      for (size_t b = 0; b < blocks; ++b) {
        sum += sums_of(system, b)[k];
        time += sums_of(system, b)[count_];
        used += sums_of(system, b)[count_] > 0 ? 1 : 0;
      }
      double scatter = 0;
      for (size_t b = 0; b < blocks; ++b) {
        const double deviation = sums_of(system, b)[k] - sum / time * sums_of(system, b)[count_];
        scatter += deviation * deviation;
      }
      insert(sum / time, used > 1 ? std::sqrt(scatter * used / (used - 1)) / time : infinity);
    }
    if (problem.model.symmetries.shift) insert(0, 0);
    *out.dimension = kaplan_yorke(out.exponents, wanted, wanted == dimension_of(problem.model));
  }

 private:
  static constexpr size_t blocks = 16;
  static constexpr size_t group = TangentPlaces<Layout>::in_a_column;

  /// When the vectors were last made orthonormal, and how long they may then grow.
  struct Clock {
    double last, interval;
  };

  static double kaplan_yorke(const double* exponents, size_t count, bool all) {
    double sum = 0;
    for (size_t k = 0; k < count; ++k) {
      if (!(sum + exponents[k] >= 0)) return static_cast<double>(k) - sum / exponents[k];
      sum += exponents[k];
    }
    return all ? static_cast<double>(count) : not_a_number;
  }

  /// The sums of the logarithms in a block, and then its length.
  [[nodiscard]] double* sums_of(size_t system, size_t block) const {
    return sums_ + (system * blocks + block) * (count_ + 1);
  }

  void draw_vectors(size_t system, States y) {
    const Model& model = run_.problem(system).model;
    const double unit = 1 / std::sqrt(lane(velocity_weight_, system));
    const BitPair key{splat_bits(0), splat_bits(0)};
    for (size_t column = 0; column < places_.columns; ++column) {
      const Bits numbers = group == 1 ? splat_bits(column) : lane_numbers() + column * group;
      const Mask used = small_integer_to_vec(numbers) < static_cast<double>(count_);
      for (size_t i = 0; i < model.n; ++i) {
        const SinCos pair = normal_pair(threefry(key, BitPair{splat_bits(i), numbers}));
        const size_t place = places_.first(column) + i;
        assign<Layout>(y.phase(place), system, select(used, pair.sin, Vec{}));
        if (model.inertia == nullptr || model.inertia[i] == 0) continue;
        assign<Layout>(y.velocity(place), system, select(used, unit * pair.cos, Vec{}));
      }
    }
  }

  /// The modified Gram-Schmidt method. It changes no bit in the other systems.
  void orthonormalise(Mask systems, States y) {
    const size_t n = places_.n;
    for (size_t column = 0; run_.problem().model.symmetries.shift && column < places_.columns;
         ++column) {
      const size_t first = places_.first(column);
      Vec sum{};
      for (size_t i = first; i < first + n; ++i) sum += y.phase(i);
      const Vec mean = select(systems, sum / static_cast<double>(n), Vec{});
      for (size_t i = first; i < first + n; ++i) y.phase(i) -= mean;
    }
    for (size_t k = 0; k < count_; ++k) {
      if (k * n % 4096 < n) checkpoint(run_.team);
      const size_t own = places_.first(k / group);
      const auto of_k = [k](const Vec& x) KURASYNC_LAMBDA {
        return group == 1 ? x : splat(reinterpret_cast<const double*>(&x)[k % group]);
      };
      const auto dot = [&](size_t first) KURASYNC_LAMBDA {
        Vec phases{};
        Vec velocities{};
        for (size_t i = 0; i < n; ++i) {
          phases = mul_add(of_k(y.phase(own + i)), y.phase(first + i), phases);
          if (!y.has_velocities()) continue;
          velocities = mul_add(of_k(y.velocity(own + i)), y.velocity(first + i), velocities);
        }
        return mul_add(velocity_weight_, velocities, phases);
      };
      const auto subtract = [&](size_t first, Vec shares) KURASYNC_LAMBDA {
        const Vec factor = select(systems, -shares, Vec{});
        for (size_t i = 0; i < n; ++i) {
          y.phase(first + i) = mul_add(factor, of_k(y.phase(own + i)), y.phase(first + i));
          if (!y.has_velocities()) continue;
          y.velocity(first + i) = mul_add(factor, of_k(y.velocity(own + i)), y.velocity(first + i));
        }
      };
      const Vec products = dot(own);
      const Vec square = of_k(products);
      const Vec inverse = 1.0 / square;
      logarithms_[k] = 0.5 * log(square);
      for (size_t column = k / group + 1; column < places_.columns; ++column) {
        subtract(places_.first(column), dot(places_.first(column)) * inverse);
      }
      // In its own column, one pass scales vector k and takes it out of the later lanes.
      const Vec after = group == 1
                            ? Vec{}
                            : small_integer_to_vec(lane_numbers()) - static_cast<double>(k % group);
      subtract(own, select(after > 0.0, products * inverse,
                           select(after < 0.0, Vec{}, 1.0 - sqrt(inverse))));
    }
  }

  void record(size_t system) {
    // No vector should change its length by much more than this logarithm, since its error is
    // controlled in absolute terms.
    constexpr double most_growth = 1.5;
    const Output& output = run_.problem().output;
    Clock& clock = clocks_[system];
    const double t = lane(run_.t, system);
    const double length = (output.t_end - output.transient) / blocks;
    const auto block_at = [&](double time) {
      return std::floor((time - output.transient) / length);
    };
    if (clock.last >= output.transient) {
      double* sums =
          sums_of(system, static_cast<size_t>(std::fmin(block_at(clock.last), blocks - 1)));
      for (size_t k = 0; k < count_; ++k) sums[k] += lane(logarithms_[k], system);
      sums[count_] += t - clock.last;
    }
    if (clock.last > -infinity) {
      double growth = most_growth / 2;
      for (size_t k = 0; k < count_; ++k) {
        growth = std::fmax(growth, std::fabs(lane(logarithms_[k], system)));
      }
      clock.interval = std::fmin(t - clock.last, 2 * clock.interval) * most_growth / growth;
    }
    clock.last = t;
    const double next_block = output.transient + std::fmax(block_at(t) + 1, 0) * length;
    // A schedule can strengthen the coupling at once, so the wait is bounded by its strongest.
    const double wait = std::fmin(clock.interval, 16 * lane(run_.stable_step, system));
    assign<Layout>(due_time, system,
                   splat(std::fmin(std::fmin(t + wait, next_block), output.t_end)));
  }

  /// The square of the time that makes an angle of a velocity.
  Vec velocity_weight_{};
  Run<Layout>& run_;
  TangentPlaces<Layout> places_;
  size_t count_;
  Vec* logarithms_;
  double* sums_;
  Clock clocks_[Layout::systems] = {};
};

}  // namespace kurasync::KURASYNC_ISA

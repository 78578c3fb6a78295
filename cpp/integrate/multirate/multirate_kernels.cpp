// The Stepper that takes the steps of multirate/collocation.hpp, and chooses their size.
#include "integrate/multirate/collocation.hpp"
#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

class Multirate final : public Stepper {
 public:
  explicit Multirate(Run<SimdOverNodes>& run)
      : collocation_(run.layout, run.problem(), 16 * run.problem().model.n + 4096),
        run_(run),
        plain_(make_rk45(run)),
        scratch_(run.problem().model.damping == nullptr
                     ? States(run.layout.take_zeroed())
                     : States(run.layout.take_zeroed<Motion>())) {}

  void start_member(size_t system) override {
    const Problem& problem = run_.problem();
    const double span = problem.output.t_end - problem.output.t_start;
    plain_->start_member(system);
    collocation_.start_member(problem.model, reinterpret_cast<const double*>(omega()), span);
    h_ = longest_ = longest_multirate_step(problem);
    steps_ = recent_updates_ = recent_time_ = 0;
  }

  void start(Mask systems) override { plain_->start(systems); }

  void attempt(Step& step) override {
    const Problem& problem = run_.problem();
    const double t = lane(run_.t, 0);
    step.t = step.t_next = run_.t;
    step.accepted = Mask{};
    step.broken = 0;
    if (steps_ > 8 && allows_explicit(problem.method) &&
        !multirate_pays(problem, recent_updates_ / recent_time_, lane(run_.spread(), 0))) {
      run_.switch_scheme(0, explicit_scheme(problem));
      return;
    }
    const double limit = std::fmin(lane(run_.tstop, 0), next_velocity_sample());
    // Equal steps up to the limit keep the grids as they are.
    const double left = std::ceil((limit - t) / h_ * (1 - 1e-12));
    const double t_next = left > 1 ? t + (limit - t) / left : limit;
    const double h = t_next - t;
    step.t_next = splat(t_next);
    step.h = splat(h);
    const auto n = static_cast<double>(problem.model.n);
    const bool solved = h > 0 && collocation_.solve(run_.team, state(), h);
    run_.evaluations += std::ceil(gauss::count * collocation_.updates / n);
    if (!solved) {
      h_ = h / 2;
      step.broken = h > 0x1p-49 * t && h > 0x1p-1000 ? 0 : 1;
      return;
    }
    step.accepted = SimdOverNodes::mask(1);
    collocation_.adapt_grids();
    // A shorter step takes fewer sweeps and less memory, but gives more intervals to the slow.
    const double size = collocation_.size() / (n + 256);
    if (size > 4) h_ = h / 2;
    if (size < 2 && left > 1) h_ = std::fmin(2 * h_, longest_);
    recent_updates_ = 0.75 * recent_updates_ + collocation_.updates;
    recent_time_ = 0.75 * recent_time_ + h;
    steps_ += 1;
    if (run_.traced_from < infinity) describe_order(step);
  }

  void commit(Mask accepted) override {
    if (lanes_of(accepted) == 0) return;
    write(1, state());
    plain_->start(accepted);
  }

  void restart() override {}
  States state() override { return plain_->state(); }
  States reported_state() override { return plain_->reported_state(); }
  States rhs() override { return plain_->rhs(); }
  [[nodiscard]] const Vec* omega() const override { return plain_->omega(); }

  SinCos order(LaneSet wanted, Vec fraction) override {
    const States y = states(wanted, fraction, false);
    return mean_sincos(run_.layout, [y](size_t i) { return y.phase(i); }, [](size_t, SinCos) {});
  }

  States states(LaneSet /*wanted*/, Vec fraction, bool /*with_velocities*/) override {
    write(lane(fraction, 0), scratch_);
    return scratch_;
  }

 private:
  /// Inside a step, a velocity lacks the fast ripples that move its phase by less than `tol`. At
  /// the end it has them, so steps end on the samples.
  [[nodiscard]] double next_velocity_sample() const {
    const Problem& problem = run_.problem();
    const size_t next = run_.members[0].statistics.samples;
    const bool wanted = problem.results.velocity != nullptr && next < problem.output.n_times;
    return wanted ? problem.output.times[next] : infinity;
  }

  void write(double fraction, States y) const {
    collocation_.write(fraction, y);
    const size_t last = run_.layout.size() - 1;
    const Mask used = run_.layout.last_weight(last + 1) > 0.0;
    y.phase(last) = select(used, y.phase(last), splat(lane(y.phase(0), 0)));
    if (!y.has_velocities()) return;
    y.velocity(last) = select(used, y.velocity(last), splat(lane(y.velocity(0), 0)));
  }

  void describe_order(Step& step) {
    step.r_start = magnitude(run_.order);
    step.r_end = magnitude(order(1, splat(1)));
    step.relative_angle = step.h * collocation_.spread();
    step.ripple = 0;
    step.mean = {Vec{}, Vec{}, splat(infinity)};
    if (lane(step.t_next, 0) > run_.averaged_from) step.mean = collocation_.mean_of_r(step.r_start);
  }

  Collocation collocation_;
  Run<SimdOverNodes>& run_;
  /// It takes no step, but holds the state, and evaluates the equations between steps.
  Owned<Stepper> plain_;
  States scratch_;
  double h_ = 0, longest_ = 0, steps_ = 0;
  /// Sums over the steps, in which the older ones count less.
  double recent_updates_ = 0, recent_time_ = 0;
};

}  // namespace

Stepper* make_multirate(Run<SimdOverNodes>& run) { return new Multirate(run); }

}  // namespace kurasync::KURASYNC_ISA

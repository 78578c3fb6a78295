#include "integrate/methods.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "model/term.hpp"

namespace kurasync {
namespace {

/// Two options are treated like terms, and offer these.
constexpr unsigned adaptive_steps = 1U << 8U;
constexpr unsigned rare_phases = 1U << 9U;

struct MethodTraits {
  std::string_view name;
  /// What every term must offer.
  unsigned needs;
  /// The terms without which it does not run, with spaces between them.
  std::string_view required;
  /// Its longest fixed step, as a share of stable_step; zero if that is no limit for it.
  double stride;
};

constexpr std::array<MethodTraits, scheme_count> methods{{
    {"RK45", offers::smoothness, {}, 1},
    {"DOP853", offers::smoothness, {}, 2},
    {"Heun", 0, "noise", 0.8},
    {"Verlet", 0, "inertia noise", 0.8},
    {"Rodas", offers::smoothness | offers::jacobian | adaptive_steps, {}, 0},
    {"Moebius", offers::smoothness | offers::mean_field | adaptive_steps | rare_phases, {}, 0},
    {"Trapezoid", offers::jacobian, "noise", 0},
    {"Multirate", offers::sine_coupling | adaptive_steps | rare_phases, {}, 0},
}};

struct Feature {
  const char *name, *description;
  unsigned offers;
};

/// Calls visit(feature, present) on every term and option that some method refuses.
template <class Visit>
void for_features(const Problem& problem, Visit visit) {
  constexpr unsigned of_any_term = adaptive_steps | rare_phases;
  constexpr unsigned usual = of_any_term | offers::smoothness | offers::jacobian;
  const Model& model = problem.model;
  visit({"noise", "noise", of_any_term | offers::jacobian}, model.noise != nullptr);
  visit({"network", "a network", usual | offers::sine_coupling}, model.graph != nullptr);
  visit({"edge_lags", "a lag for each edge", usual}, model.edge_lags != nullptr);
  visit({"inertia", "inertia", usual | offers::sine_coupling}, model.inertia != nullptr);
  visit({"damping", "damping", usual | offers::sine_coupling}, model.damping != nullptr);
  visit({"delay", "a delay", of_any_term | offers::smoothness | offers::mean_field},
        model.delay.longest > 0);
  visit({"schedule", "a schedule", usual | offers::mean_field}, model.schedule.pieces > 0);
  visit({"omega_schedule", "a schedule of omega", usual}, model.schedule.omega != nullptr);
  const auto differs = [n = model.n](const Term& term) {
    return term.each != nullptr && !std::equal(term.each + 1, term.each + n, term.each);
  };
  visit({"uneven_terms", "a strength that differs between oscillators",
         ~(offers::mean_field | offers::sine_coupling)},
        std::any_of(model.terms, model.terms + model.n_terms, differs));
  for (std::size_t k = 0; const TermKind* kind = term_kind(k); ++k) {
    visit({kind->name, kind->description, of_any_term | kind->offers},
          std::any_of(model.terms, model.terms + model.n_terms,
                      [&](const Term& term) { return term.kind == kind; }));
  }
  visit({"phase_locking", "phase_locking", ~rare_phases},
        problem.output.phase_locking != PairOutput::none);
  // Only the Runge-Kutta pairs step the tangent vectors.
  visit({"exponents", "Lyapunov exponents", offers::smoothness},
        problem.output.question == Question::exponents);
  visit({"dt", "a fixed step dt", ~adaptive_steps}, problem.method.dt > 0);
}

std::string printed(const char* format, double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), format, value);
  return text.data();
}

/// To two digits, so that the step in a message is one that works.
double rounded_down(double step) {
  if (!(step > 0)) return 0;
  const double unit = std::pow(10.0, std::floor(std::log10(step)) - 1);
  return std::floor(step / unit * (1 - 1e-12)) * unit;
}

/// The schemes that run with the problem's fixed step. The trapezoidal rule stands in for the
/// others where they are unstable, as long as the step resolves the most weakly coupled oscillator.
SchemeSet stable_schemes(const Problem& problem, SchemeSet schemes, bool heun_alone) {
  const Model& model = problem.model;
  const double dt = problem.method.dt;
  const double step = std::min(dt, problem.output.t_end - problem.output.t_start);
  const SchemeSet implicit = schemes & only(Scheme::trapezoid);
  const SchemeSet others = schemes ^ implicit;
  double longest = heun_alone ? faithful_heun_step(model) : others == 0 ? 0 : HUGE_VAL;
  for (std::size_t s = 0; s < scheme_count; ++s) {
    if ((others & only(static_cast<Scheme>(s))) == 0) continue;
    longest = std::min(longest, methods[s].stride * stable_step(model));
  }
  if (!(step > longest)) return others;
  if (implicit != 0) {
    // The rule slows the damping of a swing of frequency w by the factor 1 + (w dt / 2)^2.
    double rate = fastest_swing(model) / 4;
    if (others != 0) rate = std::max(rate, 2 * weakest_rate(model, model.coupling));
    if (!(step * rate > 1)) return implicit;
    longest = std::max(longest, 1 / rate);
  }
  const bool swings = heun_alone && model.inertia != nullptr;
  throw std::invalid_argument(
      printed("dt = %g", dt) +
      (others == 0 ? " misses a swing at coupling " : " is unstable at coupling ") +
      printed("%g: ", std::abs(model.coupling)) +
      (swings ? "Heun's method feeds a swing, so leave method out; or " : "") +
      printed("it must be %.2g", rounded_down(longest)) + " or less, and well below for accuracy");
}

bool names(std::string_view request, std::string_view name) {
  return request.find(name) != std::string_view::npos;
}

}  // namespace

std::array<std::string, 3> describe(Scheme scheme) {
  const MethodTraits& method = methods[static_cast<std::size_t>(scheme)];
  std::string takes;
  for_features({}, [&](const Feature& feature, bool) {
    if ((method.needs & ~feature.offers) == 0) takes.append(feature.name).append(" ");
  });
  return {std::string(method.name), takes, std::string(method.required)};
}

SchemeSet allowed_schemes(const Problem& problem, std::string_view request) {
  SchemeSet allowed = (1U << scheme_count) - 1;
  for (std::size_t s = 0; request != "auto" && s < scheme_count; ++s) {
    if (!names(request, methods[s].name)) allowed ^= only(static_cast<Scheme>(s));
  }
  for_features(problem, [&](const Feature& feature, bool present) {
    for (std::size_t s = 0; s < scheme_count; ++s) {
      const MethodTraits& method = methods[s];
      const bool fits = present ? (method.needs & ~feature.offers) == 0
                                : method.required.empty() || !names(method.required, feature.name);
      if (fits || (allowed & only(static_cast<Scheme>(s))) == 0) continue;
      allowed ^= only(static_cast<Scheme>(s));
      if (request == "auto") continue;
      throw std::invalid_argument("method='" + std::string(method.name) +
                                  (present ? "' cannot be used with " : "' needs ") +
                                  feature.description + ": leave method out");
    }
  });
  if (problem.method.dt > 0) return stable_schemes(problem, allowed, request == "Heun");
  if (problem.model.noise != nullptr) {
    throw std::invalid_argument("noise needs a fixed step: give dt, such as dt=0.01");
  }
  return allowed;
}

}  // namespace kurasync

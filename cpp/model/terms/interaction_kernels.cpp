// Any interaction function H(x) = constant + sum_m a_m sin(m x) + b_m cos(m x) in place of sin x.
//
// The model has the sine already, so this term adds H(x) - sin x. Its numbers are a_1 to a_M, b_1
// to b_M, and the constant. The powers of exp(i theta) come by multiplication, with no further
// sine.
#include "model/term_forces.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// a_m - i b_m of what the term adds. Its harmonic m is Im(conj(this) exp(i m x)).
template <class Number>
SinCos coefficient(const Number* numbers, size_t count, size_t m) {
  if (m == 0) return {Vec{} - numbers[count - 1], Vec{}};
  return {Vec{} - numbers[count / 2 + m - 1], numbers[m - 1] - splat(m == 1 ? 1 : 0)};
}

struct Interaction {
  static constexpr const char* name = "interaction";
  static constexpr const char* description = "an interaction function";
  static constexpr const char* per_oscillator = "";
  static constexpr unsigned offered = offers::smoothness | offers::jacobian;

  static TermProperties properties(const Term& term) {
    const size_t harmonics = term.count / 2;
    TermProperties series{{true, true}, 0, -1, nullptr, 2 * harmonics, 0};
    for (size_t m = 1; m <= harmonics; ++m) {
      const SinCos own{splat(term.numbers[harmonics + m - 1]), splat(term.numbers[m - 1])};
      series.coupling_gain += static_cast<double>(m) * lane(magnitude(own), 0);
      if (lane(own.sin, 0) != 0) series.symmetries.reciprocity = false;
    }
    return series;
  }

  template <class Layout>
  static void add_force(const ForceInputs<Layout>& in) {
    Layout& layout = in.layout;
    const Phasors powers{in.scratch_pairs, in.phasors.interleaved};
    const Vec share = splat(1 / static_cast<double>(layout.oscillators()));
    SinCos lagged_coupling{Vec{}, in.coupling};
    for (size_t m = 0; 2 * m < in.count; ++m) {
      const SinCos factor = product(coefficient(in.numbers, in.count, m), lagged_coupling);
      lagged_coupling = product(lagged_coupling, in.lag);
      const SinCos sums = layout.reduce([&, m](size_t begin, size_t end) {
        SinCos sum{};
        for (size_t i = begin; i < end; ++i) {
          const SinCos power = m == 0 ? SinCos{Vec{}, splat(1)} : product(powers[i], in.phasors[i]);
          powers.set(i, power);
          sum = merge(sum, scaled(layout.last_weight(i + 1), power));
        }
        return sum;
      });
      if (Layout::lanes(abs(factor.sin) + abs(factor.cos) > 0.0) == 0) continue;
      if (in.graph != nullptr) in.graph->force(powers.stored, powers, factor, in.scratch);
      layout.for_blocks([&, field = lagged(scaled(share, sums), factor)](size_t i, size_t end) {
        for (; i < end; ++i) {
          in.forces[i] +=
              in.graph != nullptr ? in.scratch[i] : add_coupling_force(Vec{}, field, powers[i]);
        }
      });
    }
  }

  /// The slope of harmonic m is m Re(conj(coefficient) exp(i m x)).
  static void add_jacobian(const Term& term, const Model& model, const JacobianPoint& at,
                           const JacobianParts& parts) {
    const size_t n = model.n;
    for (size_t m = 1; 2 * m < term.count; ++m) {
      const auto order = static_cast<double>(m);
      const SinCos factor =
          scaled(splat(order * at.coupling), coefficient(term.numbers, term.count, m));
      const auto power = [&](Vec angle) { return sincos_anywhere(order * angle); };
      if (const Graph* graph = model.graph) {
        for (size_t i = 0; i < n; ++i) {
          for (std::int64_t e = graph->starts[i]; e < graph->starts[i + 1]; ++e) {
            const Vec x = splat(at.theta[graph->columns[e]] - at.theta[i] - model.lag);
            const double weight =
                graph->row_scale[i] * (graph->weights != nullptr ? graph->weights[e] : 1);
            const double slope = weight * lane(lagged(power(x), factor).cos, 0);
            parts.entries[e] += slope;
            parts.diagonal[i] -= slope;
          }
        }
        continue;
      }
      // Oscillator i acts through the columns (cos, sin)(m theta_i) / n of `right`.
      double* const left = parts.left + 2 * (m - 1) * n;
      double* const right = parts.right + 2 * (m - 1) * n;
      double sums[2] = {0, 0};
      for (size_t i = 0; i < n; ++i) {
        const SinCos own = power(splat(at.theta[i]));
        const SinCos response = product(factor, power(splat(at.theta[i] + model.lag)));
        left[i] = lane(response.cos, 0);
        left[n + i] = lane(response.sin, 0);
        sums[0] += right[i] = lane(own.cos, 0) / static_cast<double>(n);
        sums[1] += right[n + i] = lane(own.sin, 0) / static_cast<double>(n);
      }
      for (size_t i = 0; i < n; ++i) parts.diagonal[i] -= left[i] * sums[0] + left[n + i] * sums[1];
    }
  }
};

}  // namespace

constexpr TermKind interaction_term = define_term<Interaction>();

}  // namespace kurasync::KURASYNC_ISA

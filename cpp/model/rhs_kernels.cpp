#include "model/rhs_kernels.hpp"

#include "model/general_coupling.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// Gives keep(i, pair) the sines and cosines of phases of any size, and returns their mean.
template <class Keep>
SinCos mean_sincos_anywhere(SimdOverNodes& layout, const double* theta, Keep keep) {
  const SinCos sums = layout.reduce([&](size_t begin, size_t end) {
    SinCos sum{};
    for (size_t i = begin; i < end; ++i) {
      const SinCos pair = sincos_anywhere(layout.read(theta, i));
      keep(i, pair);
      sum = merge(sum, scaled(layout.last_weight(i + 1), pair));
    }
    return sum;
  });
  return scaled(splat(1 / static_cast<double>(layout.oscillators())), sums);
}

template <class Coupling>
void velocity_under(const Team& team, Model model, const Instants& at, Range systems, double* out) {
  // The threads are asleep before a single evaluation, so it takes more work to repay them.
  SimdOverNodes layout(team, model.n, work_per_evaluation(model) / 4, 0, 4);
  Coupling coupling(layout, model, nullptr);
  for (size_t k = systems.begin; k < systems.end; ++k) {
    model.coupling = *row(at.coupling, k);
    coupling.start_member(0, model, {}, 0);
    const auto keep = [view = coupling.view()](size_t i, SinCos pair) { view.keep(i, pair); };
    coupling.update(mean_sincos_anywhere(layout, row(at.theta, k), keep), Moment{Vec{}, Vec{}});
    layout.for_blocks([&, view = coupling.view(), omega = row(at.omega, k)](size_t i, size_t end) {
      for (; i < end; ++i) {
        layout.write(out + k * model.n, i, 0, view.force(i, Vec{}, layout.read(omega, i)));
      }
    });
  }
}

void velocity(const Team& team, const Model& model, const Instants& at, Range systems,
              double* out) {
  if (has_mean_field(model)) {
    velocity_under<MeanField<SimdOverNodes>>(team, model, at, systems, out);
  } else {
    velocity_under<GeneralCoupling<SimdOverNodes>>(team, model, at, systems, out);
  }
}

void add_terms(const Model& model, const JacobianPoint& at, double* force) {
  SimdOverNodes layout({1, nullptr}, model.n, 1);
  GraphProduct<SimdOverNodes> graph(layout);
  TermForces<SimdOverNodes> terms(layout, model);
  CouplingParameters<SimdOverNodes> parameters;
  graph.start_member(0, model);
  terms.start_member(0, model);
  parameters.start_member(0, model);
  const Phasors phasors{layout.take<SinCos>(),
                        GraphProduct<SimdOverNodes>::needs_interleaved(model)};
  mean_sincos_anywhere(layout, at.theta, [&](size_t i, SinCos pair) { phasors.set(i, pair); });
  Vec* forces = layout.take();
  assign_each(layout, forces, 0, force);
  terms.add(model.graph == nullptr ? nullptr : &graph, phasors, splat(at.coupling), parameters.lag,
            splat(at.forcing_angle), nullptr, forces);
  for (size_t i = 0; i < layout.size(); ++i) layout.write(force, i, 0, forces[i]);
}

}  // namespace

const RhsKernels rhs_kernels = {velocity, add_terms};

}  // namespace kurasync::KURASYNC_ISA

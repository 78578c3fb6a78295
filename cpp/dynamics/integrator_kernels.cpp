// Puts layout, coupling, response and stepper together.
#include "dynamics/integrator_kernels.hpp"

#include "dynamics/dormand_prince.hpp"
#include "dynamics/driver.hpp"
#include "dynamics/graph_field.hpp"
#include "dynamics/heun.hpp"
#include "dynamics/model.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

struct Task {
  const Team& team;
  const Problem& problem;
  Dispenser& dispenser;
  double work;
};

template <class Stepper>
KURASYNC_NOINLINE void drive(const Task& task) {
  Driver<Stepper>(task.team, task.problem, task.dispenser, task.work).run();
}

template <class Model>
void choose_stepper(const Task& task) {
  task.problem.physics.noise != nullptr ? drive<Heun<Model>>(task)
                                        : drive<DormandPrince<Model>>(task);
}

template <class Coupling>
void choose_response(const Task& task) {
  task.problem.physics.inertia != nullptr ? choose_stepper<Model<Coupling, Inertial>>(task)
                                          : choose_stepper<Model<Coupling, Overdamped>>(task);
}

template <class Layout>
void choose_coupling(const Task& task) {
  task.problem.physics.graph != nullptr ? choose_response<GraphField<Layout>>(task)
                                        : choose_response<MeanField<Layout>>(task);
}

void integrate(const Team& team, const Problem& problem, Dispenser& dispenser, double work) {
  const Task task{team, problem, dispenser, work};
  problem.plan.in_lanes ? choose_coupling<Lanes>(task) : choose_coupling<Across>(task);
}

}  // namespace

const IntegratorKernels integrator_kernels = {integrate, width};

}  // namespace kurasync::KURASYNC_ISA

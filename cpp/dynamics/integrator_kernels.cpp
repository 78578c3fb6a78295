// Puts layout, coupling, response and stepper together.
#include "dynamics/integrator_kernels.hpp"

#include "dynamics/driver.hpp"
#include "dynamics/model/graph_field.hpp"
#include "dynamics/model/model.hpp"
#include "dynamics/steppers/dop853.hpp"
#include "dynamics/steppers/dormand_prince.hpp"
#include "dynamics/steppers/heun.hpp"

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
  if (task.problem.physics.noise != nullptr) {
    drive<Heun<Model>>(task);
  } else if (task.problem.plan.method == Method::dop853) {
    drive<Dop853<Model>>(task);
  } else {
    drive<DormandPrince<Model>>(task);
  }
}

template <class Coupling>
void choose_response(const Task& task) {
  task.problem.physics.damping != nullptr ? choose_stepper<Model<Coupling, Inertial>>(task)
                                          : choose_stepper<Model<Coupling, Direct>>(task);
}

template <class Layout>
void choose_coupling(const Task& task) {
  task.problem.physics.graph != nullptr ? choose_response<GraphField<Layout>>(task)
                                        : choose_response<MeanField<Layout>>(task);
}

/// The oscillators of a thread, for RK45 on the paper's equations; else zero.
[[maybe_unused]] double plain_share(const Task& task) {
  const Physics& physics = task.problem.physics;
  if (physics.graph != nullptr || physics.damping != nullptr || physics.noise != nullptr) return 0;
  if (task.problem.plan.method != Method::rk45) return 0;
  return task.work / static_cast<double>(Across::threads_for(task.team, task.work));
}

void integrate(const Team& team, const Problem& problem, Dispenser& dispenser, double work) {
  const Task task{team, problem, dispenser, work};
  // Only the widest vectors outrun the memory. These variants change no bit.
  if constexpr (width == 8) {
    constexpr double beyond_own_cache = 16'000;
    constexpr double beyond_all_caches = 400'000;
    if (const double share = plain_share(task); share >= beyond_own_cache) {
      share < beyond_all_caches
          ? drive<DormandPrince<Model<MeanField<Streamed>, Direct>>>(task)
          : drive<DormandPrince<Model<MeanField<Streamed, false>, Direct>>>(task);
      return;
    }
  }
  problem.plan.in_lanes ? choose_coupling<Lanes>(task) : choose_coupling<Across>(task);
}

}  // namespace

const IntegratorKernels integrator_kernels = {integrate, width};

}  // namespace kurasync::KURASYNC_ISA

#include "integrate/member_queue.hpp"

#include <array>
#include <memory>
#include <vector>

namespace kurasync {
namespace {

const EngineKernels& kernels_of(Scheme scheme) {
  const std::array<const EngineKernels*, scheme_count> all{
      &KURASYNC_ACTIVE(rk45_kernels),  &KURASYNC_ACTIVE(dop853_kernels),
      &KURASYNC_ACTIVE(heun_kernels),  &KURASYNC_ACTIVE(verlet_kernels),
      &KURASYNC_ACTIVE(rodas_kernels), &KURASYNC_ACTIVE(moebius_kernels)};
  return *all[static_cast<std::size_t>(scheme)];
}

}  // namespace

Engine::Engine() = default;
Engine::~Engine() = default;

class MemberQueue {
 public:
  MemberQueue(const Team& team, const Problem& problem, Dispenser& dispenser, double work)
      : task_{team, problem, *this, work}, dispenser_(dispenser) {}

  void run() {
    while (!waiting_.empty() || admit()) {
      const Scheme scheme = waiting_.back().scheme;
      std::unique_ptr<Engine>& engine = engines_[static_cast<std::size_t>(scheme)];
      if (!engine) engine.reset(kernels_of(scheme).make(task_));
      engine->run();
    }
  }

  Entry next(Scheme scheme) {
    // Lanes are kept full while a few members wait for other schemes. A large system goes first.
    const std::size_t patience = task_.problem.method.in_lanes ? 32 : 1;
    do {
      for (auto waiter = waiting_.begin(); waiter != waiting_.end(); ++waiter) {
        if (waiter->scheme != scheme) continue;
        taken_ = std::move(*waiter);
        waiting_.erase(waiter);
        return {true, taken_.member, taken_.arrays.empty() ? nullptr : &taken_.baton};
      }
    } while (waiting_.size() < patience && admit());
    return {};
  }

  SolverState& queue(std::size_t member, Scheme scheme) {
    const std::size_t n = task_.problem.model.n;
    waiting_.push_back({member, scheme, std::vector<double>(3 * n), {}});
    Waiter& waiter = waiting_.back();
    double* arrays = waiter.arrays.data();
    return waiter.baton = {{}, arrays, arrays + n, arrays + 2 * n};
  }

 private:
  struct Waiter {
    std::size_t member;
    Scheme scheme;
    /// Those of the baton; empty for a member that has not started.
    std::vector<double> arrays;
    SolverState baton;
  };

  bool admit() {
    if (range_.begin == range_.end) range_ = take(dispenser_);
    if (range_.begin == range_.end) return false;
    const std::size_t member = range_.begin++;
    waiting_.push_back({member, first_scheme(task_.team, task_.problem, member), {}, {}});
    return true;
  }

  Task task_;
  Dispenser& dispenser_;
  Range range_{};
  std::vector<Waiter> waiting_;
  Waiter taken_{};
  std::array<std::unique_ptr<Engine>, scheme_count> engines_;
};

Entry next_entry(MemberQueue& relay, Scheme scheme) { return relay.next(scheme); }

SolverState& hand_over(MemberQueue& relay, std::size_t member, Scheme scheme) {
  return relay.queue(member, scheme);
}

void run_relay(const Team& team, const Problem& problem, Dispenser& dispenser, double work) {
  MemberQueue(team, problem, dispenser, work).run();
}

}  // namespace kurasync

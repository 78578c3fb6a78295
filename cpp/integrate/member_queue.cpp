#include "integrate/member_queue.hpp"

#include <array>
#include <memory>

#include "integrate/batch.hpp"
#include "integrate/moebius/plan.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

class Queue final : public MemberQueue {
 public:
  Queue(const Team& team, Batch& batch, Dispenser& dispenser)
      : team_(team), batch_(batch), dispenser_(dispenser) {}

  void run() {
    while (!waiting_.empty() || admit()) {
      const Waiter& waiter = waiting_.back();
      const Problem& problem = waiter.member.problem;
      auto& [engine, structure] = engines_[static_cast<std::size_t>(waiter.scheme)];
      if (!engine || structure != problem.structure) {
        engine.reset();
        engine.reset(KURASYNC_ACTIVE(driver_kernels).make(team_, *this, problem, waiter.scheme));
        structure = problem.structure;
      }
      // Lanes are kept full while some members wait for other drivers. A large system goes first.
      // Lanes run empty before those get their turn, which costs the more the longer a run is.
      const std::size_t n = problem.model.n;
      most_waiting_ = problem.method.in_lanes ? std::clamp<std::size_t>(8 * n, 32, 512) : 1;
      engine->run();
    }
  }

  bool next(Scheme scheme, std::size_t structure, Member& member) override {
    auto waiter = waiting_.begin();
    while (waiter == waiting_.end() || waiter->scheme != scheme ||
           waiter->member.problem.structure != structure) {
      if (waiter != waiting_.end()) {
        ++waiter;
      } else if (waiting_.size() < most_waiting_ && admit()) {
        waiter = waiting_.end() - 1;
      } else {
        return false;
      }
    }
    member = waiter->member;
    taken_state_ = std::move(waiter->solver_state);
    member.solver_state = taken_state_.empty() ? nullptr : taken_state_.data();
    waiting_.erase(waiter);
    return true;
  }

  double* hand_over(const Member& member, Scheme scheme) override {
    waiting_.push_back({member, scheme, std::vector<double>(3 * member.problem.model.n)});
    return waiting_.back().solver_state.data();
  }

 private:
  struct Waiter {
    Member member;
    Scheme scheme;
    std::vector<double> solver_state;
  };

  bool admit() {
    if (range_.begin == range_.end) range_ = dispenser_.take();
    if (range_.begin == range_.end) return false;
    Waiter& waiter = waiting_.emplace_back();
    Member& member = waiter.member;
    member.index = range_.begin++;
    batch_.get_problem(member.index, member.problem);
    waiter.scheme = first_scheme(member.problem);
    member.frame =
        (waiter.scheme == Scheme::moebius ? frame_for_maps : rotating_frame)(member.problem);
    member.statistics.t = member.problem.output.t_start;
    return true;
  }

  Team team_;
  Batch& batch_;
  Dispenser& dispenser_;
  Range range_{};
  std::vector<Waiter> waiting_;
  std::size_t most_waiting_ = 1;
  std::vector<double> taken_state_;
  /// For each scheme, its last driver and the structure that this was made for.
  std::array<std::pair<std::unique_ptr<Engine>, std::size_t>, scheme_count> engines_;
};

}  // namespace

void run_members(const Team& team, Batch& batch, Dispenser& dispenser) {
  Queue(team, batch, dispenser).run();
}

}  // namespace kurasync

#include "integrate/events/lock_test.hpp"

#include "integrate/events/lock/closed_form.hpp"
#include "integrate/events/lock/search.hpp"

namespace kurasync {

LockTest::LockTest(const Team& team) : team_(team) {}

LockTest::~LockTest() { delete search_; }

double LockTest::distance(const Problem& problem, const LockCandidate& candidate) {
  const Model& model = problem.model;
  const double coupling = final_coupling(model);
  if (const auto known = distance_in_closed_form(model, coupling, candidate)) return *known;
  if (candidate.first || problem_ != &problem) {
    delete search_;
    search_ = nullptr;
  }
  problem_ = &problem;
  if (search_ == nullptr) search_ = new LockSearch(team_, problem);
  return search_->distance(coupling, candidate);
}

}  // namespace kurasync

#include "integrate/events/lock_test.hpp"

#include "integrate/events/lock/closed_form.hpp"
#include "integrate/events/lock/search.hpp"

namespace kurasync {

LockTest::LockTest(const Team& team, const Problem& problem) : team_(team), problem_(problem) {}

LockTest::~LockTest() { delete search_; }

double LockTest::distance(const LockCandidate& candidate) {
  const Model& model = problem_.model;
  const double coupling = final_coupling(problem_, candidate.member);
  if (const auto known = distance_in_closed_form(model, coupling, candidate)) return *known;
  if (search_ == nullptr) search_ = new LockSearch(team_, problem_);
  return search_->distance(coupling, candidate);
}

}  // namespace kurasync

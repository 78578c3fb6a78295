#include "dynamics/maps/choice.hpp"

namespace kurasync {

bool maps_pay(const Team& /*team*/, const Problem& /*problem*/, std::size_t /*member*/) {
  return false;
}

bool maps_still_pay(const Problem& problem, double spread, double field) {
  const Method& method = problem.method;
  if (!allows(method, Scheme::rk45) && !allows(method, Scheme::dop853)) return true;
  return spread >= field;
}

}  // namespace kurasync

#include "dynamics/maps/choice.hpp"

namespace kurasync {

bool maps_pay(const Team& /*team*/, const Problem& /*problem*/, std::size_t /*member*/) {
  return false;
}

}  // namespace kurasync

// The scale on which frequencies count as equal.
#pragma once

#include "model/model.hpp"

namespace kurasync {

/// The rate at which the most loosely held oscillator would answer all that pulls on it. Those that
/// nothing pulls on are passed over; zero if that leaves none.
double weakest_rate(const Model& model, double coupling);

}  // namespace kurasync

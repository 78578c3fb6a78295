// What each method needs of the terms of a model, and the refusal of calls that it cannot take.
#pragma once

#include <array>
#include <string>

#include "integrate/problem.hpp"

namespace kurasync {

/// A method's name, the terms and options that it takes, and those that it cannot run without. The
/// last two are lists of words. Python shows this table to users and to the generated tests.
std::array<std::string, 3> describe(Scheme scheme);

/// The schemes that may run a problem, among those that `request` names, joined by "+"; or among
/// all for "auto". The model must have the strongest coupling of the batch. Throws
/// std::invalid_argument, with the reason, if the problem cannot be run as asked.
SchemeSet allowed_schemes(const Problem& problem, std::string_view request);

}  // namespace kurasync

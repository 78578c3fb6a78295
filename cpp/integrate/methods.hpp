// What each method needs of the terms of a model, and the refusal of calls that it cannot take.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "integrate/problem.hpp"

namespace kurasync {

/// A row of the table that Python shows to users and to the generated tests.
struct MethodSummary {
  std::string name;
  /// The names of the terms and options that it takes, and of those that it cannot run without.
  std::vector<std::string> takes, needs;
};

std::vector<MethodSummary> method_summaries();

/// The schemes that may run a problem, among those that `request` names, joined by "+"; or among
/// all for "auto". The model must have the strongest coupling of the batch. Throws
/// std::invalid_argument, with the reason, if the problem cannot be run as asked.
SchemeSet allowed_schemes(const Problem& problem, std::string_view request);

}  // namespace kurasync

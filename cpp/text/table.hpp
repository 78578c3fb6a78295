// Scans the rows of a long table that has nothing unusual in it.
//
// The Python reader settles the layout from the first lines, and knows every dialect. This scanner
// knows one: rows of equal width in ASCII, without quotes, comments or empty lines. It declines all
// else, so that it never has to agree with the Python reader on a hard case, nor explain a fault.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "parallel/team.hpp"

namespace kurasync {

struct PlainTable {
  /// From the first row to the last, without a closing line feed. A zero or white space follows it.
  std::string_view text;
  /// A space stands for runs of spaces and tabs.
  char delimiter;
  /// For each column, whether the scan wants it.
  std::vector<bool> wanted;
};

std::size_t row_count(const PlainTable& table);

/// Writes the wanted cells, row after row. False if one is no finite number, or if it declines.
bool scan_numbers(const Team& team, const PlainTable& table, double* values);

/// The same for cells of nothing but digits, and so few that a double would hold them exactly.
bool scan_numbers(const Team& team, const PlainTable& table, std::int64_t* values);

/// Writes for each wanted cell its place in `names`, which lists them in order of first mention.
bool scan_names(const Team& team, const PlainTable& table, std::int64_t* places,
                std::vector<std::string_view>& names);

}  // namespace kurasync

// Where a DOP853 step keeps its slopes, and its last rows once the early slopes are summed.
#pragma once

#include "integrate/steppers/dop853_tableau.hpp"

namespace kurasync::dop853 {

/// The sums of four rows over slopes 0 to 9. They are numbered on from the slopes.
constexpr std::size_t row_11_sum = 16;
constexpr std::size_t solution_sum = 17;
constexpr std::size_t fifth_sum = 18;
constexpr std::size_t third_sum = 19;

/// The row with its terms up to slope 9 replaced by their sum.
constexpr Row folded(const Row& row, std::size_t sum) {
  Row rest{1, {sum}, {1}};
  for (std::size_t j = 0; j < row.terms; ++j) {
    if (row.slope[j] <= 9) continue;
    rest.slope[rest.terms] = row.slope[j];
    rest.weight[rest.terms++] = row.weight[j];
  }
  return rest;
}

constexpr Row folded_row_11 = folded(rows[11], row_11_sum);
constexpr Row folded_solution = folded(rows[solution], solution_sum);
constexpr Row folded_fifth = folded(fifth_order_error, fifth_sum);
constexpr Row folded_third = folded(third_order_error, third_sum);

/// The array of each slope and sum. A later one overwrites one that is spent. A dense step keeps
/// slopes 5 to 11 for its interpolant; a lean one has no slopes 13 to 15.
constexpr std::size_t slots = 13;
constexpr std::size_t lean_slots[20] = {0, 5, 6, 1, 2, 3, 4, 5, 6, 5, 5, 6, 1, 0, 0, 0, 1, 2, 3, 4};
constexpr std::size_t dense_slots[20] = {0,  5,  6, 1, 2, 3,  4, 5, 6, 9,
                                         10, 11, 1, 7, 8, 12, 1, 2, 7, 8};

}  // namespace kurasync::dop853

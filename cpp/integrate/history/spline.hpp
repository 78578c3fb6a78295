// The not-a-knot cubic spline through phases that the user gave as a history.
//
// A node is 1 + 2 n numbers: its time, the n phases, and their second derivatives.
#pragma once

#include <cstddef>

namespace kurasync {

constexpr std::size_t spline_degree = 3;

/// Fills in the second derivatives, which must be zero, of two or more nodes at rising times.
void fit_spline(double* nodes, std::size_t count, std::size_t n);

/// The phases at t, on the cubic from `node` to the next.
void evaluate_spline(const double* node, std::size_t n, double t, double* out);

/// The frequency of a steady rotation that is as hard to interpolate as the phasors of that cubic,
/// seen from a frame of the given frequency.
double spline_frequency(const double* node, std::size_t n, double frame);

}  // namespace kurasync

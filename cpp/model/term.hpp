// How a term of the equation describes itself, so that no other file has to name it.
//
// Each file model/terms/NAME_kernels.cpp defines the TermKind `NAME_term`, and the build lists
// them. Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "model/model.hpp"

namespace kurasync {

/// What a term can offer. A method, or another term, refuses one that lacks what it needs.
namespace offers {
/// It is a smooth function of time, as methods of high order assume.
constexpr unsigned smoothness = 1;
/// It gives its part of the Jacobian.
constexpr unsigned jacobian = 2;
/// It leaves the model of first order and with one field for all, which Moebius maps solve. Its
/// parameter for each oscillator, if any, must then be the same for all.
constexpr unsigned mean_field = 4;
/// It is right when the edges have delays or lags of their own.
constexpr unsigned any_edges = 8;
/// It is part of the sine coupling with one lag, or of the response to a force. The multirate
/// method evaluates those on grids of its own, and knows no other term.
constexpr unsigned sine_coupling = 16;
}  // namespace offers

/// The parts of the matrix d force_i / d theta_j = diagonal + entries + left right^T.
struct JacobianParts {
  /// A term adds to these: n values, and one for each entry of the graph, with its row_scale.
  /// `entries` is null all-to-all.
  double *diagonal, *entries;
  /// All-to-all, a term writes its own columns of n values here.
  double *left, *right;
};

/// The state at which a Jacobian is taken. `theta` and `forcing_angle` are in the same frame.
struct JacobianPoint {
  const double* theta;
  double coupling, forcing_angle;
};

/// What a term with given parameters is like.
struct TermProperties {
  Symmetries symmetries;
  /// See Model::forcing_frequency.
  double forcing_frequency;
  /// The bound on its rate. It adds this to the largest slope of the interaction function, which
  /// is 1 for the sine; and these, if not null, bound d force_i / d theta_i whatever K is.
  double coupling_gain;
  const double* fixed_slopes;
  /// The columns that it writes into a Jacobian all-to-all.
  std::size_t rank;
  /// The arrays of n variables that it adds to the state.
  std::size_t further_rows;
  /// If it offers mean_field: its part of Model::external_field.
  FieldAmplitude field{};
};

struct TermKind {
  /// The keyword of `simulate`, and the words for the term in a message.
  const char *name, *description;
  /// The name of the parameter that has a value for each oscillator, or empty.
  const char* per_oscillator;
  unsigned offers;
  TermProperties (*properties)(const Term& term);
  /// `inputs` are the ForceInputs of model/term_forces.hpp for that layout.
  void (*add_force_over_nodes)(const void* inputs);
  void (*add_force_over_members)(const void* inputs);
  void (*add_jacobian)(const Term& term, const Model& model, const JacobianPoint& at,
                       const JacobianParts& parts);
};

/// A term with its parameters.
struct Term {
  const TermKind* kind;
  const double* numbers;
  std::size_t count;
  /// One value for each oscillator, or null.
  const double* each;
  TermProperties properties;
};

/// The kinds of term in this build, for the active instruction set. Null from the last one on.
const TermKind* term_kind(std::size_t index);

/// A bound on the slope of the interaction function.
double coupling_gain(const Model& model);

/// A bound on d force_i / d theta_i from the terms that K does not multiply.
double fixed_slope(const Model& model, std::size_t i);

std::size_t rank_of_terms(const Model& model);

void add_jacobian_of_terms(const Model& model, const JacobianPoint& at, JacobianParts parts);

/// The same for the diagonal alone.
void add_diagonal_of_terms(const Model& model, const JacobianPoint& at, double* diagonal);

// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name
#define KURASYNC_TERM(name) KURASYNC_DECLARE_KERNELS(TermKind, name##_term)
#include "term_list.inc"
#undef KURASYNC_TERM

}  // namespace kurasync

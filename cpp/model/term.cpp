#include "model/term.hpp"

#include <cmath>
#include <vector>

namespace kurasync {

const TermKind* term_kind(std::size_t index) {
#define KURASYNC_TERM(name) &KURASYNC_ACTIVE(name##_term),
  const TermKind* const kinds[] = {
#include "term_list.inc"
      nullptr};
  return kinds[index];
}

double coupling_gain(const Model& model) {
  double gain = 1;
  for (std::size_t k = 0; k < model.n_terms; ++k) gain += model.terms[k].properties.coupling_gain;
  return gain;
}

double fixed_slope(const Model& model, std::size_t i) {
  double sum = 0;
  for (std::size_t k = 0; k < model.n_terms; ++k) {
    if (const double* slopes = model.terms[k].properties.fixed_slopes) sum += std::abs(slopes[i]);
  }
  return sum;
}

std::size_t rank_of_terms(const Model& model) {
  std::size_t rank = 0;
  for (std::size_t k = 0; k < model.n_terms; ++k) rank += model.terms[k].properties.rank;
  return model.graph == nullptr ? rank : 0;
}

void add_jacobian_of_terms(const Model& model, const JacobianPoint& at, JacobianParts parts) {
  for (const Term* term = model.terms; term < model.terms + model.n_terms; ++term) {
    term->kind->add_jacobian(*term, model, at, parts);
    if (model.graph != nullptr) continue;
    parts.left += term->properties.rank * model.n;
    parts.right += term->properties.rank * model.n;
  }
}

void add_diagonal_of_terms(const Model& model, const JacobianPoint& at, double* diagonal) {
  const std::size_t columns = rank_of_terms(model) * model.n;
  std::vector<double> unused(model.graph == nullptr ? 2 * columns : entry_count(*model.graph));
  double* entries = model.graph == nullptr ? nullptr : unused.data();
  add_jacobian_of_terms(model, at, {diagonal, entries, unused.data(), unused.data() + columns});
}

}  // namespace kurasync

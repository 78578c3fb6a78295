// The forces of the terms that describe themselves: what such a term is given, and the loop over
// them. model/terms/drive_kernels.cpp is the shortest example.
#pragma once

#include "model/graph_product.hpp"
#include "model/term.hpp"

namespace kurasync::KURASYNC_ISA {

/// Each Vec holds the value of every system, and each array has one Vec for layout.size() places.
template <class Layout>
struct ForceInputs {
  Layout& layout;
  /// Null for all-to-all coupling.
  const GraphProduct<Layout>* graph;
  /// exp(i theta), K, exp(i lag), and the angle of Model::forcing_frequency.
  Phasors phasors;
  Vec coupling;
  SinCos lag;
  Vec forcing_angle;
  /// The term adds to these.
  Vec* forces;
  /// Free for its use.
  SinCos* scratch_pairs;
  Vec* scratch;
  /// Its own rows of further variables, and where it writes their derivatives.
  const Vec* further = nullptr;
  Vec* further_rates = nullptr;
  /// Its parameters, as in Term.
  const Vec *numbers = nullptr, *each = nullptr;
  size_t count = 0;
};

/// The TermKind of a struct that has these static members.
template <class Definition>
constexpr TermKind define_term() {
  return {Definition::name,
          Definition::description,
          Definition::per_oscillator,
          Definition::offered,
          Definition::properties,
          [](const void* in) {
            Definition::add_force(*static_cast<const ForceInputs<SimdOverNodes>*>(in));
          },
          [](const void* in) {
            Definition::add_force(*static_cast<const ForceInputs<SimdOverMembers>*>(in));
          },
          Definition::add_jacobian};
}

/// Holds the parameters of a model's terms for each system.
template <class Layout>
class TermForces {
 public:
  TermForces(Layout& layout, const Model& model) : layout_(layout), count_(model.n_terms) {
    if (count_ == 0) return;
    terms_ = layout.template take_exactly<Entry>(count_);
    for (size_t k = 0; k < count_; ++k) {
      const Term& term = model.terms[k];
      terms_[k] = {&term, layout.template take_exactly<Vec>(term.count),
                   term.each == nullptr ? nullptr : layout.take_zeroed()};
      for (size_t j = 0; j < term.count; ++j) terms_[k].numbers[j] = Vec{};
    }
    scratch_pairs_ = layout.template take<SinCos>();
    scratch_ = layout.take();
  }

  [[nodiscard]] bool any() const { return count_ > 0; }

  void start_member(size_t system, const Model& model) {
    for (size_t k = 0; k < count_; ++k) {
      const Term& term = model.terms[k];
      for (size_t j = 0; j < term.count; ++j) {
        assign<Layout>(terms_[k].numbers[j], system, splat(term.numbers[j]));
      }
      if (term.each != nullptr) assign_each(layout_, terms_[k].each, system, term.each);
    }
  }

  /// `further` and `forces` are laid out like a state.
  void add(const GraphProduct<Layout>* graph, Phasors phasors, Vec coupling, SinCos lag,
           Vec forcing_angle, const Vec* further, Vec* forces) const {
    ForceInputs<Layout> in{layout_,       graph,  phasors,        coupling, lag,
                           forcing_angle, forces, scratch_pairs_, scratch_};
    size_t row = layout_.size();
    for (const Entry* entry = terms_; entry < terms_ + count_; ++entry) {
      const Term& term = *entry->first;
      in.further = further == nullptr ? nullptr : further + row;
      in.further_rates = in.forces + row;
      in.numbers = entry->numbers;
      in.count = term.count;
      in.each = entry->each;
      (Layout::over_nodes ? term.kind->add_force_over_nodes
                          : term.kind->add_force_over_members)(&in);
      row += term.properties.further_rows * layout_.size();
    }
  }

 private:
  struct Entry {
    /// That of the first member. The others differ from it only in their values.
    const Term* first;
    Vec *numbers, *each;
  };

  Layout& layout_;
  size_t count_;
  Entry* terms_ = nullptr;
  SinCos* scratch_pairs_ = nullptr;
  Vec* scratch_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA

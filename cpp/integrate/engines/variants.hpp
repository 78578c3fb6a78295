// Puts layout, coupling field, response and stepper together: the choices that change an inner
// loop.
#pragma once

#include "integrate/driver.hpp"
#include "model/equations.hpp"
#include "model/stored_field.hpp"

namespace kurasync::KURASYNC_ISA {

/// Whether the coupling is the paper's, with nothing beside it.
inline bool has_mean_field(const Model& model) {
  return model.graph == nullptr && !depends_on_time(model);
}

template <template <class> class Stepper, class Response, class Layout>
Engine* make_in_layout(const Task& task) {
  if (has_mean_field(task.problem.model)) {
    return new Driver<Stepper<Equations<MeanField<Layout>, Response>>>(task);
  }
  return new Driver<Stepper<Equations<StoredField<Layout>, Response>>>(task);
}

template <template <class> class Stepper, class Response>
Engine* make_with_response(const Task& task) {
  return task.problem.method.in_lanes ? make_in_layout<Stepper, Response, SimdOverMembers>(task)
                                      : make_in_layout<Stepper, Response, SimdOverNodes>(task);
}

template <template <class> class Stepper>
Engine* make_engine(const Task& task) {
  return task.problem.model.damping != nullptr ? make_with_response<Stepper, SecondOrder>(task)
                                               : make_with_response<Stepper, FirstOrder>(task);
}

}  // namespace kurasync::KURASYNC_ISA

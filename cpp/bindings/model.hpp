// Reads the checked keywords of a call into a Model.
#pragma once

#include "bindings/fields.hpp"
#include "model/preparation.hpp"

namespace kurasync::bindings {

/// The models stay valid as long as this and the dicts do. Those on one Network share one Graph.
class ModelReader {
 public:
  /// Without omega and the coupling, unless a schedule sets them. _inputs/model.py makes the dict.
  Model read(const Fields& in, std::size_t n);

  ModelStorage storage;

 private:
  Term read_term(const TermKind& kind, py::handle parameters);

  std::map<PyObject*, Graph> graphs_;
};

}  // namespace kurasync::bindings

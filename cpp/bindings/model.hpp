// Reads the checked keywords of a call into a Model.
#pragma once

#include "bindings/fields.hpp"
#include "model/preparation.hpp"

namespace kurasync::bindings {

/// The models stay valid as long as this and the dicts do. Those on one Network share one Graph.
class ModelReader {
 public:
  /// Without omega and the coupling, unless a schedule sets them. _inputs/model.py makes the dict.
  Model read(const Fields& in, std::size_t n) {
    Model model{};
    model.n = n;
    if (const py::handle network = in["network"]; !network.is_none()) {
      const py::object arrays = network.attr("_graph");
      const auto [known, is_new] = graphs_.try_emplace(arrays.ptr());
      if (is_new) known->second = graph_of(arrays).value_or(Graph{});
      model.graph = &known->second;
      model.reach = elements(network.attr("_reach"));
    }
    const auto on_edges = [&](const char* name, double& one, const double*& each) {
      const py::handle value = in[name];
      if (value.is_none() || py::isinstance<py::float_>(value)) {
        one = in.number(name);
      } else {
        each = elements(value);
      }
    };
    on_edges("lag", model.lag, model.edge_lags);
    on_edges("delay", model.delay.longest, model.delay.edges);
    if (const double* delays = model.delay.edges) {
      model.delay.longest = *std::max_element(delays, delays + in.length("delay"));
    }
    model.delay.constant_history =
        py::isinstance<py::str>(in["history"]) && in.text("history") == "constant";
    model.inertia = in.array("inertia");
    model.damping = in.array("damping");
    model.noise = in.array("noise");
    if (const py::handle given = in["schedule"]; !given.is_none()) {
      const Fields tables(given);
      const auto table = [&](const std::string& name) {
        return TimeTable{tables.length(name + "_times"), tables.array(name + "_times"),
                         tables.array(name + "_values")};
      };
      storage.add_schedule(model, table("omega"), table("coupling"), in.number("t_start"),
                           in.number("t_end"));
    }
    std::vector<Term> terms;
    for (std::size_t k = 0; const TermKind* kind = term_kind(k); ++k) {
      if (!in[kind->name].is_none()) terms.push_back(read_term(*kind, in[kind->name]));
    }
    storage.complete(model, std::move(terms));
    return model;
  }

  ModelStorage storage;

 private:
  /// Its numbers are all values of the dict in order, but for the one for each oscillator.
  Term read_term(const TermKind& kind, py::handle parameters) {
    Term term{&kind, nullptr, 0, nullptr, {}};
    std::vector<double> numbers;
    for (const auto [key, value] : py::reinterpret_borrow<py::dict>(parameters)) {
      if (key.cast<std::string_view>() == kind.per_oscillator) {
        term.each = elements(value);
      } else if (py::isinstance<py::float_>(value)) {
        numbers.push_back(value.cast<double>());
      } else {
        numbers.insert(numbers.end(), elements(value), elements(value) + py::len(value));
      }
    }
    term.count = numbers.size();
    term.numbers = storage.keep(std::move(numbers));
    return term;
  }

  std::map<PyObject*, Graph> graphs_;
};

}  // namespace kurasync::bindings

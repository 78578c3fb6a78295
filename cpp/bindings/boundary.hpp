// What every binding needs: views of NumPy arrays, and a call that runs without the GIL.
//
// The Python layer has checked shapes and values. These functions check only that an array is
// what they are about to read it as, and that an index lies within its array.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <optional>
#include <vector>

#include "graph/graph.hpp"
#include "parallel/loops.hpp"
#include "parallel/monitor.hpp"
#include "parallel/rows.hpp"

namespace kurasync::bindings {

namespace py = pybind11;

using Shape = std::vector<py::ssize_t>;

/// The elements of a C-contiguous array that the caller keeps alive; null for None.
template <class T = double>
const T* elements(py::handle array) {
  if (array.is_none()) return nullptr;
  if (!py::array_t<T, py::array::c_style>::check_(array)) {
    throw py::type_error("the core was given an array of the wrong type or layout");
  }
  return static_cast<const T*>(py::reinterpret_borrow<py::array>(array).data());
}

/// Whether `value` needs neither conversion nor complaint: a plain, aligned, C-contiguous array of
/// finite doubles, with an axis and an element.
bool is_ready(py::handle value);

/// A batch of systems, with the oscillators on the last axis.
struct Systems {
  explicit Systems(const py::array& array);

  const double* operator[](std::size_t system) const { return data + system * n; }

  const double* data;
  std::size_t n, count;
  /// The leading axes.
  Shape shape;
};

/// The pair (array, index) that the Python layer calls Rows, with `length` values in a row.
Rows rows_of(py::handle pair, std::size_t length);

/// The oscillators in a row of such a pair.
std::size_t row_length(py::handle pair);

/// The view of a Network's arrays, or nothing for None. bindings/graph.cpp has checked its indices.
std::optional<Graph> graph_of(py::handle arrays);
/// The same, where None is an error.
Graph network_of(py::handle arrays);

Shape with_axis(Shape shape, std::size_t length);
std::size_t count_of(const Shape& shape);
Shape shape_of(const py::tuple& shape);

/// One value for each system: an array, or a Python scalar if there are no leading axes.
template <class T>
class PerSystem {
 public:
  explicit PerSystem(const Shape& shape) {
    if (shape.empty()) return;
    py::array_t<T> array(shape);
    data_ = array.mutable_data();
    array_ = std::move(array);
  }
  PerSystem(const PerSystem&) = delete;
  PerSystem& operator=(const PerSystem&) = delete;
  ~PerSystem() = default;

  T& operator[](std::size_t system) { return data_[system]; }
  [[nodiscard]] py::object result() const { return array_ ? array_ : py::cast(single_); }

 private:
  T single_{};
  T* data_ = &single_;
  py::object array_;
};

/// The most threads that any call may use.
std::size_t thread_limit();
void set_thread_limit(std::size_t threads);

/// Releases the GIL for as long as it lives, and answers Ctrl-C. Use this and not pybind11's
/// guards, which abort the process if Python exits while a daemon thread is inside one.
class Computation {
 public:
  /// `threads` is zero for all. `progress` is None, or is called now and then with the work done,
  /// and may raise. Work below a few microseconds keeps the GIL, since getting it back from another
  /// thread could take milliseconds.
  explicit Computation(std::size_t threads = 0, py::handle progress = Py_None, bool brief = false);
  Computation(const Computation&) = delete;
  Computation& operator=(const Computation&) = delete;
  ~Computation();

  [[nodiscard]] Team team() { return {threads_, &monitor_}; }

 private:
  void poll(double done);

  std::size_t threads_;
  py::handle progress_;
  Monitor monitor_;
  /// Null if the GIL was kept.
  PyThreadState* released_;
};

/// Runs body(team) as a Computation of about `work` visits to an oscillator.
template <class Body>
void compute(std::size_t work, Body body) {
  constexpr std::size_t brief = 2048;
  Computation computation(0, Py_None, work <= brief);
  body(computation.team());
}

/// Calls body(team, system, scratch) on each of `count` systems that take `cost` visits each.
template <class Body>
void for_each_system(std::size_t count, std::size_t cost, Body body) {
  compute(count * cost, [&](const Team& team) {
    for_systems(team, count, cost + 16, [&](Range range, const Team& inner) {
      std::vector<double> scratch;
      for (std::size_t k = range.begin; k < range.end; ++k) body(inner, k, scratch);
    });
  });
}

// Each of these adds the functions of one source file to the module.
void bind_graph(py::module_& module);
void bind_observables(py::module_& module);
void bind_locking(py::module_& module);
void bind_states(py::module_& module);
void bind_integrator(py::module_& module);
void bind_text(py::module_& module);

}  // namespace kurasync::bindings

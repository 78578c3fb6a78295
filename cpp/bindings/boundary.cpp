#include "bindings/boundary.hpp"

#include <algorithm>
#include <limits>

#include "parallel/thread_exit.hpp"

namespace kurasync::bindings {
namespace {

std::atomic<std::size_t> most_threads{std::numeric_limits<std::size_t>::max()};

py::object item(py::handle tuple, std::size_t k) {
  return py::reinterpret_borrow<py::tuple>(tuple)[k];
}

Packing packing_in(py::handle arrays) {
  if (arrays.is_none()) return {};
  return {elements<std::int32_t>(item(arrays, 0)), elements<std::int32_t>(item(arrays, 1)),
          elements<std::int32_t>(item(arrays, 2)), elements(item(arrays, 3))};
}

/// Runs calls of Python's C API that may wait for the GIL. Once Python is exiting, they end a
/// daemon thread where it stands, up to version 3.13.
template <class Calls>
void enter_python(Calls calls) {
  run_or_sleep([](void* context) { (*static_cast<Calls*>(context))(); }, &calls);
}

void take_gil(PyThreadState* released) {
  if (released != nullptr) enter_python([released] { PyEval_RestoreThread(released); });
}

}  // namespace

Systems::Systems(const py::array& array)
    : data(elements(array)),
      n(static_cast<std::size_t>(array.shape(array.ndim() - 1))),
      count(static_cast<std::size_t>(array.size()) / n),
      shape(array.shape(), array.shape() + array.ndim() - 1) {}

Rows rows_of(py::handle pair, std::size_t length) {
  if (pair.is_none()) return {};
  const py::object array = item(pair, 0);
  const double* data = elements(array);
  const auto size = static_cast<std::size_t>(py::reinterpret_borrow<py::array>(array).size());
  const py::object chosen = item(pair, 1);
  const auto* index = elements<std::int64_t>(chosen);
  const auto outside = [rows = size / std::max<std::size_t>(length, 1)](std::int64_t k) {
    return static_cast<std::size_t>(k) >= rows;
  };
  if (index != nullptr &&
      std::any_of(index, index + py::reinterpret_borrow<py::array>(chosen).size(), outside)) {
    throw py::value_error("the core was given the index of a row that the array lacks");
  }
  return {data, index, size == length ? 0 : length};
}

std::size_t row_length(py::handle pair) { return Systems(item(pair, 0)).n; }

std::optional<Graph> graph_of(py::handle arrays) {
  if (arrays.is_none()) return std::nullopt;
  return Graph{py::len(arrays.attr("row_scale")),
               elements<std::int64_t>(arrays.attr("starts")),
               elements<std::int32_t>(arrays.attr("columns")),
               elements(arrays.attr("weights")),
               elements(arrays.attr("row_scale")),
               packing_in(arrays.attr("packing")),
               elements(arrays.attr("dense")),
               arrays.attr("symmetric").cast<bool>(),
               elements<std::uint8_t>(arrays.attr("bits"))};
}

Graph network_of(py::handle arrays) {
  if (const std::optional<Graph> graph = graph_of(arrays)) return *graph;
  throw py::type_error("the core was given no network");
}

Shape with_axis(Shape shape, std::size_t length) {
  shape.push_back(static_cast<py::ssize_t>(length));
  return shape;
}

std::size_t count_of(const Shape& shape) {
  std::size_t count = 1;
  for (const py::ssize_t length : shape) count *= static_cast<std::size_t>(length);
  return count;
}

Shape shape_of(const py::tuple& shape) {
  Shape lengths;
  for (const py::handle length : shape) lengths.push_back(length.cast<py::ssize_t>());
  return lengths;
}

std::size_t thread_limit() { return most_threads.load(std::memory_order_relaxed); }
void set_thread_limit(std::size_t threads) { most_threads.store(threads); }

Computation::Computation(std::size_t threads, py::handle progress, bool brief)
    : threads_(threads == 0 ? thread_limit() : std::min(threads, thread_limit())),
      progress_(progress),
      monitor_([this](double done) { poll(done); }),
      released_(brief ? nullptr : PyEval_SaveThread()) {}

Computation::~Computation() { take_gil(released_); }

void Computation::poll(double done) {
  take_gil(released_);
  enter_python([&] {
    if (PyErr_CheckSignals() != 0 || progress_.is_none()) return;
    Py_XDECREF(PyObject_CallFunction(progress_.ptr(), "d", done));
  });
  std::exception_ptr raised;
  if (PyErr_Occurred() != nullptr) raised = std::make_exception_ptr(py::error_already_set());
  if (released_ != nullptr) PyEval_SaveThread();
  if (raised) std::rethrow_exception(raised);
}

}  // namespace kurasync::bindings

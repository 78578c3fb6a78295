// The fields of a Python record, by name.
#pragma once

#include <array>
#include <string_view>

#include "bindings/boundary.hpp"

namespace kurasync::bindings {

/// Views a dict that the caller keeps alive; None is an empty one. A field that is None or missing
/// reads as zero or null. The keys are listed once, since making a Python string for each of fifty
/// look-ups would cost as much as a short run.
class Fields {
 public:
  explicit Fields(py::handle dict) {
    if (dict.is_none()) return;
    if (PyDict_Check(dict.ptr()) == 0 || py::len(dict) > items_.size()) {
      throw py::type_error("the core was given no record");
    }
    for (const auto [key, value] : py::reinterpret_borrow<py::dict>(dict)) {
      if (value.is_none()) continue;
      Py_ssize_t length = 0;
      const char* name = PyUnicode_AsUTF8AndSize(key.ptr(), &length);
      if (name == nullptr) throw py::error_already_set();
      items_[count_++] = {name, static_cast<std::size_t>(length), value.ptr()};
    }
  }

  py::handle operator[](std::string_view name) const {
    for (std::size_t k = 0; k < count_; ++k) {
      if (std::string_view(items_[k].name, items_[k].length) == name) return items_[k].value;
    }
    return Py_None;
  }

  [[nodiscard]] double number(std::string_view name, double otherwise = 0) const {
    const py::handle value = (*this)[name];
    return value.is_none() ? otherwise : value.cast<double>();
  }
  [[nodiscard]] bool flag(std::string_view name) const { return (*this)[name].ptr() == Py_True; }
  [[nodiscard]] std::string_view text(std::string_view name) const {
    const py::handle value = (*this)[name];
    return value.is_none() ? std::string_view() : value.cast<std::string_view>();
  }
  [[nodiscard]] const double* array(std::string_view name) const { return elements((*this)[name]); }
  [[nodiscard]] std::size_t length(std::string_view name) const {
    const py::handle value = (*this)[name];
    return value.is_none() ? 0 : py::len(value);
  }

 private:
  struct Item {
    const char* name;
    std::size_t length;
    PyObject* value;
  };

  std::array<Item, 32> items_;
  std::size_t count_ = 0;
};

}  // namespace kurasync::bindings

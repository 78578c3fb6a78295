// Sparse code numbers its nodes and entries with signed integers, as Eigen does.
#pragma once

#include <utility>
#include <vector>

namespace kurasync {

/// A std::vector that takes such a number as its index.
template <class T>
class List : public std::vector<T> {
 public:
  using std::vector<T>::vector;
  List() = default;
  explicit List(std::vector<T> values) : std::vector<T>(std::move(values)) {}

  template <class Index>
  decltype(auto) operator[](Index k) {
    return std::vector<T>::operator[](static_cast<std::size_t>(k));
  }
  template <class Index>
  decltype(auto) operator[](Index k) const {
    return std::vector<T>::operator[](static_cast<std::size_t>(k));
  }
};

}  // namespace kurasync

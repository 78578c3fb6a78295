#include "equilibria/linear/sparse_factor.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>

namespace kurasync {
namespace {

using Pattern = Eigen::SparseMatrix<float>;

/// The upper triangle, with the nodes at `position`, and without the last.
Pattern upper_triangle(const std::vector<Edge>& edges, const Eigen::VectorXi& position) {
  const int size = static_cast<int>(position.size()) - 1;
  List<Eigen::Triplet<float>> entries;
  entries.reserve(edges.size() + static_cast<std::size_t>(size));
  for (int k = 0; k < size; ++k) entries.emplace_back(k, k, 1);
  for (const Edge& edge : edges) {
    const auto [low, high] = std::minmax(position[edge.from], position[edge.to]);
    if (high < size) entries.emplace_back(low, high, 1);
  }
  Pattern pattern(size, size);
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

Eigen::VectorXi minimum_degree_positions(int n, const std::vector<Edge>& edges, int ground) {
  Eigen::VectorXi position = Eigen::VectorXi::LinSpaced(n, 0, n - 1);
  std::swap(position[ground], position[n - 1]);
  if (n <= 3) return position;
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(upper_triangle(edges, position).selfadjointView<Eigen::Upper>(), order);
  for (int k = 0; k < n - 1; ++k) {
    position[order.indices()[k] == ground ? n - 1 : order.indices()[k]] = k;
  }
  return position;
}

/// Calls visit(row, column) for each entry of the factor, row by row, while it returns true.
template <class Visit>
bool walk_elimination_tree(const Pattern& upper, Visit visit) {
  const auto size = static_cast<int>(upper.cols());
  Eigen::VectorXi parent = Eigen::VectorXi::Constant(size, -1);
  Eigen::VectorXi visited_by = parent;
  for (int k = 0; k < size; ++k) {
    visited_by[k] = k;
    for (Pattern::InnerIterator entry(upper, k); entry; ++entry) {
      for (int i = entry.index(); visited_by[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        visited_by[i] = k;
        if (!visit(k, i)) return false;
      }
    }
  }
  return true;
}

double size_of(double x) { return std::abs(x); }
double size_of(std::complex<double> z) { return std::abs(z.real()) + std::abs(z.imag()); }

}  // namespace

Elimination::Elimination(const Team& team, int n, const std::vector<Edge>& edges, int ground,
                         double budget)
    : position(minimum_degree_positions(n, edges, ground)) {
  checkpoint(team);
  const Pattern upper = upper_triangle(edges, position);
  List<int> next(static_cast<std::size_t>(n));
  row_start = next;
  const auto count = [&](int row, int column) {
    ++row_start[row + 1];
    multiplications += ++next[column + 1];
    return multiplications <= budget;
  };
  if (!walk_elimination_tree(upper, count)) return;
  std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());
  std::partial_sum(next.begin(), next.end(), next.begin());
  column_start = next;
  rows.resize(static_cast<std::size_t>(next.back()));
  owners = columns = slots = rows;
  walk_elimination_tree(upper, [&](int row, int column) {
    rows[next[column]++] = row;
    return true;
  });
  next = row_start;
  for (int column = 0; column < n - 1; ++column) {
    for (int slot = column_start[column]; slot < column_start[column + 1]; ++slot) {
      owners[slot] = columns[next[rows[slot]]] = column;
      slots[next[rows[slot]]++] = slot;
    }
  }
  edge_slots.reserve(edges.size());
  for (const Edge& edge : edges) {
    const auto [low, high] = std::minmax(position[edge.from], position[edge.to]);
    const int* first = rows.data();
    const auto slot = [&](int column, int row) {
      return std::lower_bound(first + column_start[column], first + column_start[column + 1], row);
    };
    edge_slots.push_back(high == n - 1 ? -1 : static_cast<int>(slot(low, high) - first));
  }
}

template <class T>
bool SparseFactor<T>::factorise(const Team& team, const Elimination& order,
                                const std::vector<Edge>& edges, const Sides& stiffness,
                                const Values& diagonal, const Vector& scale) {
  const bool symmetric = stiffness.symmetric();
  lower_.assign(order.rows.size(), T{});
  upper_.assign(symmetric ? 0 : order.rows.size(), T{});
  for (Eigen::Index e = 0; e < stiffness.from.size(); ++e) {
    const int slot = order.edge_slots[e];
    if (slot < 0) continue;
    lower_[slot] = -stiffness.from[e];
    if (symmetric) continue;
    upper_[slot] = -stiffness.to[e];
    const Edge edge = edges[static_cast<std::size_t>(e)];
    if (order.position[edge.from] < order.position[edge.to]) {
      std::swap(lower_[slot], upper_[slot]);
    }
  }
  const Eigen::Index n = diagonal.size();
  Vector ordered_scale(n);
  pivots_.resize(n);
  for (Eigen::Index i = 0; i < n; ++i) {
    pivots_[order.position[i]] = diagonal[i];
    ordered_scale[order.position[i]] = scale[i];
  }
  pivots_[n - 1] = 1;
  inverse_pivots_ = pivots_;
  if (symmetric) {
    eliminate<true>(team, order, ordered_scale, stiffness.any_negative());
  } else {
    eliminate<false>(team, order, ordered_scale, stiffness.any_negative());
  }
  return pivots_.allFinite() && inverse_pivots_.allFinite();
}

// Row k of the lower factor and column k of the upper one are each a sparse triangular solve.
template <class T>
template <bool symmetric>
void SparseFactor<T>::eliminate(const Team& team, const Elimination& order, const Vector& scale,
                                bool indefinite) {
  constexpr double vanishing = 1e-14;
  constexpr double replacement = 1e-8;
  constexpr double harmless_growth = 1e3;
  constexpr int long_run = 16;
  constexpr int entries_per_checkpoint = 8192;
  const auto size = static_cast<int>(pivots_.size()) - 1;
  const int* rows = order.rows.data();
  T* lower = lower_.data();
  T* upper = symmetric ? lower : upper_.data();
  Values row(size);
  Values column(symmetric ? 0 : size);
  rough_ = false;
  for (int k = 0; k < size; ++k) {
    const int begin = order.row_start[k];
    const int end = order.row_start[k + 1];
    if (begin / entries_per_checkpoint != end / entries_per_checkpoint) checkpoint(team);
    for (int entry = begin; entry < end; ++entry) {
      row[order.columns[entry]] = lower[order.slots[entry]];
      if constexpr (!symmetric) column[order.columns[entry]] = upper[order.slots[entry]];
    }
    T pivot = pivots_[k];
    double growth = 0;
    for (int entry = begin; entry < end; ++entry) {
      const int j = order.columns[entry];
      const int slot = order.slots[entry];
      const T left = row[j];
      const T above = symmetric ? left : column[j];
      const int first = order.column_start[j];
      const int length = slot - first;
      if (length >= long_run && rows[first] + length == k) {  // no gaps, as in a dense network
        row.segment(rows[first], length) -= left * Eigen::Map<Values>(upper + first, length);
        if constexpr (!symmetric) {
          column.segment(rows[first], length) -= above * Eigen::Map<Values>(lower + first, length);
        }
      } else {
        for (int p = first; p < slot; ++p) {
          row[rows[p]] -= left * upper[p];
          if constexpr (!symmetric) column[rows[p]] -= above * lower[p];
        }
      }
      lower[slot] = left * inverse_pivots_[j];
      if constexpr (!symmetric) upper[slot] = above * inverse_pivots_[j];
      const T fall = lower[slot] * above;
      pivot -= fall;
      growth += size_of(fall);
    }
    if (indefinite && std::abs(std::real(pivot)) < vanishing * scale[k]) {
      pivot += replacement * scale[k];
      rough_ = true;
    }
    rough_ = rough_ || growth > harmless_growth * scale[k];
    pivots_[k] = pivot;
    inverse_pivots_[k] = 1.0 / pivot;
  }
}

// Flat loops over the entries: rows are a few entries long, and their ends would be mispredicted.
template <class T>
typename SparseFactor<T>::Values SparseFactor<T>::solve(const Elimination& order,
                                                        const Values& load) const {
  const Eigen::Index n = load.size();
  const T* upper = upper_.empty() ? lower_.data() : upper_.data();
  Values x(n);
  for (Eigen::Index i = 0; i < n; ++i) x[order.position[i]] = load[i];
  const std::size_t entries = order.rows.size();
  for (std::size_t p = 0; p < entries; ++p) x[order.rows[p]] -= lower_[p] * x[order.owners[p]];
  x.array() *= inverse_pivots_.array();
  for (std::size_t p = entries; p-- > 0;) x[order.owners[p]] -= upper[p] * x[order.rows[p]];
  x[n - 1] = 0;
  Values result(n);
  for (Eigen::Index i = 0; i < n; ++i) result[i] = x[order.position[i]];
  return result;
}

template class SparseFactor<double>;
template class SparseFactor<std::complex<double>>;

}  // namespace kurasync

#include "linalg/sparse_factor.hpp"

#include <algorithm>
#include <numeric>

namespace kurasync {
namespace {

double size_of(double x) { return std::abs(x); }
double size_of(std::complex<double> z) { return std::abs(z.real()) + std::abs(z.imag()); }

/// A grid's factor has two or three entries in a column, and loops that short spend their time on
/// mispredicted branches. So a triangular solve is one flat loop over all entries.
template <class T>
void substitute(const List<FactorPattern::Entry>& entries, const T* values, T* x) {
  for (const auto [source, target] : entries) x[target] -= *values++ * x[source];
}

template <class T>
void subtract_four(const FactorPattern::Slot* four, const int* rows, const T* values,
                   const T* factors, T* sums) {
  const int at[] = {four[0].index, four[1].index, four[2].index, four[3].index};
  const T by[] = {factors[at[0]], factors[at[1]], factors[at[2]], factors[at[3]]};
  for (int p = 1, count = four->column_end - at[0]; p < count; ++p) {
    sums[rows[at[0] + p]] -= (values[at[0] + p] * by[0] + values[at[1] + p] * by[1]) +
                             (values[at[2] + p] * by[2] + values[at[3] + p] * by[3]);
  }
}

}  // namespace

// The entries are sorted into rows, and from there back into columns, which are then in order.
FactorPattern::FactorPattern(const List<Edge>& edges, MinimumDegreeOrdering order)
    : nodes(std::move(order.nodes)),
      column_start(std::move(order.column_start)),
      row_start(nodes.size() + 1),
      rows(order.neighbours.size()),
      by_column(order.neighbours.size()),
      products(order.products) {
  const auto n = static_cast<int>(nodes.size());
  List<int> position(nodes.size());
  for (int k = 0; k < n; ++k) position[nodes[k]] = k;
  for (const int node : order.neighbours) ++row_start[position[node] + 1];
  std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());
  List<int> next = row_start;
  List<int> columns(by_column.size());
  for (int k = 0; k < n; ++k) {
    for (int p = column_start[k]; p < column_start[k + 1]; ++p) {
      columns[next[position[order.neighbours[p]]]++] = k;
    }
  }
  next = column_start;
  List<int> supernodes = nodes;
  row_slots.reserve(rows.size());
  by_row_reversed.reserve(rows.size());
  for (int k = 0; k < n; ++k) {
    for (int p = row_start[k]; p < row_start[k + 1]; ++p) {
      const int column = columns[p];
      const int end = column_start[column + 1];
      const bool same_rows = end - next[column] == column_start[k + 1] - column_start[k] + 1;
      if (same_rows && next[column] == column_start[column]) supernodes[k] = supernodes[column];
      row_slots.push_back({next[column], end, supernodes[column]});
      rows[next[column]] = k;
      by_column[next[column]++] = {nodes[column], nodes[k]};
      by_row_reversed.push_back({nodes[k], nodes[column]});
    }
  }
  std::reverse(by_row_reversed.begin(), by_row_reversed.end());
  for (const Edge& edge : edges) {
    const auto [low, high] = std::minmax(position[edge.from], position[edge.to]);
    const auto found = std::lower_bound(rows.begin() + column_start[low],
                                        rows.begin() + column_start[low + 1], high);
    edge_slots.push_back(static_cast<int>(found - rows.begin()));
  }
}

template <class T>
bool SparseFactor<T>::factor(const Team& team, const FactorPattern& pattern,
                             const List<Edge>& edges, const EdgeWeights& weights,
                             const Values& diagonal, const double* row_sizes) {
  const bool symmetric = weights.cols() == 1;
  lower_.assign(pattern.by_column.size(), T{});
  upper_.resize(lower_.size());
  backward_.resize(lower_.size());
  if (!symmetric) upper_ = lower_;
  for (Eigen::Index e = 0; e < weights.rows(); ++e) {
    const int slot = pattern.edge_slots[e];
    lower_[slot] = -weights(e, 0);
    if (symmetric) continue;
    upper_[slot] = -weights(e, 1);
    if (pattern.by_column[slot].source == edges[e].from) std::swap(lower_[slot], upper_[slot]);
  }
  inverse_pivots = diagonal;
  column_.setZero(diagonal.size());
  row_.setZero(symmetric ? 0 : diagonal.size());
  inexact = false;
  symmetric ? eliminate<true>(team, pattern, row_sizes)
            : eliminate<false>(team, pattern, row_sizes);
  return std::isfinite(size_of(inverse_pivots.sum()));
}

// Each column gathers the updates from the earlier columns that have an entry in its row.
template <class T>
template <bool symmetric>
void SparseFactor<T>::eliminate(const Team& team, const FactorPattern& pattern,
                                const double* row_sizes) {
  constexpr double vanishing = 1e-14;
  constexpr double replacement = 1e-8;
  constexpr double harmless_growth = 1e3;
  constexpr int entries_per_checkpoint = 8192;
  const int* rows = pattern.rows.data();
  T* lower = lower_.data();
  T* upper = upper_.data();
  auto backward = backward_.end();
  for (int k = 0; k < inverse_pivots.size(); ++k) {
    const int begin = pattern.row_start[k];
    const int end = pattern.row_start[k + 1];
    if (begin / entries_per_checkpoint != end / entries_per_checkpoint) checkpoint(team);
    const int node = pattern.nodes[k];
    T pivot = inverse_pivots[node];
    double growth = 0;
    for (int entry = begin, done = begin; entry < end; ++entry) {
      const auto [slot, column_end, supernode] = pattern.row_slots[entry];
      const T left = lower[slot];
      const T above = upper[slot];
      pivot -= left * above;
      growth += size_of(left * above);
      *--backward = symmetric ? left : above * inverse_pivots[pattern.by_column[slot].source];
      if (entry < done) continue;
      // Columns of one supernode have the same rows, so four of them can share a pass.
      const FactorPattern::Slot* four = &pattern.row_slots[entry];
      if (column_end - slot > 8 && entry + 3 < end && four[1].supernode == supernode &&
          four[2].supernode == supernode && four[3].supernode == supernode) {
        subtract_four(four, rows, lower, upper, column_.data());
        if (!symmetric) subtract_four(four, rows, upper, lower, row_.data());
        done = entry + 4;
        continue;
      }
      for (int p = slot + 1; p < column_end; ++p) {
        column_[rows[p]] -= lower[p] * above;
        if constexpr (!symmetric) row_[rows[p]] -= left * upper[p];
      }
    }
    if (row_sizes != nullptr) {
      const bool vanishes = std::abs(std::real(pivot)) < vanishing * row_sizes[node];
      if (vanishes) pivot += replacement * row_sizes[node];
      inexact = inexact || vanishes || growth > harmless_growth * row_sizes[node];
    }
    const T inverse = inverse_pivots[node] = 1.0 / pivot;
    for (int p = pattern.column_start[k]; p < pattern.column_start[k + 1]; ++p) {
      const T below = lower[p] + std::exchange(column_[rows[p]], 0);
      lower[p] = below * inverse;
      upper[p] = symmetric ? below : upper[p] + std::exchange(row_[rows[p]], 0);
    }
  }
}

template <class T>
void SparseFactor<T>::solve(const FactorPattern& pattern, T* x) const {
  substitute(pattern.by_column, lower_.data(), x);
  Eigen::Map<Values>(x, inverse_pivots.size()).array() *= inverse_pivots.array();
  substitute(pattern.by_row_reversed, backward_.data(), x);
}

template class SparseFactor<double>;
template class SparseFactor<std::complex<double>>;

}  // namespace kurasync

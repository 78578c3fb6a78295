// A few dozen products solve with the L of a well-connected network, and even ordering it for a
// factorisation would take longer than many runs. So iterations come first, and a factorisation is
// for the networks on which they are slow: grids, lattices, and weights of unlike sizes.
#include <algorithm>
#include <array>

#include "equilibria/linear/krylov.hpp"
#include "equilibria/linear/sparse_factor.hpp"
#include "equilibria/parts.hpp"
#include "integrate/events/lock/linearisation.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

class NetworkLinearisation final : public Linearisation {
 public:
  NetworkLinearisation(const Team& team, const Model& model, const Graph* graph)
      : team_(team),
        model_(model),
        n_(static_cast<int>(model.n)),
        no_entries_(graph == nullptr ? model.n + 1 : 0) {
    graph_.n = model.n;
    graph_.starts = no_entries_.data();
    if (graph != nullptr) graph_ = *graph;
    entries_.resize(graph_.starts[n_]);
    symmetric =
        entries_.size() == 0 || (graph_.symmetric && model.lag == 0 && model.edge_lags == nullptr);
    pull = stiffness = strength = row_factor = Vector::Ones(n_);
    for (int i = 0; i < n_; ++i) {
      if (graph_.starts[i] < graph_.starts[i + 1]) row_factor[i] = 1 / graph_.row_scale[i];
    }
    find_leaders();
  }

  void start_member() override {
    constexpr int always_factorised = 64;
    tried_iterations_ = n_ <= always_factorised;
  }

  void place(const double* theta, double coupling) override {
    pull.setZero();
    stiffness.setZero();
    strength.setZero();
    least_cosine = 1;
    // The sines come from the differences, so that the flow on a stiff edge keeps its digits.
    constexpr std::int64_t chunk = 256;
    std::array<double, chunk> angles;
    std::array<double, chunk> sines;
    std::array<double, chunk> cosines;
    std::array<int, chunk> rows;
    int row = 0;
    for (std::int64_t first = 0; first < entries_.size(); first += chunk) {
      if (first % (256 * chunk) == 0) checkpoint(team_);
      const auto count = static_cast<std::size_t>(std::min(chunk, entries_.size() - first));
      std::int64_t e = first;
      for (std::size_t k = 0; k < count; ++k, ++e) {
        while (e >= graph_.starts[row + 1]) ++row;
        const double lag = model_.edge_lags == nullptr ? model_.lag : model_.edge_lags[e];
        rows[k] = row;
        angles[k] = theta[graph_.columns[e]] - theta[row] - lag;
      }
      KURASYNC_ACTIVE(phase_kernels).sincos(angles.data(), count, sines.data(), cosines.data());
      e = first;
      for (std::size_t k = 0; k < count; ++k, ++e) {
        const double weight = graph_.weights == nullptr ? coupling : coupling * graph_.weights[e];
        const bool loop = graph_.columns[e] == rows[k];
        const double size = loop ? 0 : std::abs(weight);
        const double cosine = loop ? 1 : (weight < 0 ? -cosines[k] : cosines[k]);
        entries_[e] = size * (cosine - weakening);
        pull[rows[k]] += weight * sines[k];
        stiffness[rows[k]] += entries_[e];
        strength[rows[k]] += size;
        least_cosine = std::min(least_cosine, cosine);
      }
    }
  }

  bool factorise(const Vector& diagonal) override {
    diagonal_ = stiffness + diagonal;
    scale_ = strength + diagonal;
    return !direct() || eliminate();
  }

  bool solve(const Vector& load, Vector& x, double negligible) override {
    constexpr Eigen::Index few_iterations = 60;
    constexpr Eigen::Index many_iterations = 10'000;
    if (!tried_iterations_) {
      if (iterate(load, x, negligible, few_iterations)) return true;
      tried_iterations_ = true;
      if (direct() && !eliminate()) return false;
    }
    if (!direct()) return iterate(load, x, negligible, many_iterations);
    checkpoint(team_);
    x = factor_.solve(*order_, with_ground(load)).head(n_);
    return x.allFinite();
  }

  [[nodiscard]] std::optional<bool> definite() const override {
    if (tried_iterations_ && order_->affordable()) return factor_.pivots().minCoeff() > 0;
    // Conjugate gradients cannot balance a generic load without meeting the negative curvature of
    // an unstable mode. Bridges between the roots make one island of all, and add no such mode.
    const double bridge = scale_(roots).minCoeff() / static_cast<double>(roots.size());
    const auto joined = [&](const Vector& y) {
      Vector image = times(stiffness, y);
      for (const int root : roots) {
        const double flow = bridge * (y[root] - y[roots[0]]);
        image[root] += flow;
        image[roots[0]] -= flow;
      }
      return image;
    };
    Vector x;
    return conjugate_gradients(joined, scale_, scale_.mean() * generic_vector(n_), true, x);
  }

  void separate_parts() override {
    for (int i = 0; i < n_; ++i) {
      for (std::int64_t e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        if (part(graph_.columns[e]) != part(i)) entries_[e] = 0;
      }
    }
  }

 private:
  /// The entries of A that an edge stands for; -1 where it has only the other.
  struct Directions {
    std::int64_t forward, backward;
  };

  [[nodiscard]] int part(int node) const { return parts_[static_cast<std::size_t>(node)]; }

  void find_leaders() {
    Parts parts(graph_);
    parts_ = std::move(parts.part);
    roots = std::move(parts.leaders);
    Eigen::VectorXi number = Eigen::VectorXi::Constant(n_, -1);
    int count = 0;
    for (const int root : roots) number[part(root)] = count++;
    leader.resize(n_);
    for (int i = 0; i < n_; ++i) leader[i] = number[part(i)];
  }

  bool direct() {
    if (!tried_iterations_) return false;
    if (!order_) order_nodes();
    return order_->affordable();
  }

  /// The node that an Elimination leaves out is an extra one here, without edges.
  void order_nodes() {
    constexpr double products_per_factorisation = 3000;
    for (int i = 0; i < n_; ++i) {
      for (std::int64_t e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        const int j = graph_.columns[e];
        const std::int32_t* end = graph_.columns + graph_.starts[j + 1];
        const std::int32_t* back = std::lower_bound(graph_.columns + graph_.starts[j], end, i);
        const bool mutual = back != end && *back == i;
        if (mutual && j <= i) continue;
        edges_.push_back({i, j});
        directions_.push_back({e, mutual ? back - graph_.columns : -1});
      }
    }
    const double budget = 1e7 + products_per_factorisation * static_cast<double>(entries_.size());
    order_ = std::make_unique<Elimination>(team_, n_ + 1, edges_, n_, budget);
  }

  [[nodiscard]] Vector with_ground(const Vector& values) const {
    Vector longer = Vector::Zero(n_ + 1);
    longer.head(n_) = values;
    return longer;
  }

  bool eliminate() {
    sides_.from.resize(static_cast<Eigen::Index>(edges_.size()));
    if (!symmetric) sides_.to.resize(sides_.from.size());
    Eigen::Index e = 0;
    for (const Directions& edge : directions_) {
      sides_.from[e] = entries_[edge.forward];
      if (!symmetric) sides_.to[e] = edge.backward < 0 ? 0 : entries_[edge.backward];
      ++e;
    }
    return factor_.factorise(team_, *order_, edges_, sides_, with_ground(diagonal_),
                             with_ground(scale_));
  }

  [[nodiscard]] Vector times(const Vector& diagonal, const Vector& y) const {
    checkpoint(team_);
    Vector image = diagonal.cwiseProduct(y);
    for (int i = 0; i < n_; ++i) {
      double sum = 0;
      for (std::int64_t e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        sum += entries_[e] * y[graph_.columns[e]];
      }
      image[i] -= sum;
    }
    return image;
  }

  bool iterate(const Vector& load, Vector& x, double negligible, Eigen::Index most) const {
    const auto product = [&](const Vector& y) { return times(diagonal_, y); };
    const double size = load.cwiseQuotient(scale_).cwiseAbs().maxCoeff();
    const double tolerance = size > negligible ? std::max(1e-9, negligible / size) : 1;
    return biconjugate_gradients(product, scale_, load, x, {tolerance, most});
  }

  Team team_;
  const Model& model_;
  int n_;
  std::vector<std::int64_t> no_entries_;
  Graph graph_{};
  std::vector<int> parts_;
  /// k for each entry of the graph; zero for a self-loop.
  EdgeValues entries_;
  /// Of the matrix that was last factorised, and the size of each of its rows.
  Vector diagonal_, scale_;

  bool tried_iterations_ = false;
  std::vector<Edge> edges_;
  std::vector<Directions> directions_;
  std::unique_ptr<Elimination> order_;
  Sides sides_;
  SparseFactor<double> factor_;
};

}  // namespace

std::unique_ptr<Linearisation> linearise_network(const Team& team, const Model& model,
                                                 const Graph* graph) {
  return std::make_unique<NetworkLinearisation>(team, model, graph);
}

}  // namespace kurasync

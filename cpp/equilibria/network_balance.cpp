#include "equilibria/network_balance.hpp"

#include <algorithm>
#include <stdexcept>

#include "equilibria/parts.hpp"
#include "graph/entries.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

bool precedes(Edge a, Edge b) { return a.from != b.from ? a.from < b.from : a.to < b.to; }
Edge rising(Edge edge) { return edge.from < edge.to ? edge : Edge{edge.to, edge.from}; }

/// Each pair of joined nodes once, in order.
std::vector<Edge> edges_of(const Graph& graph) {
  std::vector<Edge> edges;
  for (std::size_t i = 0; i < graph.n; ++i) {
    for_entries(graph, i, [&](std::size_t j, double) {
      if (j > i || (j < i && !graph.symmetric)) {
        edges.push_back(rising({static_cast<int>(i), static_cast<int>(j)}));
      }
    });
  }
  if (graph.symmetric) return edges;
  std::sort(edges.begin(), edges.end(), precedes);
  const auto equal = [](Edge a, Edge b) { return !precedes(a, b); };
  edges.erase(std::unique(edges.begin(), edges.end(), equal), edges.end());
  return edges;
}

}  // namespace

NetworkBalance::NetworkBalance(const Team& team, const Graph& graph, const double* damping) {
  const auto n = static_cast<Eigen::Index>(graph.n);
  undirected_ = graph.symmetric;
  damping_ = damping_vector(damping, graph.n);
  mass_ = damping_.cwiseQuotient(Eigen::Map<const Vector>(graph.row_scale, n));
  Parts parts(graph);
  if (parts.leaders.size() != 1) throw std::invalid_argument("no part of network reaches all");
  laplacian_ = std::make_unique<Laplacian>(team, edges_of(graph), std::move(parts.part),
                                           parts.leaders[0], mass_);

  const auto entries = static_cast<Eigen::Index>(entry_count(graph));
  if (graph.weights != nullptr && entries > 0) {
    weight_unit_ = Eigen::Map<const Vector>(graph.weights, entries).cwiseAbs().maxCoeff();
  }
  weights_.from.setZero(static_cast<Eigen::Index>(laplacian_->edges().size()));
  if (!undirected_) weights_.to = weights_.from;
  strength_ = loops_ = Vector::Zero(n);
  Eigen::Index next = 0;
  for (int i = 0; i < n; ++i) {
    degree_ = std::max(degree_, static_cast<double>(graph.starts[i + 1] - graph.starts[i]));
    for_entries(graph, static_cast<std::size_t>(i), [&](std::size_t column, double entry) {
      const auto j = static_cast<int>(column);
      const double weight = entry / weight_unit_;
      strength_[i] += std::abs(weight);
      if (j == i) {
        loops_[i] = weight;
      } else if (!undirected_) {
        (j > i ? weights_.from : weights_.to)[index_of({i, j})] = weight;
      } else if (j > i) {
        weights_.from[next++] = weight;
      }
    });
  }

  if (counts_modes()) return;
  laplacian_->set_stiffness(weights_);
  if (laplacian_->unstable_modes() == 0) return;
  laplacian_->insist_on_counting();
  if (counts_modes()) return;
  throw std::domain_error(
      "network has negative weights that make equal phases unstable, and is too large and too "
      "tangled for its unstable modes to be counted: use simulate");
}

Eigen::Index NetworkBalance::index_of(Edge edge) const {
  const std::vector<Edge>& edges = laplacian_->edges();
  return std::lower_bound(edges.begin(), edges.end(), rising(edge), precedes) - edges.begin();
}

Edge NetworkBalance::widest(const Vector& x) const {
  Edge best;
  double width = -1;
  Eigen::Index e = 0;
  for (const Edge& edge : laplacian_->edges()) {
    const double difference = std::abs(edge.across(x));
    if (difference > width && (!undirected_ || weights_.from[e] != 0)) {
      width = difference;
      best = edge;
    }
    ++e;
  }
  return best.across(x) < 0 ? Edge{best.to, best.from} : best;
}

void NetworkBalance::place(const Vector& theta, double lag) {
  const EdgeValues angle = laplacian_->differences(theta);
  EdgeValues sines(angle.size());
  EdgeValues cosines(angle.size());
  KURASYNC_ACTIVE(phase_kernels)
      .sincos(angle.data(), static_cast<std::size_t>(angle.size()), sines.data(), cosines.data());
  lag_sine_ = std::sin(lag);
  if (undirected_ && lag == 0) {
    flow_ = {weights_.from * sines, {}};
    laplacian_->set_stiffness({weights_.from * cosines, {}});
    return;
  }
  const double lag_cosine = std::cos(lag);
  flow_ = {weights_.from * (sines * lag_cosine + cosines * lag_sine_),
           weights_.at_to() * (sines * lag_cosine - cosines * lag_sine_)};
  laplacian_->set_stiffness({weights_.from * (cosines * lag_cosine - sines * lag_sine_),
                             weights_.at_to() * (cosines * lag_cosine + sines * lag_sine_)});
}

Vector NetworkBalance::outflow() const {
  Vector result = laplacian_->outflow(flow_);
  if (lag_sine_ != 0) result += lag_sine_ * loops_;
  return result;
}

Vector NetworkBalance::softening(const Vector& turn) const {
  return laplacian_->outflow(flow_, laplacian_->differences(turn).square());
}

bool NetworkBalance::rigid_edge_stabilises(Edge edge) {
  Sides stiffness = laplacian_->stiffness();
  const Eigen::Index e = index_of(edge);
  const double rigid = std::max(strength_[edge.from], strength_[edge.to]);
  stiffness.from[e] += rigid;
  if (!stiffness.symmetric()) stiffness.to[e] += rigid;
  laplacian_->set_stiffness(std::move(stiffness));
  return laplacian_->unstable_modes() == 0;
}

void NetworkBalance::set_edge(Edge edge, double weight, double from_scale, double to_scale) {
  weights_.from[index_of(edge)] = weight / weight_unit_;
  mass_[edge.from] = damping_[edge.from] / from_scale;
  mass_[edge.to] = damping_[edge.to] / to_scale;
}

}  // namespace kurasync

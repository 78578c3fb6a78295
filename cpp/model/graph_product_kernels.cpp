#include "model/dense_product.hpp"
#include "model/graph_product.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// The sums over the rows of a graph, for one system across all lanes.
class RowSums {
 public:
  explicit RowSums(const Model& model) : graph_(*model.graph), lagged_(model.lagged_weights) {}

  void sum_block(const SinCos* source, Range rows, bool backwards, Phasor* sums) const {
    if (lagged_.dense != nullptr) {
      Phasor by_sin[Packing::block];
      const size_t n = graph_.n;
      sum_dense(lagged_.dense, n, source, rows, backwards, sums);
      sum_dense(lagged_.dense + n * dense_row_length(n), n, source, rows, backwards, by_sin);
      for (size_t k = 0; k < rows.end - rows.begin; ++k)
        sums[k] = sums[k] + quarter_back(by_sin[k]);
    } else if (graph_.bits != nullptr) {
      sum_bits(graph_.bits, graph_.n, source, rows, sums);
    } else if (graph_.dense != nullptr) {
      sum_dense(graph_.dense, graph_.n, source, rows, backwards, sums);
    } else if (lagged_.packed != nullptr) {
      sum_sparse<Weights::lagged>(source, rows, sums);
    } else if (graph_.weights != nullptr) {
      sum_sparse<Weights::real>(source, rows, sums);
    } else {
      sum_sparse<Weights::ones>(source, rows, sums);
    }
  }

 private:
  enum class Weights : std::uint8_t { ones, real, lagged };

  /// The sum of A_ij (sin, cos)_j for each row of one block, the first in fields[0].
  template <Weights Kind>
  KURASYNC_NOINLINE void sum_sparse(const SinCos* source, Range rows, Phasor* fields) const {
    constexpr size_t group = Packing::group;
    const Packing packing = graph_.packing;
    const auto* phasors = reinterpret_cast<const Phasor*>(source);
    const double* pairs = lagged_.packed;
    std::int64_t entry = graph_.starts[rows.begin];
    // With lags, the sums by their cosines and by their sines are joined once, at the end of a row.
    struct Sum {
      Phasor plain, by_sin;

      [[nodiscard]] KURASYNC_INLINE Phasor total() const {
        return Kind == Weights::lagged ? plain + quarter_back(by_sin) : plain;
      }
    };
    const auto add_next = [&](Sum& sum) KURASYNC_LAMBDA {
      const Phasor other = phasors[packing.columns[entry]];
      if constexpr (Kind == Weights::lagged) {
        sum = {scale_add(pairs[2 * entry], other, sum.plain),
               scale_add(pairs[2 * entry + 1], other, sum.by_sin)};
      } else if constexpr (Kind == Weights::real) {
        sum.plain = sum.plain + packing.weights[entry] * other;
      } else {
        sum.plain = sum.plain + other;
      }
      ++entry;
    };
    const auto field_of = [&](size_t k) KURASYNC_LAMBDA {
      return fields + (static_cast<size_t>(packing.rows[k]) - rows.begin);
    };
    const auto add_rest = [&](size_t k, std::int32_t done) KURASYNC_LAMBDA {
      Sum sum{*field_of(k), {}};
      for (; done < packing.lengths[k]; ++done) add_next(sum);
      *field_of(k) = sum.total();
    };
    size_t k = rows.begin;
    for (; k + group <= rows.end; k += group) {
      const std::int32_t shared = packing.lengths[k];
      Sum sums[group] = {};
      for (std::int32_t done = 0; done < shared; ++done) {
        for (Sum& sum : sums) add_next(sum);
      }
      for (size_t g = 0; g < group; ++g) *field_of(k + g) = sums[g].total();
      if (packing.lengths[k + group - 1] == shared) continue;
      for (size_t g = 1; g < group; ++g) add_rest(k + g, shared);
    }
    for (; k < rows.end; ++k) {
      *field_of(k) = Phasor{};
      add_rest(k, 0);
    }
  }

  const Graph& graph_;
  const LaggedWeights& lagged_;
};

}  // namespace

void GraphProduct<SimdOverNodes>::start_member(size_t /*system*/, const Model& model) {
  constexpr size_t beyond_the_cache = 300;
  model_ = &model;
  const Graph* graph = model.graph;
  by_halves_ = graph != nullptr && graph->dense != nullptr && graph->bits == nullptr &&
               graph->symmetric && model.edge_lags == nullptr && model.n >= beyond_the_cache;
  if (by_halves_ && parts_ == nullptr) {
    parts_ = layout_.take_exactly<SinCos>((1 + model.n / Packing::block) * layout_.size());
  }
}

void GraphProduct<SimdOverNodes>::force(const SinCos* source, Phasors own, SinCos coupling,
                                        Vec* forces) const {
  static_assert(SimdOverNodes::block_length == Packing::block);
  constexpr size_t block_size = Packing::block / width;
  const Graph& graph = *model_->graph;
  const size_t size = layout_.size();
  const auto rows_in = [&](size_t begin, size_t end) {
    return Range{begin * width, end * width < graph.n ? end * width : graph.n};
  };
  const auto set_force = [&](size_t i, SinCos sum) KURASYNC_LAMBDA {
    forces[i] =
        layout_.read(graph.row_scale, i) * add_coupling_force(Vec{}, lagged(sum, coupling), own[i]);
  };
  if (by_halves_) {
    layout_.for_blocks([&](size_t begin, size_t end) {
      SinCos* part = parts_ + begin / block_size * size;
      for (size_t i = 0; i < size; ++i) part[i] = SinCos{};
      add_symmetric(graph.dense, graph.n, source, rows_in(begin, end), part);
    });
    for (size_t i = 0; i < size; ++i) {
      SinCos sum{};
      for (size_t b = 0; b * block_size < size; ++b) sum = merge(sum, parts_[b * size + i]);
      set_force(i, sum);
    }
    return;
  }
  const RowSums sums(*model_);
  backwards_ = !backwards_;
  layout_.for_blocks([&](size_t begin, size_t end) {
    SinCos fields[block_size];
    fields[end - begin - 1] = SinCos{};  // its spare lanes get no row
    sums.sum_block(source, rows_in(begin, end), backwards_, reinterpret_cast<Phasor*>(fields));
    for (size_t i = begin; i < end; ++i) set_force(i, from_phasors(fields[i - begin]));
  });
}

void GraphProduct<SimdOverMembers>::start_member(size_t system, const Model& model) {
  if (weights_ == nullptr) {
    if (shared_ == nullptr) shared_ = model.graph;
    if (model.graph == shared_ && model.edge_lags == nullptr) return;
    const size_t n = layout_.size();
    weights_ = layout_.take_exactly<Vec>((model.edge_lags == nullptr ? 1 : 2) * n * n);
    row_scale_ = layout_.take_zeroed();
    columns_ = layout_.take_exactly<std::uint64_t>(n);
    has_lags_ = model.edge_lags != nullptr;
    for (size_t i = 0; i < n; ++i) columns_[i] = 0;
    // The members that are under way have the graph that was shared.
    if (!has_lags_) set_weights(first_lanes(width), *shared_, nullptr);
  }
  set_weights(1U << system, *model.graph, model.lagged_weights.rows);
}

void GraphProduct<SimdOverMembers>::set_weights(LaneSet systems, const Graph& graph,
                                                const double* lagged_pairs) {
  const Mask own = mask_of(systems);
  const size_t parts = has_lags_ ? 2 : 1;
  for (size_t i = 0; i < graph.n; ++i) {
    Vec* row = weights_ + parts * i * graph.n;
    for_bits(columns_[i], [&](size_t j) {
      for (size_t k = parts * j; k < parts * (j + 1); ++k) row[k] = select(own, Vec{}, row[k]);
    });
    const auto end = static_cast<size_t>(graph.starts[i + 1]);
    for (auto e = static_cast<size_t>(graph.starts[i]); e < end; ++e) {
      const auto j = static_cast<size_t>(graph.columns[e]);
      for (size_t part = 0; part < parts; ++part) {
        const double weight = lagged_pairs != nullptr    ? lagged_pairs[2 * e + part]
                              : graph.weights == nullptr ? 1
                                                         : graph.weights[e];
        Vec& entry = row[parts * j + part];
        entry = select(own, splat(weight), (columns_[i] >> j & 1U) != 0 ? entry : Vec{});
      }
      columns_[i] |= std::uint64_t{1} << j;
    }
    row_scale_[i] = select(own, splat(graph.row_scale[i]), row_scale_[i]);
  }
}

// An entry that a member lacks adds an exact zero, and all ways take the entries in the same order.
// So no bit of a member depends on its neighbours.
void GraphProduct<SimdOverMembers>::force(const SinCos* source, Phasors own, SinCos coupling,
                                          Vec* forces) const {
  const size_t n = layout_.size();
  const Graph graph = *shared_;
  const auto set_force = [=](size_t i, Vec scale, SinCos sum) KURASYNC_LAMBDA {
    forces[i] = scale * add_coupling_force(Vec{}, lagged(sum, coupling), own.stored[i]);
  };
  if (weights_ != nullptr) {
    for (size_t i = 0; i < n; ++i) {
      SinCos sum{};
      for_bits(columns_[i], [&](size_t j) KURASYNC_LAMBDA {
        const Vec* pair = weights_ + (has_lags_ ? 2 : 1) * (i * n + j);
        sum = has_lags_ ? merge(sum, lagged(source[j], {pair[1], pair[0]}))
                        : mul_add(*pair, source[j], sum);
      });
      set_force(i, row_scale_[i], sum);
    }
  } else if (graph.dense != nullptr && 2 * static_cast<size_t>(graph.starts[n]) > n * n) {
    sum_dense_in_lanes(graph.dense, n, source, [=](size_t i, SinCos sum) KURASYNC_LAMBDA {
      set_force(i, splat(graph.row_scale[i]), sum);
    });
  } else {
    const auto sum_rows = [=](auto weight_of) KURASYNC_LAMBDA {
      std::int64_t e = 0;
      for (size_t i = 0; i < n; ++i) {
        SinCos sum{};
        for (const std::int64_t end = graph.starts[i + 1]; e < end; ++e) {
          sum = mul_add(splat(weight_of(e)), source[graph.columns[e]], sum);
        }
        set_force(i, splat(graph.row_scale[i]), sum);
      }
    };
    graph.weights == nullptr ? sum_rows([](std::int64_t) { return 1.0; })
                             : sum_rows([=](std::int64_t e) { return graph.weights[e]; });
  }
}

}  // namespace kurasync::KURASYNC_ISA

#include "model/graph_field.hpp"
#include "model/turn.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

class GraphProduct {
 public:
  explicit GraphProduct(const Model& model) : graph_(*model.graph), lagged_(model.lagged_weights) {}

  void pull(SimdOverNodes& layout, const SinCos* source, Pairs own, SinCos turn, Vec* pulls) const {
    static_assert(SimdOverNodes::block_length == Packing::block);
    layout.for_blocks([&](size_t begin, size_t end) {
      SinCos fields[Packing::block / width];
      fields[end - begin - 1] = SinCos{};  // its spare lanes get no row
      sum_block(source, {begin * width, end * width < graph_.n ? end * width : graph_.n},
                reinterpret_cast<Phasor*>(fields));
      for (size_t i = begin; i < end; ++i) {
        const SinCos field = lagged(from_phasors(fields[i - begin]), turn);
        pulls[i] = layout.read(graph_.row_scale, i) * add_coupling_force(Vec{}, field, own[i]);
      }
    });
  }

  void pull_in_lanes(const SinCos* source, SinCos turn, Vec* pulls) const {
    lagged_.rows != nullptr ? pull_lanes<true>(source, turn, pulls)
                            : pull_lanes<false>(source, turn, pulls);
  }

 private:
  enum class Weights : std::uint8_t { ones, real, lagged };

  template <bool Lagged>
  void pull_lanes(const SinCos* source, SinCos turn, Vec* pulls) const {
    const auto* turns = reinterpret_cast<const Turn*>(lagged_.rows);
    for (size_t i = 0; i < graph_.n; ++i) {
      SinCos field{};
      for (std::int64_t e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        const SinCos& other = source[graph_.columns[e]];
        if constexpr (Lagged) {
          field = merge(field, lagged(other, {splat(turns[e].sin), splat(turns[e].cos)}));
        } else {
          const Vec weight = splat(graph_.weights == nullptr ? 1 : graph_.weights[e]);
          field = {mul_add(weight, other.sin, field.sin), mul_add(weight, other.cos, field.cos)};
        }
      }
      pulls[i] = graph_.row_scale[i] * add_coupling_force(Vec{}, lagged(field, turn), source[i]);
    }
  }

  void sum_block(const SinCos* source, Range rows, Phasor* sums) const {
    if (lagged_.dense != nullptr) {
      Phasor by_sin[Packing::block];
      sum_dense(lagged_.dense, source, rows, sums);
      sum_dense(lagged_.dense + graph_.n * graph_.n, source, rows, by_sin);
      for (size_t k = 0; k < rows.end - rows.begin; ++k)
        sums[k] = sums[k] + quarter_back(by_sin[k]);
    } else if (graph_.dense != nullptr) {
      sum_dense(graph_.dense, source, rows, sums);
    } else if (lagged_.packed != nullptr) {
      sum_sparse<Weights::lagged>(source, rows, sums);
    } else if (graph_.weights != nullptr) {
      sum_sparse<Weights::real>(source, rows, sums);
    } else {
      sum_sparse<Weights::ones>(source, rows, sums);
    }
  }

  /// The sum of A_ij (sin, cos)_j for each row of one block, the first in fields[0].
  template <Weights Kind>
  KURASYNC_NOINLINE void sum_sparse(const SinCos* source, Range rows, Phasor* fields) const {
    constexpr size_t group = Packing::group;
    const Packing packing = graph_.packing;
    const auto* phasors = reinterpret_cast<const Phasor*>(source);
    const auto* turns = reinterpret_cast<const Turn*>(lagged_.packed);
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
        sum = {scale_add(turns[entry].cos, other, sum.plain),
               scale_add(turns[entry].sin, other, sum.by_sin)};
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

  KURASYNC_NOINLINE void sum_dense(const double* matrix, const SinCos* source, Range rows,
                                   Phasor* sums) const {
    constexpr size_t group = 4;  // rows that share each load of the sines and cosines
    const size_t n = graph_.n;
    for (size_t first = rows.begin; first < rows.end; first += group) {
      const double* entries[group];
      for (size_t g = 0; g < group; ++g) {
        entries[g] = matrix + (first + g < rows.end ? first + g : first) * n;
      }
      SinCos fields[group] = {};
      for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
        const SinCos other = source[at / width];
        for (size_t g = 0; g < group; ++g) {
          const Vec weight = load(entries[g] + at, count, 0);
          fields[g] = {mul_add(weight, other.sin, fields[g].sin),
                       mul_add(weight, other.cos, fields[g].cos)};
        }
      });
      for (size_t g = 0; g < group && first + g < rows.end; ++g) {
        sums[first + g - rows.begin] = Phasor{total(fields[g].sin), total(fields[g].cos)};
      }
    }
  }

  const Graph& graph_;
  const LaggedWeights& lagged_;
};

}  // namespace

void pull_on_graph(const Model& model, SimdOverNodes& layout, const SinCos* source, Pairs own,
                   SinCos turn, Vec* pulls) {
  GraphProduct(model).pull(layout, source, own, turn, pulls);
}

void pull_on_graph(const Model& model, SimdOverMembers& /*layout*/, const SinCos* source,
                   Pairs /*own*/, SinCos turn, Vec* pulls) {
  GraphProduct(model).pull_in_lanes(source, turn, pulls);
}

}  // namespace kurasync::KURASYNC_ISA

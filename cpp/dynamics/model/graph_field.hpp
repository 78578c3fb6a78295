// Coupling through a graph: one product of the matrix with the sines and cosines together.
// The interface is that of MeanField.
#pragma once

#include "dynamics/model/mean_field.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

template <class LayoutType>
class GraphField {
 public:
  using Layout = LayoutType;
  static constexpr size_t arrays = 3;

  struct View {
    SinCos* pairs;
    Vec* pulls;
    bool in_phasors;

    KURASYNC_INLINE void keep(size_t i, SinCos pair) const {
      pairs[i] = Layout::across && in_phasors ? as_phasors(pair) : pair;
    }
    [[nodiscard]] KURASYNC_INLINE Vec pull(size_t i, Vec /*phase*/, Vec force) const {
      return force + pulls[i];
    }
  };

  GraphField(Layout& layout, const Physics& physics)
      : layout_(layout),
        graph_(*physics.graph),
        view_{layout.template take<SinCos>(), layout.take(), graph_.dense == nullptr} {}

  [[nodiscard]] const View& view() const { return view_; }

  void gather(SinCos /*mean*/, SinCos turn) {
    if constexpr (Layout::across) {
      layout_.for_blocks([&](size_t begin, size_t end) { gather_block(begin, end, turn); });
      auto* pulls = reinterpret_cast<double*>(view_.pulls);
      for (size_t i = graph_.n; i < layout_.size() * width; ++i) pulls[i] = pulls[0];
    } else {
      gather_lanes(turn);
    }
  }

 private:
  void gather_block(size_t begin, size_t end, SinCos turn) const {
    static_assert(Across::block_length == Packing::block);
    const Range rows{begin * width, end * width < graph_.n ? end * width : graph_.n};
    SinCos fields[Packing::block / width];
    fields[end - begin - 1] = SinCos{};  // its spare lanes get no row
    auto* sums = reinterpret_cast<Phasor*>(fields);
    if (graph_.dense != nullptr) {
      sum_dense(rows, sums);
    } else if (graph_.weights != nullptr) {
      sum_sparse<true>(rows, sums);
    } else {
      sum_sparse<false>(rows, sums);
    }
    const View view = view_;
    for (size_t i = begin; i < end; ++i) {
      const SinCos field = lagged(from_phasors(fields[i - begin]), turn);
      const SinCos own = view.in_phasors ? from_phasors(view.pairs[i]) : view.pairs[i];
      view.pulls[i] = layout_.read(graph_.row_scale, i) * add_pull(Vec{}, field, own);
    }
  }

  void gather_lanes(SinCos turn) const {
    for (size_t i = 0; i < graph_.n; ++i) {
      SinCos field{};
      for (std::int64_t e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        const Vec weight = splat(graph_.weights == nullptr ? 1 : graph_.weights[e]);
        const SinCos& other = view_.pairs[graph_.columns[e]];
        field = {mul_add(weight, other.sin, field.sin), mul_add(weight, other.cos, field.cos)};
      }
      view_.pulls[i] = graph_.row_scale[i] * add_pull(Vec{}, lagged(field, turn), view_.pairs[i]);
    }
  }

  /// The sum of A_ij (sin, cos)_j for each row of one block, the first in fields[0].
  template <bool Weighted>
  KURASYNC_NOINLINE void sum_sparse(Range rows, Phasor* fields) const {
    constexpr size_t group = Packing::group;
    const Packing packing = graph_.packing;
    const auto* phasors = reinterpret_cast<const Phasor*>(view_.pairs);
    std::int64_t entry = graph_.starts[rows.begin];
    const auto next_term = [&]() KURASYNC_LAMBDA -> Phasor {
      const Phasor other = phasors[packing.columns[entry++]];
      if constexpr (Weighted) return packing.weights[entry - 1] * other;
      return other;
    };
    const auto field_of = [&](size_t k) KURASYNC_LAMBDA {
      return fields + (static_cast<size_t>(packing.rows[k]) - rows.begin);
    };
    const auto add_rest = [&](size_t k, std::int32_t done) KURASYNC_LAMBDA {
      Phasor sum = *field_of(k);
      for (; done < packing.lengths[k]; ++done) sum = sum + next_term();
      *field_of(k) = sum;
    };
    size_t k = rows.begin;
    for (; k + group <= rows.end; k += group) {
      const std::int32_t shared = packing.lengths[k];
      Phasor sums[group] = {};
      for (std::int32_t done = 0; done < shared; ++done) {
        for (Phasor& sum : sums) sum = sum + next_term();
      }
      for (size_t g = 0; g < group; ++g) *field_of(k + g) = sums[g];
      if (packing.lengths[k + group - 1] == shared) continue;
      for (size_t g = 1; g < group; ++g) add_rest(k + g, shared);
    }
    for (; k < rows.end; ++k) {
      *field_of(k) = Phasor{};
      add_rest(k, 0);
    }
  }

  KURASYNC_NOINLINE void sum_dense(Range rows, Phasor* sums) const {
    constexpr size_t group = 4;  // rows that share each load of the sines and cosines
    const size_t n = graph_.n;
    for (size_t first = rows.begin; first < rows.end; first += group) {
      const double* entries[group];
      for (size_t g = 0; g < group; ++g) {
        entries[g] = graph_.dense + (first + g < rows.end ? first + g : first) * n;
      }
      SinCos fields[group] = {};
      for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
        const SinCos other = view_.pairs[at / width];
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

  Layout& layout_;
  const Graph& graph_;
  View view_;
};

}  // namespace kurasync::KURASYNC_ISA

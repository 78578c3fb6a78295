// Coupling through a graph: one product of the matrix with the sines and cosines together.
// The interface is that of MeanField.
#pragma once

#include "dynamics/mean_field.hpp"

namespace kurasync::KURASYNC_ISA {

/// The sine and cosine of one oscillator, which one load fetches.
#if KURASYNC_WIDTH > 1
using Phasor = double __attribute__((vector_size(16), may_alias));

/// The lanes of a and b in turn, starting at lane `From`.
template <size_t From>
KURASYNC_INLINE Vec interleave(Vec a, Vec b) {
#if KURASYNC_WIDTH == 8
  constexpr long long f = From;
  const __m512i order = {f, f + 8, f + 1, f + 9, f + 2, f + 10, f + 3, f + 11};
  return _mm512_permutex2var_pd(a, order, b);
#elif KURASYNC_WIDTH == 4
  return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b),
                                From == 0 ? 0x20 : 0x31);
#else
  return Vec{a[From], b[From]};
#endif
}

KURASYNC_INLINE SinCos as_phasors(SinCos pair) {
  return {interleave<0>(pair.sin, pair.cos), interleave<width / 2>(pair.sin, pair.cos)};
}
#else
struct Phasor {
  double parts[2];
  double operator[](size_t k) const { return parts[k]; }
};
inline Phasor operator+(Phasor a, Phasor b) { return {{a[0] + b[0], a[1] + b[1]}}; }
inline Phasor operator*(double w, Phasor a) { return {{w * a[0], w * a[1]}}; }
inline SinCos as_phasors(SinCos pair) { return pair; }
#endif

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
    [[nodiscard]] KURASYNC_INLINE Vec pull(size_t i, Vec force) const { return force + pulls[i]; }
  };

  GraphField(Layout& layout, const Physics& physics)
      : layout_(layout),
        graph_(*physics.graph),
        view_{layout.template take<SinCos>(), layout.take(), graph_.dense == nullptr} {}

  [[nodiscard]] const View& view() const { return view_; }

  void gather(SinCos /*mean*/, SinCos turn) {
    if constexpr (Layout::across) {
      static_assert(Across::block_length == graph_block_rows);
      const size_t n = graph_.n;
      auto* pulls = reinterpret_cast<double*>(view_.pulls);
      layout_.for_blocks([&](size_t begin, size_t end) {
        const Range rows{begin * width, end * width < n ? end * width : n};
        if (graph_.dense != nullptr) {
          gather_dense(rows, turn, pulls);
        } else if (graph_.weights != nullptr) {
          gather_sparse<true>(rows, turn, pulls);
        } else {
          gather_sparse<false>(rows, turn, pulls);
        }
      });
      for (size_t i = n; i < layout_.size() * width; ++i) pulls[i] = pulls[0];
    } else {
      gather_lanes(turn);
    }
  }

 private:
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

  /// The scalar form of lagged and add_pull.
  static KURASYNC_INLINE double row_pull(Phasor field, Phasor own, Phasor turn) {
    return turn[1] * (field[0] * own[1] - field[1] * own[0]) -
           turn[0] * (field[1] * own[1] + field[0] * own[0]);
  }

  template <bool Weighted>
  KURASYNC_NOINLINE void gather_sparse(Range rows, SinCos turns, double* pulls) const {
    const Graph graph = graph_;
    const auto* phasors = reinterpret_cast<const Phasor*>(view_.pairs);
    const Phasor turn{lane(turns.sin, 0), lane(turns.cos, 0)};
    const auto term = [&](std::int64_t e) KURASYNC_LAMBDA -> Phasor {
      if constexpr (Weighted) return graph.weights[e] * phasors[graph.columns[e]];
      return phasors[graph.columns[e]];
    };
    for (size_t k = rows.begin; k < rows.end; ++k) {
      const std::int32_t i = graph.order[k];
      const std::int64_t end = graph.starts[i + 1];
      std::int64_t e = graph.starts[i];
      Phasor even{};
      Phasor odd{};
      for (; e + 1 < end; e += 2) {
        even = even + term(e);
        odd = odd + term(e + 1);
      }
      if (e < end) even = even + term(e);
      pulls[i] = graph.row_scale[i] * row_pull(even + odd, phasors[i], turn);
    }
  }

  KURASYNC_NOINLINE void gather_dense(Range rows, SinCos turns, double* pulls) const {
    constexpr size_t group = 4;  // rows that share each load of the sines and cosines
    const size_t n = graph_.n;
    const Phasor turn{lane(turns.sin, 0), lane(turns.cos, 0)};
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
        const size_t i = first + g;
        const SinCos& own = view_.pairs[i / width];
        pulls[i] = graph_.row_scale[i] *
                   row_pull(Phasor{total(fields[g].sin), total(fields[g].cos)},
                            Phasor{lane(own.sin, i % width), lane(own.cos, i % width)}, turn);
      }
    }
  }

  Layout& layout_;
  const Graph& graph_;
  View view_;
};

}  // namespace kurasync::KURASYNC_ISA

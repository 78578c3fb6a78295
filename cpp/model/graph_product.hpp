// The coupling on a network: the product of its matrix with the sines and cosines together, with or
// without a lag on each edge.
#pragma once

#include "model/mean_field.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

/// The sines and cosines of all oscillators. A sparse product over nodes needs each sine next to
/// its cosine in memory, and they are then `interleaved`.
struct Phasors {
  SinCos* stored;
  bool interleaved;

  [[nodiscard]] KURASYNC_INLINE SinCos operator[](size_t i) const {
    return interleaved ? from_phasors(stored[i]) : stored[i];
  }
  KURASYNC_INLINE void set(size_t i, SinCos pair) const {
    stored[i] = interleaved ? as_phasors(pair) : pair;
  }
};

/// `force` writes Im(conj(coupling own_i) sum_j W_ij source_j), with each pair read as a complex
/// number. For a `coupling` of K (sin lag, cos lag), that is the sine coupling.
template <class Layout>
class GraphProduct;

template <>
class GraphProduct<SimdOverNodes> {
 public:
  explicit GraphProduct(SimdOverNodes& layout) : layout_(layout) {}

  static bool needs_interleaved(const Model& model) {
    return model.graph != nullptr && model.graph->dense == nullptr;
  }
  void start_member(size_t system, const Model& model);
  void force(const SinCos* source, Phasors own, SinCos coupling, Vec* forces) const;

 private:
  SimdOverNodes& layout_;
  const Model* model_ = nullptr;
  /// Whether it reads half of a symmetric matrix. Each block of rows then has its own part of the
  /// sums of all rows, and the parts are added in order, whichever thread made them.
  bool by_halves_ = false;
  SinCos* parts_ = nullptr;
  /// A whole dense product starts where the last one ended, among the rows that are in the cache.
  mutable bool backwards_ = false;
};

/// Members of up to 64 nodes may differ in their networks, and have a lag for each edge. Each lane
/// then gets weights of its own.
template <>
class GraphProduct<SimdOverMembers> {
 public:
  explicit GraphProduct(SimdOverMembers& layout) : layout_(layout) {}

  static bool needs_interleaved(const Model& /*model*/) { return false; }
  void start_member(size_t system, const Model& model);
  void force(const SinCos* source, Phasors own, SinCos coupling, Vec* forces) const;

 private:
  void set_weights(LaneSet systems, const Graph& graph, const double* lagged_pairs);

  SimdOverMembers& layout_;
  const Graph* shared_ = nullptr;
  /// Bit j of columns_[i] says that some member has had the entry (i, j). Only then does the n by n
  /// matrix `weights_` hold it: as A_ij, or with lags as A_ij (cos lag_ij, sin lag_ij).
  std::uint64_t* columns_ = nullptr;
  Vec *weights_ = nullptr, *row_scale_ = nullptr;
  bool has_lags_ = false;
};

}  // namespace kurasync::KURASYNC_ISA

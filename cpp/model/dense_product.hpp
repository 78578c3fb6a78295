// Products of a dense matrix with the sines and cosines of the phases.
#pragma once

#include "graph/graph.hpp"
#include "parallel/layout.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

KURASYNC_INLINE SinCos mul_add(Vec weight, SinCos pair, SinCos sum) {
#if KURASYNC_WIDTH == 4
  asm("" : "+x"(weight));  // or GCC loads the weight once for each use
#endif
  return {mul_add(weight, pair.sin, sum.sin), mul_add(weight, pair.cos, sum.cos)};
}

/// Some rows of an n by n matrix, which share each load of the sines and cosines. Rows beyond the
/// end repeat the first.
template <size_t Count>
struct RowGroup {
  const double* entries[Count];

  KURASYNC_INLINE RowGroup(const double* matrix, size_t n, size_t first) {
    for (size_t g = 0; g < Count; ++g)
      entries[g] = matrix + (first + g < n ? first + g : first) * dense_row_length(n);
  }
};

/// The sum of A_ij (sin, cos)_j for some rows of one system, the first in sums[0]. Whether it goes
/// through them `backwards` changes no bit.
KURASYNC_NOINLINE inline void sum_dense(const double* matrix, size_t n, const SinCos* source,
                                        Range rows, bool backwards, Phasor* sums) {
  constexpr size_t group = 4;
  const size_t groups = (rows.end - rows.begin + group - 1) / group;
  for (size_t k = 0; k < groups; ++k) {
    const size_t first = rows.begin + group * (backwards ? groups - 1 - k : k);
    const RowGroup<group> own(matrix, n, first);
    SinCos fields[group] = {};
    for (size_t v = 0; v * width < n; ++v) {
      for (size_t g = 0; g < group; ++g) {
        fields[g] = mul_add(load(own.entries[g] + v * width), source[v], fields[g]);
      }
    }
    for (size_t g = 0; g < group && first + g < rows.end; ++g) {
      sums[first + g - rows.begin] = Phasor{total(fields[g].sin), total(fields[g].cos)};
    }
  }
}

/// Where the sine of oscillator i stands among the doubles of an array of SinCos. Its cosine
/// follows `width` places later.
KURASYNC_INLINE size_t sine_place(size_t i) { return 2 * i - i % width; }

/// Writes the sine and cosine sums of all 256 subsets of the eight oscillators from `first` on.
KURASYNC_INLINE void tabulate_subsets(const SinCos* source, size_t first, size_t n, double* table) {
  const auto* values = reinterpret_cast<const double*>(source);
  // The 16 subsets of each half come first, so that the long loop below runs on whole vectors.
  Phasor halves[2][16];
  for (size_t k = 0; k < 8; ++k) {
    const size_t place = sine_place(first + k);
    const Phasor added = first + k < n ? Phasor{values[place], values[place + width]} : Phasor{};
    Phasor* half = halves[k / 4];
    const size_t known = size_t{1} << k % 4;
    if (known == 1) half[0] = Phasor{};
    for (size_t subset = 0; subset < known; ++subset) half[known + subset] = half[subset] + added;
  }
  double low[32];
  double high[32];
  std::memcpy(low, halves[0], sizeof low);
  std::memcpy(high, halves[1], sizeof high);
  for (size_t row = 0; row < 16; ++row) {
    for (size_t k = 0; k < 32; k += 2) {
      table[32 * row + k] = low[k] + high[2 * row];
      table[32 * row + k + 1] = low[k + 1] + high[2 * row + 1];
    }
  }
}

/// The sums of sum_dense for a matrix of zeros and ones, given as Graph::bits. Eight columns have
/// only 256 subsets. So their sums are tabulated, and each row then needs one addition for eight
/// entries.
KURASYNC_NOINLINE inline void sum_bits(const std::uint8_t* bits, size_t n, const SinCos* source,
                                       Range rows, Phasor* sums) {
  constexpr size_t bytes = Graph::bytes_in_strip;
  alignas(64) Phasor tables[bytes][256];
  for (size_t k = 0; k < rows.end - rows.begin; ++k) sums[k] = Phasor{};
  for (size_t first = 0; first < n; first += 8 * bytes, bits += n * bytes) {
    for (size_t byte = 0; byte < bytes; ++byte) {
      tabulate_subsets(source, first + 8 * byte, n, reinterpret_cast<double*>(tables[byte]));
    }
    for (size_t i = rows.begin; i < rows.end; ++i) {
      Phasor sum = sums[i - rows.begin];
      for (size_t byte = 0; byte < bytes; ++byte) sum = sum + tables[byte][bits[i * bytes + byte]];
      sums[i - rows.begin] = sum;
    }
  }
}

/// Adds to `fields` the part that some rows have in the product with a symmetric matrix. Each entry
/// that it reads serves its column too, so only half of the matrix comes from memory. A row reads
/// the half that follows the diagonal, going on from the last column to the first. That gives all
/// rows, and so all threads, the same work.
KURASYNC_NOINLINE inline void add_symmetric(const double* matrix, size_t n, const SinCos* source,
                                            Range rows, SinCos* fields) {
  constexpr size_t group = 4;
  constexpr size_t tile = 8;  // the halves are made of square tiles: whole vectors at any width
  const size_t tiles = (n + tile - 1) / tile;
  const auto* values = reinterpret_cast<const double*>(source);
  auto* out = reinterpret_cast<double*>(fields);
  for (size_t first = rows.begin; first < rows.end; first += group) {
    const RowGroup<group> own(matrix, n, first);
    SinCos sums[group] = {};
    SinCos pairs[group] = {};
    const auto add_tiles = [&](size_t begin, size_t end) KURASYNC_LAMBDA {
      const size_t last = end * tile < n ? end * tile : n;
      for (size_t v = begin * tile / width; v * width < last; ++v) {
        const SinCos other = source[v];
        SinCos column = fields[v];
        for (size_t g = 0; g < group; ++g) {
          const Vec weight = load(own.entries[g] + v * width);
          sums[g] = mul_add(weight, other, sums[g]);
          column = mul_add(weight, pairs[g], column);
        }
        fields[v] = column;
      }
    };
    // The tile on the diagonal is read whole, so it adds to its rows alone: `pairs` is still zero.
    const size_t diagonal = first / tile;
    add_tiles(diagonal, diagonal + 1);
    for (size_t g = 0; g < group && first + g < n; ++g) {
      const double* pair = values + sine_place(first + g);
      pairs[g] = {splat(pair[0]), splat(pair[width])};
    }
    const size_t end = diagonal + 1 + (diagonal < tiles / 2 ? tiles : tiles - 1) / 2;
    add_tiles(diagonal + 1, end);
    add_tiles(0, end > tiles ? end - tiles : 0);
    for (size_t g = 0; g < group && first + g < n; ++g) {
      out[sine_place(first + g)] += total(sums[g].sin);
      out[sine_place(first + g) + width] += total(sums[g].cos);
    }
  }
}

/// With one system in each lane, each entry serves all of them. Calls use(i, sum) for each row.
template <class Use>
void sum_dense_in_lanes(const double* matrix, size_t n, const SinCos* source, Use use) {
  constexpr size_t group = 6;  // their sums nearly fill sixteen registers
  for (size_t first = 0; first < n; first += group) {
    const RowGroup<group> own(matrix, n, first);
    SinCos sums[group] = {};
    for (size_t j = 0; j < n; ++j) {
      const SinCos other = source[j];
      for (size_t g = 0; g < group; ++g)
        sums[g] = mul_add(splat(own.entries[g][j]), other, sums[g]);
    }
    for (size_t g = 0; g < group; ++g) {
      if (first + g < n) use(first + g, sums[g]);
    }
  }
}

}  // namespace kurasync::KURASYNC_ISA

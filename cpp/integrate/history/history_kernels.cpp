#include "integrate/history/history_kernels.hpp"

#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

constexpr size_t terms = history_degree + 1;

KURASYNC_INLINE Phasor get(const double* phasors, size_t k) {
  return Phasor{phasors[2 * k], phasors[2 * k + 1]};
}
KURASYNC_INLINE void put(double* phasors, size_t k, Phasor z) {
  std::memcpy(phasors + 2 * k, &z, sizeof z);
}

void sum_smooth(const SegmentRing& shared, const size_t* starts, SmoothLink* links, Range rows,
                double t, double* out) {
  const SegmentRing ring = shared;
  const auto begin = [&](size_t s) KURASYNC_LAMBDA { return ring.segments[s & ring.mask].begin; };
  for (size_t i = rows.begin; i < rows.end; ++i) {
    Phasor by_cos{};
    Phasor by_sin{};
    for (SmoothLink *link = links + starts[i], *end = links + starts[i + 1]; link < end; ++link) {
      const double then = t - link->delay;
      // A cursor mostly stays or moves on by one, and no branch could predict which.
      size_t s = link->cursor;
      s += static_cast<size_t>(then > begin(s + 1));
      while (then > begin(s + 1)) ++s;
      while (then < begin(s) && s > ring.oldest) --s;
      link->cursor = s;
      const Segment& segment = ring.segments[s & ring.mask];
      const double x = (then - segment.middle) * segment.scale;
      const double* c = segment.coefficients + 2 * terms * link->source;
      const auto pair = [&](size_t k)
                            KURASYNC_LAMBDA { return scale_add(x, get(c, k + 1), get(c, k)); };
      const double square = x * x;
      const Phasor z = scale_add(square * square, scale_add(square, pair(6), pair(4)),
                                 scale_add(square, pair(2), pair(0)));
      by_cos = scale_add(link->cos, z, by_cos);
      by_sin = scale_add(link->sin, z, by_sin);
    }
    put(out, i, by_cos + quarter_back(by_sin));
  }
}

void fit(const double* matrix, const double* values, size_t channels, double* out) {
  for (size_t first = 0; first < terms * channels; first += terms) {
    // Differences from the first node keep the matrix's large entries off the rounding.
    const Phasor base = get(values, first);
    Phasor sums[terms] = {base};
    for (size_t node = 1; node < terms; ++node) {
      const Phasor change = scale_add(-1, base, get(values, first + node));
      for (size_t k = 0; k < terms; ++k)
        sums[k] = scale_add(matrix[k * terms + node], change, sums[k]);
    }
    for (size_t k = 0; k < terms; ++k) put(out, first + k, sums[k]);
  }
}

/// The older of a link's two points. The newer one follows it.
KURASYNC_INLINE const double* older_point(GridRing ring, const GridLink& link, size_t head) {
  const size_t place = head + (head > link.steps ? 0 : ring.length) - link.steps - 1;
  return ring.phasors + 2 * (link.ring + place);
}

void add_grid(const GridRing& ring, const size_t* starts, const GridLink* links, Range rows,
              size_t head, double* out) {
  for (size_t i = rows.begin; i < rows.end; ++i) {
    Phasor by_cos = get(out, i);
    Phasor by_sin{};
    for (size_t e = starts[i]; e < starts[i + 1]; ++e) {
      const GridLink& link = links[e];
      const double* z = older_point(ring, link, head);
      by_cos = by_cos + scale_add(link.newer_cos, get(z, 1), link.older_cos * get(z, 0));
      by_sin = by_sin + scale_add(link.newer_sin, get(z, 1), link.older_sin * get(z, 0));
    }
    put(out, i, by_cos + quarter_back(by_sin));
  }
}

void sum_grid_block(const GridRing& ring, const size_t* starts, const GridLink* links, Range rows,
                    size_t head, double* out) {
  constexpr size_t vectors = 2 * grid_block / width;
  for (size_t i = rows.begin; i < rows.end; ++i) {
    Vec by_cos[vectors] = {};
    Vec by_sin[vectors] = {};
    for (size_t e = starts[i]; e < starts[i + 1]; ++e) {
      const GridLink& link = links[e];
      const double* z = older_point(ring, link, head);
      for (size_t v = 0; v < vectors; ++v) {
        const Vec older = load(z + v * width);
        const Vec newer = load(z + v * width + 2);
        by_cos[v] =
            mul_add(splat(link.newer_cos), newer, mul_add(splat(link.older_cos), older, by_cos[v]));
        by_sin[v] =
            mul_add(splat(link.newer_sin), newer, mul_add(splat(link.older_sin), older, by_sin[v]));
      }
    }
    double plain[2][2 * grid_block];
    for (size_t v = 0; v < vectors; ++v) {
      store(plain[0] + v * width, by_cos[v]);
      store(plain[1] + v * width, by_sin[v]);
    }
    for (size_t k = 0; k < grid_block; ++k) {
      put(out, i * grid_block + k, get(plain[0], k) + quarter_back(get(plain[1], k)));
    }
  }
}

}  // namespace

const HistoryKernels history_kernels = {sum_smooth, fit, add_grid, sum_grid_block};

}  // namespace kurasync::KURASYNC_ISA

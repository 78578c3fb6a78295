#include "checks/vector_probes.hpp"

#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

double last(Vec x) { return lane(x, width - 1); }

void encrypt(const std::uint64_t* key, std::uint64_t* block) {
  const BitPair out = threefry({splat_bits(key[0]), splat_bits(key[1])},
                               {splat_bits(block[0]), splat_bits(block[1])});
  std::memcpy(&block[0], &out.first, sizeof *block);
  std::memcpy(&block[1], &out.second, sizeof *block);
}

}  // namespace

constexpr VectorProbes vector_probes = {
    [](double y, double x) { return last(atan2(splat(y), splat(x))); },
    [](double x) { return last(sincos<Angles::computed>(splat(x)).sin); },
    [](double x) { return last(sincos<Angles::computed>(splat(x)).cos); },
    [](double x) { return last(log(splat(x))); },
    [](double x) { return last(root_and_inverse(splat(x)).inverse); },
    [](double x) { return last(rough_inverse_fifth_root(splat(x))); },
    encrypt};

}  // namespace kurasync::KURASYNC_ISA

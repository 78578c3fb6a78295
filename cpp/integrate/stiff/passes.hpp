// A pass over the vectors of one system.
#pragma once

#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// Calls body(i) for each vector. The body is copied, so that what it holds stays in registers.
template <class Body>
KURASYNC_INLINE void for_each_vector(SimdOverNodes& layout, const Body& body) {
  layout.for_blocks([&body](size_t begin, size_t end) {
    const Body local = body;
    for (size_t i = begin; i < end; ++i) local(i);
  });
}

}  // namespace kurasync::KURASYNC_ISA

#include "integrate/observers/weakest_rate.hpp"

#include <algorithm>
#include <cmath>

#include "graph/entries.hpp"

namespace kurasync {

double weakest_rate(const Model& model, double coupling) {
  double weakest = 0;
  for (std::size_t i = 0; i < model.n; ++i) {
    double weights = model.graph == nullptr ? 1 : 0;
    if (model.graph != nullptr) {
      for_entries(*model.graph, i, [&](std::size_t, double weight) {
        weights += model.graph->row_scale[i] * std::abs(weight);
      });
    }
    const double pull = std::abs(coupling) * weights +
                        (model.drive.strength == nullptr ? 0 : std::abs(model.drive.strength[i]));
    if (pull == 0) continue;
    const double time = std::max((model.damping == nullptr ? 1 : model.damping[i]) / pull,
                                 model.inertia == nullptr ? 0 : std::sqrt(model.inertia[i] / pull));
    weakest = weakest == 0 ? 1 / time : std::min(weakest, 1 / time);
  }
  return weakest;
}

}  // namespace kurasync

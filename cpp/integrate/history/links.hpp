// Who reads whose history, how long ago and with what weight.
#pragma once

#include <cmath>
#include <vector>

#include "integrate/history/history_kernels.hpp"

namespace kurasync {

/// All-to-all, a History has one channel, for the mean field.
inline std::size_t channel_count(const Model& model) {
  return model.graph == nullptr ? 1 : model.n;
}

/// Compressed rows over the channels of a History. With one delay for all, each reads only itself.
struct Links {
  explicit Links(const Model& model) : channels(channel_count(model)), starts{0} {
    const auto add = [&](std::size_t source, double delay, double weight, double lag) {
      sources.push_back(source);
      delays.push_back(delay);
      weights.push_back(weight);
      lags.push_back(lag);
    };
    for (std::size_t i = 0; i < channels; ++i) {
      if (model.graph == nullptr || model.delay.edges == nullptr) {
        add(i, model.delay.longest, 1, 0);
      } else {
        for_entries(*model.graph, i, [&](std::size_t j, double weight) {
          const std::size_t entry = sources.size();
          add(j, model.delay.edges[entry], model.graph->row_scale[i] * weight,
              model.edge_lags == nullptr ? 0 : model.edge_lags[entry]);
        });
      }
      starts.push_back(sources.size());
    }
    lagged_weights.resize(2 * sources.size());
  }

  /// Sets `lagged_weights` for this frame, in which a delay adds a lag of its own.
  void enter_frame(Frame frame) {
    frequency = frame.pivot + frame.shift;
    for (std::size_t e = 0; e < sources.size(); ++e) {
      const double lag = lags[e] + frequency * delays[e];
      lagged_weights[2 * e] = weights[e] * std::cos(lag);
      lagged_weights[2 * e + 1] = weights[e] * std::sin(lag);
    }
  }

  double frequency = 0;
  std::size_t channels;
  std::vector<std::size_t> starts, sources;
  std::vector<double> delays, weights, lags;
  /// The weight times the cosine and the sine of the whole lag, for each link.
  std::vector<double> lagged_weights;
};

}  // namespace kurasync

// Who reads whose history, how long ago and with what weight.
#pragma once

#include <vector>

#include "integrate/problem.hpp"

namespace kurasync {

/// All-to-all, a History has one channel, for the mean field.
std::size_t channel_count(const Model& model);

/// Compressed rows over the channels of a History. With one delay for all, each reads only itself.
struct Links {
  explicit Links(const Model& model);

  /// Sets `lagged_weights` for a frame of this frequency, in which a delay adds a lag of its own.
  void enter_frame(double frequency);

  std::size_t channels;
  std::vector<std::size_t> starts, sources;
  std::vector<double> delays, weights, lags;
  /// The weight times the cosine and the sine of the whole lag, for each link.
  std::vector<double> lagged_weights;
};

}  // namespace kurasync

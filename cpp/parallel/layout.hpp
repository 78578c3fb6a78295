// The two ways to put oscillators into vectors. Models, steppers and the driver are written once,
// on arrays of vectors, and leave to a layout what a lane means.
//
// Per-system values, such as the step size, are vectors too: one value a lane in
// SimdOverMembers, and the same value in every lane in SimdOverNodes. Code for both calls the place
// of a member a `system`, from 0 to Layout::systems - 1.
#pragma once

#include "parallel/team.hpp"
#include "parallel/workspace.hpp"
#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {

KURASYNC_INLINE SinCos merge(SinCos a, SinCos b) { return {a.sin + b.sin, a.cos + b.cos}; }
KURASYNC_INLINE SinCos merge_lanes(SinCos a) { return {sum_of_lanes(a.sin), sum_of_lanes(a.cos)}; }

/// The largest error of a step, and the range of the frequencies at its end.
struct Extremes {
  Vec error, slowest, fastest;
};

KURASYNC_INLINE Extremes merge(const Extremes& a, const Extremes& b) {
  return {max(a.error, b.error), min(a.slowest, b.slowest), max(a.fastest, b.fastest)};
}
KURASYNC_INLINE Extremes merge_lanes(const Extremes& a) {
  return {max_of_lanes(a.error), min_of_lanes(a.slowest), max_of_lanes(a.fastest)};
}

/// Stands in for std::unique_ptr, which kernels may not use.
template <class T>
class Owned {
 public:
  explicit Owned(T* object = nullptr) : object_(object) {}
  ~Owned() { delete object_; }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;

  void reset(T* object = nullptr) {
    delete object_;
    object_ = object;
  }
  [[nodiscard]] T* get() const { return object_; }
  T* operator->() const { return object_; }
  T& operator*() const { return *object_; }
  explicit operator bool() const { return object_ != nullptr; }

 private:
  T* object_;
};

/// What both layouts have: the sizes, and memory in arrays that can hold a state.
class Storage {
 public:
  /// `arrays` is about how many will be taken.
  Storage(size_t n, size_t size, size_t further_rows = 0, size_t arrays = 24)
      : n_(n),
        size_(size),
        state_size_(size * (1 + further_rows)),
        workspace_(size * sizeof(Vec), arrays) {}

  [[nodiscard]] size_t oscillators() const { return n_; }
  /// The vectors that hold one value for each oscillator.
  [[nodiscard]] size_t size() const { return size_; }
  /// Those, followed by size() more for each row of further variables.
  [[nodiscard]] size_t state_size() const { return state_size_; }

  template <class Element = Vec>
  Element* take() {
    return take_exactly<Element>(state_size_);
  }

  /// An array of zeros. Idle lanes compute too, and should not meet slow subnormal numbers.
  template <class Element = Vec>
  Element* take_zeroed() {
    auto* array = take<Element>();
    for (size_t i = 0; i < state_size_; ++i) array[i] = Element{};
    return array;
  }

  template <class Element>
  Element* take_exactly(size_t count) {
    return static_cast<Element*>(workspace_.take(count * sizeof(Element)));
  }

 private:
  size_t n_, size_, state_size_;
  Workspace workspace_;
};

/// Vector i holds oscillator i of `width` different systems.
class SimdOverMembers : public Storage {
 public:
  static constexpr size_t systems = width;
  static constexpr bool over_nodes = false;

  SimdOverMembers(const Team& /*team*/, size_t n, double /*work*/, size_t further_rows)
      : Storage(n, n, further_rows) {}

  static Mask mask(LaneSet lanes) { return mask_of(lanes); }
  static LaneSet lanes(Mask mask) { return lanes_of(mask); }
  static Bits oscillator_numbers(size_t i) { return splat_bits(i); }
  [[nodiscard]] static Vec last_weight(size_t /*end*/) { return splat(1); }

  /// Vector i of a per-oscillator input, in every lane that could want it.
  [[nodiscard]] static Vec read(const double* values, size_t i) { return splat(values[i]); }
  static void write(double* values, size_t i, size_t system, Vec x) { values[i] = lane(x, system); }

  template <class Body>
  void for_blocks(Body body) {
    body(size_t{0}, size());
  }

  /// body(begin, end) gives one result for each system.
  template <class Body>
  KURASYNC_INLINE auto reduce(Body body) {
    return body(size_t{0}, size());
  }
};

/// Vector i holds oscillators i * width onwards of one system. Spare lanes in the last vector
/// repeat oscillator 0, so that they change no maximum, and get no weight in sums.
class SimdOverNodes : public Storage {
 public:
  static constexpr size_t systems = 1;
  static constexpr bool over_nodes = true;
  /// Oscillators in a block. Sums are taken by block and merged in order, whoever computed them.
  static constexpr size_t block_length = 1024;

  /// `work` is the cost of one evaluation, in all-to-all oscillators.
  SimdOverNodes(const Team& team, size_t n, double work, size_t further_rows = 0,
                size_t arrays = 24)
      : Storage(n, (n + width - 1) / width, further_rows, arrays),
        tail_weight_(keep_first(splat(1), count_in(size() - 1))),
        team_(team),
        blocks_((n + block_length - 1) / block_length),
        slots_(blocks_ > 1 ? threads_for(team, work) : 1),
        blocks_per_checkpoint_(
            1 + static_cast<size_t>(work_per_checkpoint / work * static_cast<double>(blocks_))),
        parts_(blocks_ > 1 ? take_exactly<Extremes>(blocks_) : nullptr) {
    if (slots_ > blocks_) slots_ = blocks_;
  }

  static size_t threads_for(const Team& team, double work) {
    return useful_threads(team, work, work_per_thread);
  }

  static Mask mask(LaneSet lanes) { return splat(lanes) > 0.0; }
  static LaneSet lanes(Mask mask) { return lanes_of(mask) & 1U; }
  static Bits oscillator_numbers(size_t i) { return lane_numbers() + i * width; }
  [[nodiscard]] Vec last_weight(size_t end) const {
    return end == size() ? tail_weight_ : splat(1);
  }

  [[nodiscard]] Vec read(const double* values, size_t i) const {
    return load(values + i * width, count_in(i), values[0]);
  }
  void write(double* values, size_t i, size_t /*system*/, Vec x) const {
    store(values + i * width, x, count_in(i));
  }

  template <class Body>
  void for_blocks(Body body) {
    if (blocks_ == 1) {
      body(size_t{0}, size());
    } else {
      share_blocks(body);
    }
  }

  template <class Body>
  KURASYNC_INLINE auto reduce(Body body) {
    return merge_lanes(blocks_ == 1 ? body(size_t{0}, size()) : reduce_blocks(body));
  }

 private:
  template <class Body>
  void share_blocks(Body body) {
    // Each pass starts where the last one ended, among the blocks that are still in the cache.
    // If only a small share of the blocks fits there, always reading forwards is faster.
    backwards_ = !backwards_ && blocks_ <= most_blocks_to_reverse * slots_;
    size_t slots = slots_;
    const auto task = [&](size_t slot) {
      const size_t first = blocks_ * slot / slots;
      const size_t count = blocks_ * (slot + 1) / slots - first;
      size_t until_checkpoint = blocks_per_checkpoint_;
      for (size_t k = 0; k < count; ++k) {
        const size_t begin = (first + (backwards_ ? count - 1 - k : k)) * block_size;
        body(begin, begin + block_size < size() ? begin + block_size : size());
        if (--until_checkpoint > 0) continue;
        checkpoint(team_);
        until_checkpoint = blocks_per_checkpoint_;
      }
    };
    if (!share_pass(team_, slots, task)) {
      slots = 1;
      run_slots(team_, slots, task);
    }
  }

  template <class Body>
  KURASYNC_NOINLINE auto reduce_blocks(Body body) {
    using Result = decltype(body(size_t{0}, size_t{0}));
    static_assert(sizeof(Result) <= sizeof(Extremes));
    auto* parts = static_cast<Result*>(parts_);
    share_blocks([&](size_t begin, size_t end) { parts[begin / block_size] = body(begin, end); });
    Result result = parts[0];
    for (size_t b = 1; b < blocks_; ++b) result = merge(result, parts[b]);
    return result;
  }

  static constexpr size_t block_size = block_length / width;
  static constexpr size_t most_blocks_to_reverse = 128;
  static constexpr double work_per_thread = 4096;
  static constexpr double work_per_checkpoint = 2.5e5;

  [[nodiscard]] size_t count_in(size_t i) const {
    return i + 1 < size() ? width : oscillators() - i * width;
  }

  Vec tail_weight_;
  Team team_;
  size_t blocks_, slots_, blocks_per_checkpoint_;
  void* parts_;
  bool backwards_ = false;
};

/// Prefetches what a pass will soon need of an array. The processor's own prefetching stops at
/// the end of each page, and out-of-order execution does not reach that far ahead.
template <bool Wanted, class Element>
KURASYNC_INLINE void prefetch([[maybe_unused]] const Element* now) {
#ifdef __GNUC__
  if constexpr (Wanted) __builtin_prefetch(reinterpret_cast<const char*>(now) + Workspace::overrun);
#endif
}

/// Replaces the value of one system in a per-system vector.
template <class Layout>
KURASYNC_INLINE void assign(Vec& values, size_t system, Vec value) {
  if constexpr (Layout::over_nodes) {
    values = value;
  } else {
    values = select(Layout::mask(1U << system), value, values);
  }
}

/// Puts one value for each oscillator into the lanes of a system.
template <class Layout>
void assign_each(const Layout& layout, Vec* array, size_t system, const double* values) {
  for (size_t i = 0; i < layout.size(); ++i)
    assign<Layout>(array[i], system, layout.read(values, i));
}

/// Makes the spare lanes of an array repeat oscillator 0 again.
template <class Layout>
void fill_spare_lanes(const Layout& layout, Vec* array) {
  if constexpr (Layout::over_nodes) {
    array[layout.size() - 1] = layout.read(reinterpret_cast<double*>(array), layout.size() - 1);
  }
}

/// The mean sine and cosine of angle(i) over each system, with each pair given to sink(i, pair).
template <class Layout, class Angle, class Sink>
KURASYNC_INLINE SinCos mean_sincos(Layout& layout, Angle angle, Sink sink) {
  const SinCos sums = layout.reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
    return sum_sincos<Angles::computed>(begin, end, layout.last_weight(end), angle, sink);
  });
  const double share = 1 / static_cast<double>(layout.oscillators());
  return {sums.sin * share, sums.cos * share};
}

/// r from the mean sine and cosine.
KURASYNC_INLINE Vec magnitude(SinCos mean) {
  return min(splat(1), sqrt(mul_add(mean.sin, mean.sin, mean.cos * mean.cos)));
}

}  // namespace kurasync::KURASYNC_ISA

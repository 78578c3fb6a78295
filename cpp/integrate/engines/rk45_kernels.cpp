#include "integrate/engines/variants.hpp"
#include "integrate/steppers/dormand_prince.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

template <bool Keeps>
using StreamedDriver = Driver<DormandPrince<Equations<MeanField<Streamed, Keeps>, FirstOrder>>>;

Engine* make(const Task& task) {
  // Only the widest vectors outrun the memory. These variants change no bit.
#if KURASYNC_WIDTH == 8
  constexpr double beyond_own_cache = 16'000;
  constexpr double beyond_all_caches = 400'000;
  if (has_mean_field(task.problem.model) && task.problem.model.damping == nullptr) {
    const double share =
        task.work / static_cast<double>(SimdOverNodes::threads_for(task.team, task.work));
    if (share >= beyond_all_caches) return new StreamedDriver<false>(task);
    if (share >= beyond_own_cache) return new StreamedDriver<true>(task);
  }
#endif
  return make_engine<DormandPrince>(task);
}

}  // namespace

const EngineKernels rk45_kernels = {make, width};

}  // namespace kurasync::KURASYNC_ISA

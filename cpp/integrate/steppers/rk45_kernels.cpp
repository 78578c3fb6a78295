#include "integrate/steppers/dormand_prince.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

Stepper* make_rk45(Run<SimdOverNodes>& run) {
#if KURASYNC_WIDTH == 8
  // Only the widest vectors outrun the memory. These variants change no bit.
  using Prefetching = Equations<MeanField<SimdOverNodes, true, true>, FirstOrder>;
  using Recomputing = Equations<MeanField<SimdOverNodes, false, true>, FirstOrder>;
  constexpr double beyond_own_cache = 16'000;
  constexpr double beyond_all_caches = 400'000;
  if (const Model& model = run.problem().model; has_mean_field(model) && model.damping == nullptr) {
    const double work = work_per_evaluation(model);
    const double share = work / static_cast<double>(SimdOverNodes::threads_for(run.team, work));
    if (share >= beyond_all_caches) return new Controlled<DormandPrince<Recomputing>>(run);
    if (share >= beyond_own_cache) return new Controlled<DormandPrince<Prefetching>>(run);
  }
#endif
  return make_stepper<DormandPrince>(run);
}
Stepper* make_rk45(Run<SimdOverMembers>& run) { return make_stepper<DormandPrince>(run); }

}  // namespace kurasync::KURASYNC_ISA

#include "integrate/steppers/dormand_prince.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, bool Keeps>
using Streamed = Controlled<DormandPrince<Equations<MeanField<Layout, Keeps, true>, FirstOrder>>>;

template <class Layout>
Stepper* make_rk45(Run<Layout>& run) {
  // Only the widest vectors outrun the memory. These variants change no bit.
  if constexpr (width == 8 && Layout::over_nodes) {
    constexpr double beyond_own_cache = 16'000;
    constexpr double beyond_all_caches = 400'000;
    const Model& model = run.problem().model;
    if (has_mean_field(model) && model.damping == nullptr) {
      const double work = work_per_evaluation(model);
      const double share = work / static_cast<double>(Layout::threads_for(run.team, work));
      if (share >= beyond_all_caches) return new Streamed<Layout, false>(run);
      if (share >= beyond_own_cache) return new Streamed<Layout, true>(run);
    }
  }
  return make_stepper<DormandPrince>(run);
}

template Stepper* make_rk45(Run<SimdOverNodes>&);
template Stepper* make_rk45(Run<SimdOverMembers>&);

}  // namespace kurasync::KURASYNC_ISA

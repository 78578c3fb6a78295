#include <limits>

#include "bindings/boundary.hpp"
#include "bindings/fields.hpp"
#include "bindings/module.hpp"
#include "integrate/history/prehistory.hpp"
#include "integrate/integrate.hpp"

namespace kurasync::bindings {
namespace {

Stiffness read_stiffness(const Fields& in) {
  return {in.number("reach"),          in.number("relaxation"),  in.number("drive_relaxation"),
          in.number("swing"),          in.number("drive_swing"), in.number("friction"),
          in.number("least_friction"), in.number("mean_swing"),  in.number("mean_drive_swing"),
          in.number("mean_friction")};
}

Model read_model(const Fields& in, std::size_t n, std::optional<Graph>& graph) {
  if (!in["network"].is_none()) graph = graph_of(in["network"].attr("_graph"));
  const Fields lagged(in["lagged_weights"]);
  const Fields drive(in["drive"]);
  const Fields schedule(in["schedule"]);
  const Fields kinks(in["kinks"]);
  Model model{};
  model.n = n;
  model.graph = graph ? &*graph : nullptr;
  model.lag = in.number("lag");
  model.edge_lags = in.array("edge_lags");
  model.lagged_weights = {lagged.array("rows"), lagged.array("packed"), lagged.array("dense")};
  model.inertia = in.array("inertia");
  model.damping = in.array("damping");
  model.noise = in.array("noise");
  model.drive = {drive.array("strength"), drive.number("frequency"), drive.number("phase")};
  model.schedule = {std::max<std::size_t>(schedule.length("times"), 1) - 1, schedule.array("times"),
                    schedule.array("omega"), schedule.array("coupling"),
                    schedule.number("settled")};
  model.delay = {in.number("delay"),   in.array("edge_delays"), in.flag("constant_history"),
                 kinks.array("times"), kinks.length("times"),   kinks.number("weight")};
  model.stiffness = read_stiffness(Fields(in["stiffness"]));
  return model;
}

Method read_method(const Fields& in) {
  return {in["schemes"].cast<SchemeSet>(), in.number("tol"), in.number("dt"),
          in.number("max_steps"), in.flag("in_lanes")};
}

Output read_output(const Fields& in) {
  return {in.number("t_start"),
          in.number("t_end"),
          in.array("times"),
          in.length("times"),
          in.flag("stop_on_lock"),
          in.number("stop_at_r", HUGE_VAL),
          static_cast<Average>(in["average"].cast<int>()),
          in.number("transient")};
}

Members read_members(const Fields& in, std::size_t& n) {
  const Fields rows(in["rows"]);
  n = row_length(rows["omega"]);
  const std::size_t past_length = rows["past"].is_none() ? 0 : row_length(rows["past"]);
  return {in["size"].cast<std::size_t>(),     in["seed"].cast<std::uint64_t>(),
          in["first"].cast<std::uint64_t>(),  in.number("draws"),
          rows_of(rows["omega"], n),          rows_of(rows["coupling"], 1),
          rows_of(rows["theta0"], n),         rows_of(rows["velocity0"], n),
          rows_of(rows["past"], past_length), past_length};
}

/// Owns the results while the integrator fills them in.
class ResultArrays {
 public:
  explicit ResultArrays(const Shape& batch)
      : batch_(batch),
        t_stop_(batch),
        locked_(batch),
        status_(batch),
        schemes_(batch),
        n_steps_(batch),
        n_rejected_(batch),
        n_evals_(batch) {}

  Results allocate(const Problem& problem, const Fields& output) {
    const std::size_t n = problem.model.n;
    const bool store_phases = output.flag("store_phases");
    const bool trajectory = problem.output.average == Average::none;
    const bool inertial = problem.model.inertia != nullptr;
    const bool final_state = trajectory || store_phases;
    const bool past = problem.model.delay.longest > 0 && output.flag("store_past");
    const std::size_t times = problem.output.n_times;
    pasts_.tables.resize(past ? problem.members.count : 0);
    past_columns_ = 1 + 2 * (problem.model.graph == nullptr ? 1 : n);
    return {add("theta", {times, n}, trajectory && store_phases),
            add("velocity", {times, n}, trajectory && store_phases && inertial),
            add("r", {times}, trajectory),
            add("psi", {times}, trajectory),
            add("final", {n}, final_state),
            add("final_velocity", {n}, final_state && inertial),
            add("mean_frequency", {n}, trajectory),
            add("r", {}, !trajectory),
            add("metastability", {}, !trajectory),
            add("phase_locking", {n, n}, output.flag("phase_locking")),
            past ? &pasts_ : nullptr,
            &t_stop_[0],
            &locked_[0],
            reinterpret_cast<Status*>(&status_[0]),
            &schemes_[0],
            &n_steps_[0],
            &n_rejected_[0],
            &n_evals_[0]};
  }

  py::dict by_name() {
    if (!pasts_.tables.empty()) add_pasts();
    arrays_["t_stop"] = t_stop_.result();
    arrays_["locked"] = locked_.result();
    arrays_["status"] = status_.result();
    arrays_["schemes"] = schemes_.result();
    arrays_["n_steps"] = n_steps_.result();
    arrays_["n_rejected"] = n_rejected_.result();
    arrays_["n_evals"] = n_evals_.result();
    return arrays_;
  }

 private:
  double* add(const char* name, std::initializer_list<std::size_t> axes, bool wanted) {
    if (!wanted) return nullptr;
    Shape shape = batch_;
    for (const std::size_t length : axes) shape.push_back(static_cast<py::ssize_t>(length));
    py::array_t<double> array(shape);
    arrays_[name] = array;
    return array.mutable_data();
  }

  /// The tables, filled up with NaN to the length of the longest.
  void add_pasts() {
    std::size_t longest = 0;
    for (const auto& table : pasts_.tables) longest = std::max(longest, table.size());
    double* to = add("_past", {longest / past_columns_, past_columns_}, true);
    for (auto& table : pasts_.tables) {
      std::fill(std::copy(table.begin(), table.end(), to), to + longest,
                std::numeric_limits<double>::quiet_NaN());
      to += longest;
      std::vector<double>().swap(table);
    }
  }

  Shape batch_;
  py::dict arrays_;
  PerSystem<double> t_stop_;
  PerSystem<bool> locked_;
  PerSystem<std::uint8_t> status_, schemes_;
  PerSystem<std::int64_t> n_steps_, n_rejected_, n_evals_;
  SavedPasts pasts_;
  std::size_t past_columns_ = 0;
};

py::dict integrate_batch(py::handle model, py::handle method, py::handle output, py::handle members,
                         const py::tuple& batch, std::size_t threads, py::handle progress) {
  std::optional<Graph> graph;
  std::size_t n = 0;
  const Fields wanted(output);
  Problem problem{};
  problem.members = read_members(Fields(members), n);
  problem.model = read_model(Fields(model), n, graph);
  problem.method = read_method(Fields(method));
  problem.output = read_output(wanted);
  ResultArrays arrays(shape_of(batch));
  problem.results = arrays.allocate(problem, wanted);

  integrate(Computation(threads, progress).team(), problem);
  return arrays.by_name();
}

}  // namespace

void bind_integrator(py::module_& module) {
  module.def("integrate", integrate_batch);
  module.def("stable_step", [](py::handle stiffness, double coupling) {
    return stable_step(read_stiffness(Fields(stiffness)), coupling);
  });
  module.def("faithful_heun_step", [](py::handle stiffness, double coupling) {
    return faithful_heun_step(read_stiffness(Fields(stiffness)), coupling);
  });
}

}  // namespace kurasync::bindings

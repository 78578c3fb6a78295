#include "bindings/boundary.hpp"
#include "dynamics/integrate.hpp"

namespace kurasync::bindings {
namespace {

/// Reads the fields of a named tuple in order. Looking forty of them up by name would cost as much
/// as a short run.
class Fields {
 public:
  explicit Fields(py::handle tuple) : tuple_(py::reinterpret_borrow<py::tuple>(tuple)) {}

  py::handle next() { return tuple_[index_++].ptr(); }

  template <class T>
  T next() {
    return next().cast<T>();
  }

 private:
  py::tuple tuple_;
  std::size_t index_ = 0;
};

// A braced list is evaluated from left to right, so each reader follows the order of the fields.
Stiffness read_stiffness(Fields in) {
  return {in.next<double>(), in.next<double>(), in.next<double>(), in.next<double>()};
}

Physics read_physics(Fields in, std::size_t n, std::optional<Graph>& graph) {
  graph = graph_of(in.next());
  return {n,
          graph ? &*graph : nullptr,
          in.next<double>(),
          elements(in.next()),
          elements(in.next()),
          elements(in.next()),
          read_stiffness(Fields(in.next()))};
}

Plan read_plan(Fields in) {
  const auto t_end = in.next<double>();
  const py::handle times = in.next();
  return {t_end,
          elements(times),
          times.is_none() ? 0 : py::len(times),
          in.next<double>(),
          in.next<double>(),
          in.next<double>(),
          in.next<bool>(),
          in.next<double>(),
          static_cast<Average>(in.next<int>()),
          in.next<double>(),
          in.next<bool>(),
          static_cast<Method>(in.next<int>())};
}

Members read_members(Fields in, std::size_t& n) {
  Members members{};
  members.count = in.next<std::size_t>();
  members.seed = in.next<std::uint64_t>();
  members.first = in.next<std::uint64_t>();
  const py::handle omega = in.next();
  n = row_length(omega);
  members.omega = rows_of(omega, n);
  members.coupling = rows_of(in.next(), 1);
  members.theta0 = rows_of(in.next(), n);
  members.velocity0 = rows_of(in.next(), n);
  return members;
}

/// Owns the outputs while the integrator fills them in.
class OutputArrays {
 public:
  explicit OutputArrays(const Shape& batch)
      : batch_(batch),
        t_stop_(batch),
        locked_(batch),
        status_(batch),
        n_steps_(batch),
        n_rejected_(batch),
        n_evals_(batch) {}

  Outputs allocate(const Problem& problem, bool store_phases) {
    const Shape series = with_axis(batch_, problem.plan.n_times);
    const Shape history = with_axis(series, problem.physics.n);
    const Shape state = with_axis(batch_, problem.physics.n);
    const bool trajectory = problem.plan.average == Average::none;
    const bool inertial = problem.physics.inertia != nullptr;
    const bool final_state = trajectory || store_phases;
    return {add("theta", history, trajectory && store_phases),
            add("velocity", history, trajectory && store_phases && inertial),
            add("r", series, trajectory),
            add("psi", series, trajectory),
            add("final", state, final_state),
            add("final_velocity", state, final_state && inertial),
            add("mean_frequency", state, trajectory),
            add("r", batch_, !trajectory),
            &t_stop_[0],
            &locked_[0],
            reinterpret_cast<Status*>(&status_[0]),
            &n_steps_[0],
            &n_rejected_[0],
            &n_evals_[0]};
  }

  py::dict by_name() {
    arrays_["t_stop"] = t_stop_.result();
    arrays_["locked"] = locked_.result();
    arrays_["status"] = status_.result();
    arrays_["n_steps"] = n_steps_.result();
    arrays_["n_rejected"] = n_rejected_.result();
    arrays_["n_evals"] = n_evals_.result();
    return arrays_;
  }

 private:
  double* add(const char* name, const Shape& shape, bool wanted) {
    if (!wanted) return nullptr;
    py::array_t<double> array(shape);
    arrays_[name] = array;
    return array.mutable_data();
  }

  Shape batch_;
  py::dict arrays_;
  PerSystem<double> t_stop_;
  PerSystem<bool> locked_;
  PerSystem<std::uint8_t> status_;
  PerSystem<std::int64_t> n_steps_, n_rejected_, n_evals_;
};

py::dict integrate_batch(py::handle physics, py::handle plan, py::handle members,
                         const py::tuple& batch, bool store_phases, std::size_t threads,
                         py::handle progress) {
  std::optional<Graph> graph;
  std::size_t n = 0;
  Problem problem{};
  problem.members = read_members(Fields(members), n);
  problem.physics = read_physics(Fields(physics), n, graph);
  problem.plan = read_plan(Fields(plan));
  OutputArrays arrays(shape_of(batch));
  problem.out = arrays.allocate(problem, store_phases);

  Monitor monitor([progress](double members_done) {
    const py::gil_scoped_acquire gil;
    check_signals();
    if (!progress.is_none()) progress(members_done);
  });
  {
    const py::gil_scoped_release released;
    integrate({threads == 0 ? thread_limit() : std::min(threads, thread_limit()), &monitor},
              problem);
  }
  return arrays.by_name();
}

}  // namespace

void bind_integrator(py::module_& module) {
  module.def("integrate", integrate_batch);
  module.def("stable_step", [](py::handle stiffness, double coupling) {
    return stable_step(read_stiffness(Fields(stiffness)), coupling);
  });
}

}  // namespace kurasync::bindings

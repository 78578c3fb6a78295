#include "bindings/model.hpp"
#include "integrate/batch.hpp"
#include "integrate/choice.hpp"
#include "integrate/history/history.hpp"
#include "integrate/history/spline.hpp"
#include "integrate/methods.hpp"
#include "integrate/tstops.hpp"

namespace kurasync::bindings {
namespace {

Output read_output(const Fields& in, const Fields& options) {
  Output output{};
  output.t_start = options.number("t_start");
  output.t_end = options.number("t_end");
  output.stop_when_proved = py::isinstance<py::str>(options["stop_on_lock"]);
  output.stop_on_lock = output.stop_when_proved || options.flag("stop_on_lock");
  output.stop_at_r = options.number("stop_at_r", HUGE_VAL);
  output.times = in.array("times");
  output.n_times = in.length("times");
  output.store_phases = in.flag("store_phases");
  output.keeps_history = in.flag("keeps_history");
  output.keeps_own_velocity = in.flag("keeps_own_velocity");
  output.transient = in.number("transient");
  if (const std::string_view question = in.text("question"); !question.empty()) {
    output.question = question == "ends"    ? Question::ends
                      : question == "kicks" ? Question::kicks
                                            : Question::exponents;
    output.exponents = static_cast<std::size_t>(in.number("count"));
    output.kicks = {elements<std::int64_t>(in["nodes"]),
                    static_cast<std::size_t>(in.number("samples")),
                    in.number("phase_range"),
                    in.number("velocity_range"),
                    in.number("max_velocity", infinity),
                    in.flag("stop_on_drift")};
  } else if (!in["transient"].is_none()) {
    output.question = Question::averages;
    output.average = output.times == nullptr ? Average::over_time : Average::over_samples;
  }
  if (!in["phase_locking"].is_none()) {
    output.phase_locking = in.flag("phase_locking") ? PairOutput::magnitude : PairOutput::complex;
  }
  return output;
}

std::size_t size_of_rows(py::handle pair) {
  return static_cast<std::size_t>(py::array(py::reinterpret_borrow<py::tuple>(pair)[0]).size());
}

/// `pair` holds the checked keywords and the members, as _simulation/call.py makes them. For a
/// schedule, this sets omega and the coupling in the keywords to what results keep of them.
Job read_job(ModelReader& reader, py::handle pair, const Fields& output) {
  const py::handle keywords = PyTuple_GetItem(pair.ptr(), 0);
  const Fields options(keywords);
  const Fields members(PyTuple_GetItem(pair.ptr(), 1));
  const auto n = members["n"].cast<std::size_t>();
  Job job{};
  Problem& problem = job.problem;
  Model& model = problem.model = reader.read(options, n);
  problem.output = read_output(output, options);
  if (const std::size_t wanted = problem.output.exponents; wanted > 0) {
    model.tangents = std::min(wanted, dimension_of(model) - (model.symmetries.shift ? 1 : 0));
  }
  Start& start = problem.start;
  start.seed = members["seed"].cast<std::uint64_t>();
  start.stream = members["first"].cast<std::uint64_t>();
  start.noise_steps = options.number("noise_steps");
  start.history_length = members["history"].is_none() ? 0 : row_length(members["history"]);
  job.count = members["size"].cast<std::size_t>();
  job.streams_per_stage = members["whole_size"].cast<std::uint64_t>();
  // An input that is the same for all members stands among the keywords alone.
  const auto rows = [&](std::string_view name) {
    const py::handle own = members[name];
    return own.is_none() ? Rows{options.array(name), nullptr, 0} : rows_of(own, n);
  };
  if (model.schedule.omega == nullptr) job.omega = rows("omega");
  job.theta0 = rows("theta0");
  job.velocity0 = rows("velocity0");
  job.coupling = rows_of(members["coupling"], 1);
  job.history = rows_of(members["history"], start.history_length);
  start.history = job.history.data;
  start.history_jumps = members.flag("history_jumps");
  // The checks below must hold at the strongest coupling of all members.
  if (const double* couplings = job.coupling.data) {
    for (std::size_t k = size_of_rows(members["coupling"]); k-- > 0;) {
      model.coupling = std::max(model.coupling, std::abs(couplings[k]));
    }
  } else if (model.schedule.coupling == nullptr) {
    model.coupling = options.number("coupling");
  }

  Method& method = problem.method;
  method.tol = options.number("tol");
  method.dt = options.number("dt");
  method.max_steps = options.number("max_steps");
  method.schemes =
      allowed_schemes(problem, options["method"].is_none() ? "auto" : options.text("method"));
  method.in_lanes =
      lanes_pay(model, output.number("like_members"), output.number("on_one_network"));
  if (model.delay.longest > 0 && method.dt == 0) {
    std::vector<double> times = delay_breakpoints(problem);
    method.n_breakpoints = times.size();
    method.breakpoints = reader.storage.keep(std::move(times));
    method.breakpoint_weight = breakpoint_weight(model);
  }
  if (model.schedule.omega != nullptr) {
    keywords["omega"] = py::array_t<double>(static_cast<py::ssize_t>(n), model.omega);
  }
  if (model.schedule.coupling != nullptr) keywords["coupling"] = model.coupling;
  return job;
}

/// Calls require_room(doubles, delay, dt) for what the histories of all delays will take.
void check_histories(const std::vector<Job>& jobs, bool in_stages, py::handle require_room) {
  constexpr double doubles_in_a_link = 20;
  double largest = 0;
  double links = 0;
  double members = 0;
  const Problem* worst = nullptr;
  for (const Job& job : jobs) {
    members += static_cast<double>(job.count);
    Problem problem = job.problem;
    const Model& model = problem.model;
    if (model.delay.longest == 0) continue;
    const std::size_t count = model.delay.edges == nullptr ? model.n : entry_count(*model.graph);
    links = std::max(links, static_cast<double>(count));
    for (std::size_t k = 0; k < (job.omega.stride + job.velocity0.stride == 0 ? 1 : job.count);
         ++k) {
      if (job.omega.data != nullptr) problem.model.omega = row(job.omega, k);
      if (job.velocity0.data != nullptr) problem.start.velocity = row(job.velocity0, k);
      const double size = history_size(problem);
      if (size <= largest) continue;
      largest = size;
      worst = &job.problem;
    }
  }
  if (worst == nullptr) return;
  // Each thread has a history. Stages keep one for each member, and a result also copies that.
  const auto threads = static_cast<double>(useful_threads({thread_limit(), nullptr}, members, 1));
  const double kept = worst->output.keeps_history ? 2 * members : in_stages ? members : 0;
  require_room((threads + kept) * largest + threads * links * doubles_in_a_link,
               worst->model.delay.longest, worst->method.dt);
}

Batch read_batch(ModelReader& reader, const py::list& pairs, const Fields& output,
                 py::handle require_room) {
  std::vector<Job> jobs;
  jobs.reserve(pairs.size());
  for (const py::handle pair : pairs) jobs.push_back(read_job(reader, pair, output));
  const double* stages = output.array("stages");
  check_histories(jobs, stages != nullptr, require_room);
  return {std::move(jobs), {stages, stages + output.length("stages")}};
}

/// A string literal as a Python string. Making it anew in each call would slow a short run.
py::handle key_of(const char* name) {
  static std::map<const char*, PyObject*> keys;
  PyObject*& key = keys[name];
  if (key == nullptr) key = PyUnicode_InternFromString(name);
  if (key == nullptr) throw py::error_already_set();
  return key;
}

/// A new array. It is read-only for Python, which saves results a pass over their arrays.
template <class T>
py::object new_array(const Shape& shape, T*& data) {
  const auto& numpy = py::detail::npy_api::get();
  auto array = py::reinterpret_steal<py::object>(numpy.PyArray_NewFromDescr_(
      numpy.PyArray_Type_, py::dtype::of<T>().release().ptr(), static_cast<int>(shape.size()),
      shape.data(), nullptr, nullptr, 0, nullptr));
  if (!array) throw py::error_already_set();
  py::detail::array_proxy(array.ptr())->flags -= py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  data = reinterpret_cast<T*>(py::detail::array_proxy(array.ptr())->data);
  return array;
}

template <class T>
T* add_array(py::dict& arrays, const char* name, const Shape& shape) {
  T* data = nullptr;
  arrays[key_of(name)] = new_array(shape, data);
  return data;
}

/// A copy of `given`, or for None the default times. None if `given` needs converting, or its times
/// do not rise from t_start to t_end.
py::object sample_times(py::handle given, double t_start, double t_end) {
  constexpr py::ssize_t by_default = 201;
  double* times = nullptr;
  if (given.is_none()) {
    py::object array = new_array({by_default}, times);
    const double step = (t_end - t_start) / (by_default - 1);
    for (py::ssize_t k = 0; k < by_default; ++k) times[k] = static_cast<double>(k) * step + t_start;
    times[by_default - 1] = t_end;
    return array;
  }
  if (!is_ready(given) || py::reinterpret_borrow<py::array>(given).ndim() != 1) return py::none();
  const double* first = elements(given);
  const double* last = first + py::len(given);
  if (*first < t_start || last[-1] > t_end || !std::is_sorted(first, last)) return py::none();
  py::object array = new_array({last - first}, times);
  std::copy(first, last, times);
  return array;
}

/// One field of the outcomes: an array, or a Python scalar for a single run without axes.
template <class T, class Field>
void add_outcome(py::dict& arrays, const char* name, const Shape& shape, const Batch& batch,
                 Field Outcome::* field) {
  const auto value = [field](const Outcome& outcome) { return static_cast<T>(outcome.*field); };
  if (shape.empty()) {
    arrays[key_of(name)] = value(batch.outcomes[0]);
  } else {
    std::transform(batch.outcomes.begin(), batch.outcomes.end(), add_array<T>(arrays, name, shape),
                   value);
  }
}

/// The saved histories, filled up with NaN to the length of the longest.
void add_histories(py::dict& arrays, const Shape& shape, Batch& batch) {
  std::size_t longest = 0;
  std::size_t columns = 1;
  for (const SavedHistory& saved : batch.histories) {
    longest = std::max(longest, saved.table.size());
    columns = std::max(columns, saved.columns);
  }
  auto* to =
      add_array<double>(arrays, "_past", with_axis(with_axis(shape, longest / columns), columns));
  for (SavedHistory& saved : batch.histories) {
    std::fill(std::copy(saved.table.begin(), saved.table.end(), to), to + longest, not_a_number);
    to += longest;
    saved = {};
  }
}

py::dict integrate(const py::list& jobs, py::handle output, const py::tuple& axes,
                   std::size_t threads, py::handle progress, py::handle require_room) {
  ModelReader reader;
  const Fields wanted(output);
  Batch batch = read_batch(reader, jobs, wanted, require_room);
  Shape shape = shape_of(axes);
  if (count_of(shape) != batch.runs()) throw py::value_error("the core was given a wrong shape");
  py::dict arrays;
  shape.reserve(shape.size() + 2);
  for (const OutputArray& array : batch.arrays()) {
    for (const std::size_t length : array.axes) {
      if (length > 0) shape.push_back(static_cast<py::ssize_t>(length));
    }
    batch.results.*array.field = add_array<double>(arrays, array.name, shape);
    shape.resize(axes.size());
  }

  batch.integrate(Computation(threads, progress).team());
  add_outcome<double>(arrays, "t_stop", shape, batch, &Outcome::t_stop);
  add_outcome<bool>(arrays, "locked", shape, batch, &Outcome::locked);
  add_outcome<std::uint8_t>(arrays, "status", shape, batch, &Outcome::status);
  add_outcome<std::uint8_t>(arrays, "schemes", shape, batch, &Outcome::schemes);
  add_outcome<std::int64_t>(arrays, "n_steps", shape, batch, &Outcome::n_steps);
  add_outcome<std::int64_t>(arrays, "n_rejected", shape, batch, &Outcome::n_rejected);
  add_outcome<std::int64_t>(arrays, "n_evals", shape, batch, &Outcome::n_evals);
  if (!batch.histories.empty() && wanted.flag("keeps_history")) add_histories(arrays, shape, batch);
  return arrays;
}

/// Refuses what `integrate` would. Else returns, for one run: a guess at its seconds on one thread,
/// the doubles in its results, and whether it shares a vector with others.
py::tuple check_jobs(const py::list& jobs, py::handle output, py::handle require_room) {
  ModelReader reader;
  const Batch batch = read_batch(reader, jobs, Fields(output), require_room);
  std::size_t doubles = 1;
  for (const OutputArray& array : batch.arrays()) doubles += array.size();
  return py::make_tuple(batch.seconds_per_run(), doubles, batch.jobs()[0].problem.method.in_lanes);
}

/// The arguments that are not their defaults, so that Python spends no time on the others.
py::dict given_arguments(const py::dict& arguments, const py::tuple& defaults) {
  py::dict given;
  auto usual = defaults.begin();
  for (const auto [name, value] : arguments) {
    if (usual == defaults.end()) break;
    if (!value.is(*usual)) given[name] = value;
    ++usual;
  }
  return given;
}

/// Completes the nodes of a spline in place, and returns its phases at some rising times.
py::array_t<double> spline(py::array_t<double, py::array::c_style> nodes, const py::array& times) {
  const auto count = static_cast<std::size_t>(nodes.shape(0));
  const auto n = static_cast<std::size_t>(nodes.shape(1) / 2);
  py::array_t<double> phases(with_axis({times.size()}, n));
  fit_spline(nodes.mutable_data(), count, n);
  for (py::ssize_t k = 0, piece = 0; k < times.size(); ++k) {
    const double t = elements(times)[k];
    while (piece + 2 < nodes.shape(0) && *nodes.data(piece + 1) <= t) ++piece;
    evaluate_spline(nodes.data(piece), n, t, phases.mutable_data(k));
  }
  return phases;
}

/// For each method: its name, the terms and options that it takes, and those that it needs.
py::list methods() {
  py::list rows;
  for (std::size_t s = 0; s < scheme_count; ++s) {
    const auto [name, takes, needs] = describe(static_cast<Scheme>(s));
    rows.append(py::make_tuple(name, takes, needs));
  }
  return rows;
}

}  // namespace

void bind_integrator(py::module_& module) {
  module.def("integrate", integrate);
  module.def("check_jobs", check_jobs);
  module.def("given_arguments", given_arguments);
  module.def("sample_times", sample_times);
  module.def("methods", methods);
  module.def("spline", spline);
}

}  // namespace kurasync::bindings

import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import kurasync as ks
from reference import FOUR

CALLS = {
    "critical_coupling": ks.critical_coupling,
    "thresholds": ks.thresholds,
    "locked_state": lambda omega: ks.locked_state(omega, 4),
    "lambda1": lambda omega: ks.lambda1(omega, 4),
    "lambda2": lambda omega: ks.lambda2(omega, 4),
    "approximate_state": lambda omega: ks.approximate_state(omega, 4),
    "approximation_error": lambda omega: ks.approximation_error(omega, 4),
    "stability": lambda omega: ks.stability(omega, 4),
    "velocity": lambda omega: ks.velocity(omega, 4, FOUR).tolist(),
    "lyapunov_energy": lambda omega: ks.lyapunov_energy(omega, 4, FOUR),
    "linear_threshold": lambda omega: ks.linear_threshold(omega, np.ones((4, 4))),
    "simulate": lambda omega: ks.simulate(omega, 4, 1, seed=0),
    "sweep": lambda omega: ks.sweep(omega, [4], 1, seed=0),
    "order_parameter": ks.order_parameter,
}
RESULTS = ["thresholds", "locked_state", "approximate_state", "stability", "simulate", "sweep"]


@pytest.mark.parametrize("call", CALLS)
def test_every_kind_of_array_works_and_is_left_alone(call):
    omega = np.array(FOUR)
    expected = CALLS[call](omega)
    assert omega.tolist() == FOUR
    assert omega.flags.writeable
    kinds = [
        FOUR,
        tuple(map(int, FOUR)),
        list(map(Fraction, FOUR)),
        *(omega.astype(dtype) for dtype in ("i1", "f4", ">f8", np.longdouble)),
        np.repeat(omega, 3)[::3],
        omega[::-1].copy()[::-1],
        np.frombuffer(omega.tobytes()),
        np.frombuffer(b"x" + omega.tobytes(), offset=1),
        np.ma.array(FOUR),
        pd.Series(FOUR, index=list("dcba")),
        pd.Series([-2, -1, 1, 2], dtype="Int64"),
    ]
    for kind in kinds:
        assert CALLS[call](kind) == expected


def test_a_data_frame_is_a_batch_of_rows():
    frame = pd.DataFrame({"a": [0, 0], "b": [1.0, 2.0]})
    assert_array_equal(ks.critical_coupling(frame), [1, 2])


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ([1, np.nan, 2, 3], r"\[1\] is nan"),
        ([np.inf] * 4, r"\[0\] is inf"),
        ([FOUR, [1, 2, 3, -np.inf]], r"\[1, 3\] is -inf"),
        ([], "empty"),
        (np.empty((0, 4)), "empty"),
        (3.0, "scalar"),
        (np.array(FOUR) * 1j, "complex"),
        (np.ma.array(FOUR, mask=[0, 1, 0, 0]), "masked"),
        ([np.ma.array(FOUR, mask=[0, 1, 0, 0])], "masked"),
        (["1", "2", "3", "4"], "text"),
        (pd.Series(["1", "2", "3", "4"], dtype=object), "str"),
        ([1, None, 2, 3], "NoneType"),
        (None, "NoneType"),
        ([[1, 2], [3]], "rectangular"),
        ([10**400, 1, 2, 3], "float64"),
        (np.arange(4).astype("m8[s]"), "timedelta"),
    ],
)
def test_bad_oscillators_are_named(call, bad, cause):
    if cause == "scalar" and call in ("velocity", "lyapunov_energy", "linear_threshold"):
        assert CALLS[call](bad) == CALLS[call]([bad] * 4)  # another input gives N
        return
    name = "theta" if call == "order_parameter" else "omega"
    with pytest.raises((ValueError, TypeError), match=f"{name}.*{cause}"):
        CALLS[call](bad)


@pytest.mark.parametrize("n", [1, 2, 9, 5000])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_the_fast_calls_miss_no_bad_value(simd, n, bad):
    for position in {0, n // 2, n - 1}:
        for shape in ((n,), (20, n)):
            values = np.ones(shape)
            values[..., position].flat[-1] = bad
            for call in (ks.critical_coupling, ks.order_parameter):
                if call is ks.order_parameter and n == 1 and np.isnan(bad):
                    assert np.isnan(call(values)).sum() == 1  # a whole state, as after a stop
                    continue
                with pytest.raises(ValueError, match="must be finite"):
                    call(values)


@pytest.mark.parametrize(
    "call",
    [
        ks.locked_state,
        ks.lambda1,
        ks.lambda2,
        ks.approximate_state,
        ks.approximation_error,
        ks.stability,
    ],
)
def test_the_theory_checks_the_coupling(call):
    with pytest.raises(ValueError, match=r"coupling must be zero or positive.*simulate"):
        call(FOUR, [1, -1])
    with pytest.raises(ValueError, match="coupling must be finite"):
        call(FOUR, np.nan)
    with pytest.raises(ValueError, match=r"omega \(2,\) and coupling \(3,\) do not broadcast"):
        call([FOUR, FOUR], [1, 2, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"theta0": [0] * 5}, "theta0 has 5 oscillators but omega has 4"),
        ({"theta0": FOUR, "runs": 3}, "runs.*theta0"),
        ({"t_end": 0}, "t_end must be positive"),
        ({"t_end": np.inf}, "t_end must be finite"),
        ({"t_end": [1, 2]}, "t_end must be one number"),
        ({"t_eval": [0, 2]}, "t_eval must lie between 0 and t_end"),
        ({"t_eval": [0.5, 0.2]}, "t_eval must not decrease"),
        ({"t_eval": 50}, "t_eval must be a 1-D array"),
        ({"tol": 1e-30}, "tol must be at least"),
        ({"runs": 0}, "runs must be at least 1"),
        ({"runs": 2.5}, "runs must be an integer"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": "a"}, "seed must be an int or"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"max_steps": np.inf}, "max_steps must be an integer"),
        ({"stop_at_r": 1.5}, "stop_at_r must lie between 0 and 1"),
        ({"store_phases": "no"}, "store_phases must be True or False"),
        ({"executor": 4}, "executor must be"),
        ({"lag": np.nan}, "lag must be finite"),
        ({"inertia": -1}, "inertia must be zero or positive"),
        ({"inertia": [1, 2]}, "inertia must be one number or one for each of the 4"),
        ({"damping": 0}, "damping must be positive where there is no inertia"),
        ({"velocity0": FOUR}, "velocity0 needs inertia"),
        ({"noise": 1}, "noise needs a fixed step"),
        ({"noise": 1, "dt": 0.01, "stop_on_lock": True}, "stop_on_lock cannot be used with noise"),
        ({"noise": 1, "dt": 0.9}, "dt = 0.9 is unstable"),
        ({"dt": 1e-12}, "more than max_steps"),
    ],
)
def test_bad_options_are_named(options, message):
    for call in (ks.simulate, ks.sweep):
        with pytest.raises((ValueError, TypeError), match=message):
            call(FOUR, [4], **{"t_end": 1, **options})


def test_other_mistakes_are_named():
    with pytest.raises(ValueError, match="transient must be at least 0 and below t_end"):
        ks.sweep(FOUR, [4], 1, transient=1)
    with pytest.raises(ValueError, match="couplings must be a 1-D array"):
        ks.sweep(FOUR, 4, 1)
    with pytest.raises(ValueError, match="method must be one of 'paper', 'rms'"):
        ks.approximate_state(FOUR, 4, method="best")
    with pytest.raises(ValueError, match=r"method must be one of .*'DOP853'.*, not 'Radau'"):
        ks.simulate(FOUR, 4, 1, method="Radau")
    with pytest.raises(ValueError, match="method='DOP853' cannot be used with noise"):
        ks.simulate(FOUR, 4, 1, method="DOP853", noise=1, dt=0.01)
    with pytest.raises(ValueError, match="theta has 2 oscillators but omega has 4"):
        ks.velocity(FOUR, 4, [0, 0])


def test_an_output_too_large_for_memory_is_refused():
    with pytest.raises(MemoryError, match="store_phases=False"):
        ks.simulate(np.zeros(10**5), 1, 1, runs=10**6)
    with pytest.raises(ValueError, match="fewer runs"):
        ks.sweep(FOUR, [1, 2], 1, runs=10**15)


@pytest.mark.parametrize("call", RESULTS)
def test_results_are_immutable_picklable_and_brief(call):
    result = CALLS[call](np.tile(FOUR, (50, 1)))
    saved = pickle.dumps(result)
    assert b"kurasync._" not in saved
    assert pickle.loads(saved) == result != CALLS[call](FOUR)
    assert len(repr(result)) < 200
    for copy in (result, pickle.loads(saved)):
        for field in dataclasses.fields(copy):
            with pytest.raises(AttributeError):
                setattr(copy, field.name, 0)
            value = getattr(copy, field.name)
            assert not (isinstance(value, np.ndarray) and value.flags.writeable)


def test_one_system_gives_python_scalars():
    state, run = ks.locked_state(FOUR, 4), ks.simulate(FOUR, 4, 1)
    floats = [state.r, state.decay_rate, run.t_stop, ks.lambda1(FOUR, 4), ks.thresholds(FOUR).k_a]
    bools = [state.exists, run.locked, ks.stability(FOUR, 4).stable]
    assert {type(value) for value in floats} == {float}
    assert {type(value) for value in bools} == {bool}
    assert (type(run.n_steps), type(ks.order_parameter(FOUR))) == (int, complex)


def test_results_do_not_follow_later_changes_of_the_inputs():
    omega, coupling, times = np.array(FOUR), np.array([4.0]), np.array([0.5])
    state, run = (
        ks.locked_state(omega, coupling),
        ks.simulate(omega, coupling, 1, seed=0, t_eval=times),
    )
    omega[0] = coupling[0] = times[0] = 0
    assert state.decay_rate == ks.locked_state(FOUR, 4).decay_rate
    assert run == ks.simulate(FOUR, [4], 1, seed=0, t_eval=[0.5])

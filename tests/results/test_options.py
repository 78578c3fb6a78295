"""The options that a result shows, and the warning of `start` that rests on them."""

import numpy as np
import pytest

import kurasync as ks

OMEGA = np.array([-1.0, 0.2, 0.8])
CHAIN = ks.Network([[0, 1, 0], [1, 0, 2], [0, 2, 0]], "none")
MODELS = {
    "network": {"network": CHAIN},
    "lag": {"lag": 0.4},
    "delay": {"delay": [[0, 0.1, 0], [0.2, 0, 0.3], [0, 0, 0]], "history": "constant"},
    "inertia": {"inertia": [1, 0, 2]},
    "damping": {"damping": [1, 2, 3]},
    "noise": {"noise": 0.1, "dt": 0.01},
    "drive": {"drive": ks.Drive([1, 0, 0], 2, 0.5)},
}
OTHERS = [
    {},
    {"omega": dict(zip("cab", OMEGA, strict=True)), "runs": 2, "method": "RK45", "tol": 1e-6},
    {"omega": ks.Schedule([0, 1], {"x": [0, 1], "y": [1, 1], "z": [2, 0]}), "theta0": [0, 1, 2]},
    {"omega": [OMEGA, -OMEGA], "stop_at_r": 0.9, "store_phases": False, "t_eval": [1, 2]},
    {"network": CHAIN, "lag": np.arange(9).reshape(3, 3) / 9, "stop_on_lock": True},
    {"inertia": 1, "velocity0": [0, 1, 0], "noise": 0.1, "dt": 0.01, "method": "Verlet"},
]


@pytest.mark.parametrize("options", [*MODELS.values(), *OTHERS], ids=lambda o: "-".join(o))
def test_the_options_repeat_the_call(options, folder):
    ramp = ks.Schedule([0, 2], [1, 3])
    for function, own in (
        (ks.simulate, {"coupling": [1, 2]}),
        (ks.simulate, {"coupling": ramp}),
        (ks.sweep, {"couplings": [2, 1], "continuation": True, "phase_locking": True}),
    ):
        result = function(**{"omega": OMEGA, "t_end": 2} | own | options)
        result.save("run.npz")
        for kept in (result, ks.load("run.npz")):
            again = function(**kept.options)
            assert again == result
            assert again.labels == result.labels


def test_a_result_keeps_its_own_inputs():
    omega, theta0 = np.array([-1.0, 1]), np.zeros(2)
    run = ks.simulate(omega, 1, 1, theta0=theta0)
    omega += 1
    theta0 += 1
    assert run == ks.simulate((-1, 1), 1, 1, theta0=(0, 0))
    with pytest.raises(ValueError, match="read-only"):
        run.options["omega"][0] = 3


@pytest.mark.parametrize("name", MODELS)
def test_going_on_with_another_model_warns(name, folder, recwarn):
    given = {"seed": 1, "tol": 1e-11, **MODELS[name]}
    ks.simulate(OMEGA, 2, 1, **given).save("first.npz")
    first = ks.load("first.npz")
    second = ks.simulate(OMEGA, 2, 2, start=first, tol=1e-11, **first.model_options)
    ks.simulate(OMEGA, 2, 2, start=first, **MODELS[name])
    assert not recwarn
    np.testing.assert_allclose(second.final, ks.simulate(OMEGA, 2, 2, **given).final, 0, 1e-8)
    for function, coupling in ((ks.simulate, 2), (ks.sweep, [2])):
        with pytest.warns(ks.InputWarning, match=f"start ran with {name}, which this call leaves"):
            function(OMEGA, coupling, 2, start=first)


def test_a_term_that_is_set_to_zero_is_dropped_without_a_warning(recwarn):
    first = ks.simulate(OMEGA, 2, 1, lag=0.3, delay=0.2, noise=0.1, dt=0.01)
    second = ks.simulate(OMEGA, 2, 2, start=first, lag=0, delay=0, noise=0)
    assert not recwarn
    assert second.model_options == {}


def test_the_options_of_a_continued_run_need_its_start():
    first = ks.simulate(OMEGA, 2, 1, runs=2)
    second = ks.simulate(OMEGA, 3, 2, start=first)
    assert ks.simulate(**second.options | {"start": first}) == second
    with pytest.raises(TypeError, match="start must be a Trajectory"):
        ks.simulate(**second.options)

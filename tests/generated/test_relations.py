"""Generated calls against themselves, in disguises that must not change the answer."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from allowance import allowance, explained
from calls import ARGUMENTS, EVERY_SIZE_UP_TO, draw, seeds
from numpy.testing import assert_array_equal

import kurasync as ks

pytestmark = pytest.mark.filterwarnings("ignore::kurasync.InputWarning")
each_seed = pytest.mark.parametrize("seed", seeds(40))

#: The results, and the power of time in the unit of each.
RESULTS = {
    **dict.fromkeys(["theta", "r", "psi", "final", "metastability", "phase_locking"], 0),
    **dict.fromkeys(["locked", "n_steps", "n_rejected", "n_evals"], 0),
    **dict.fromkeys(["velocity", "final_velocity", "mean_frequency"], -1),
    "t_stop": 1,
}


def drawn(seed):
    """Without a slow model to wait for, runs may be longer."""
    return draw(seed, effort=4).but(store_phases=True)


def assert_same_bits(result, other, unit=1.0):
    assert result.method == other.method
    for name, power in RESULTS.items():
        if (value := getattr(result, name, None)) is not None:
            # Subnormal numbers have too few bits to be scaled exactly.
            pair = (getattr(other, name), value * unit**power)
            assert_array_equal(*(np.where(np.abs(x) < 1e-300, 0, x) for x in pair), name)


def without_stops(call):
    return call.but(stop_on_lock=None, stop_at_r=None)


def with_known_start(call, rng):
    if "theta0" in call:
        return call
    return call.but(theta0=rng.uniform(-np.pi, np.pi, call.n), runs=None)


def changed(value, change):
    """`change` applied to an array, or to the array in a schedule or a drive."""
    if isinstance(value, ks.Schedule):
        return ks.Schedule(value.times, change(value.values))
    if isinstance(value, ks.Drive):
        return ks.Drive(change(value.strength), value.frequency, value.phase)
    return change(value)


def assert_same_end(call, result, final, rng, size=0.0):
    """Within the errors of both runs, as far as two nudged runs show them to grow."""
    nudge = 1e-7
    push = lambda x: x + nudge / call["t_end"] * rng.uniform(-1, 1, call.n)  # noqa: E731
    moved = call.but(theta0=call["theta0"] + nudge * rng.uniform(-1, 1, call.n))
    pushed = call.but(omega=changed(call["omega"], push))
    apart = np.max([np.abs(twin.run().final - result.final) for twin in (moved, pushed)], (0, -1))
    growth = np.where(apart < 1e-2, np.maximum(apart / nudge, 1), np.inf)
    steps = np.max(result.n_steps) * (len(call["coupling"]) if call.get("continuation") else 1)
    if "t_start" in call:
        steps += np.max(call.first_part().run().n_steps)
    allowed = 2 * allowance(call, steps, growth, size + np.abs(result.final).max())
    error = np.abs(final - result.final).max(axis=-1)
    assert (error <= allowed).all(), (
        f"off by {error.max():.3g}, {np.max(error / allowed):.3g} times too much"
    )


@each_seed
def test_threads_and_executors_change_no_bit(seed, simd):
    call = drawn(seed)
    with explained(call, seed), ThreadPoolExecutor(2) as executor:
        alone = call.but(threads=1).run()
        assert_same_bits(alone, call.but(threads=3).run())
        assert_same_bits(alone, call.but(executor=executor).run())


@each_seed
def test_a_power_of_four_as_the_unit_of_time_changes_no_bit(seed):
    call = drawn(seed)
    unit = 4.0 ** np.random.default_rng(seed).choice([-30, -5, 5, 30])

    def rescaled(name, value):
        if (power := ARGUMENTS[name].time) == 0:
            return value
        value = changed(value, lambda x: x * unit**power)
        if isinstance(value, ks.Drive):
            return ks.Drive(value.strength, value.frequency / unit, value.phase)
        return (
            ks.Schedule(value.times * unit, value.values)
            if isinstance(value, ks.Schedule)
            else value
        )

    with explained(call, seed):
        other = call.but(**{name: rescaled(name, value) for name, value in call.arguments.items()})
        assert_same_bits(call.run(), other.run(), unit)


def assert_order_does_not_matter(call, seed):
    rng = np.random.default_rng(seed)
    call = with_known_start(without_stops(call), rng)
    if "noise" in call:  # each place has its own stream
        call = call.but(noise=call["noise"] * 1e-15)
    order = rng.permutation(call.n)

    def moved(x, axes):
        return x if np.ndim(x) == 0 else x[order][:, order] if axes == 2 else x[..., order]

    def permuted(name, value):
        axes = ARGUMENTS[name].axes
        return changed(value, lambda x: moved(x, axes)) if axes else value

    with explained(call, seed):
        other = call.but(**{name: permuted(name, value) for name, value in call.arguments.items()})
        assert_same_end(call, call.run(), other.run().final[..., np.argsort(order)], rng)


@each_seed
def test_the_order_of_the_oscillators_does_not_matter(seed):
    assert_order_does_not_matter(drawn(seed), seed)


def test_nor_does_it_at_any_size(simd):
    for n in range(1, EVERY_SIZE_UP_TO + 1):
        call = draw(n, n, effort=0.02).but(store_phases=True)
        assert_order_does_not_matter(call if call.sweeps else call.but(t_eval=[call["t_end"]]), n)


@each_seed
def test_a_common_frequency_only_turns_the_phases(seed):
    """In a frame that turns, a delay becomes a lag, and the drive is slower."""
    rng = np.random.default_rng(seed)
    call = with_known_start(without_stops(drawn(seed)), rng).but(continuation=None, history=None)
    shift = rng.choice([-1, 1]) * 10 ** rng.uniform(-1, 4) / call["t_end"]
    changes = {"omega": changed(call["omega"], lambda x: x + shift * call.get("damping", 1.0))}
    if "inertia" in call:
        changes["velocity0"] = call.get("velocity0", 0.0) + shift
    if (drive := call.get("drive")) is not None:
        changes["drive"] = ks.Drive(drive.strength, drive.frequency + shift, drive.phase)
    if "delay" in call:
        lag, delay = call.get("lag", 0.0), call["delay"]
        if hasattr(lag, "nnz") != hasattr(delay, "nnz"):  # a number, for each edge
            ones = (call["adjacency"] != 0).astype(float)
            lag, delay = (x if hasattr(x, "nnz") else x * ones for x in (lag, delay))
        changes["lag"] = lag - shift * delay
    with explained(call, seed):
        turn = shift * call["t_end"]
        assert_same_end(call, call.run(), call.but(**changes).run().final - turn, rng, abs(turn))


@each_seed
def test_a_run_in_two_parts_is_the_whole(seed):
    rng = np.random.default_rng(seed)
    call = with_known_start(without_stops(drawn(seed)), rng)
    call = call.but(t_start=call["t_end"], first_coupling=call["coupling"])
    if call.sweeps:
        call = call.but(first_coupling=call["coupling"][0])
    call = call.first_part()
    middle = call["t_end"] * rng.uniform(0.1, 0.9)
    if "dt" in call:
        middle = call["dt"] * round(middle / call["dt"])
    with explained(call, seed):
        parts = call.but(t_start=middle, first_coupling=call["coupling"]).run()
        assert_same_end(call, call.run(), parts.final, rng)

"""Generated calls, on every instruction set, against the slow model."""

from functools import partial

import numpy as np
import pytest
from allowance import allowance, explained
from calls import SCHEMES, Call, draw, fastest_rates, seeds
from scipy.stats import kstest
from slow_model import SlowModel, Stage
from slow_noise import NoisyModel, normals

import kurasync as ks
from kurasync import _core
from reference import wrap

pytestmark = pytest.mark.filterwarnings("ignore::kurasync.InputWarning")

#: The arguments that the slow model is given in its own way, or need not know.
NOT_TERMS = {"omega", "coupling", "theta0", "velocity0", "t_end", "t_start", "first_coupling"}
NOT_TERMS |= {"seed", "runs", "tol", "method", "dt", "noise", "t_eval", "transient"}
NOT_TERMS |= {"store_phases", "stop_on_lock", "stop_at_r", "continuation", "phase_locking"}


def batch_of(call):
    """The shape of the results, and a function that spreads an input over it."""
    added = (None,) * (2 if call.sweeps else "runs" in call)

    def aligned(name):
        value = np.asarray(call.get(name, 0.0))
        if name.endswith("coupling"):
            own = call.sweeps and name == "coupling"
            return value[:, None, None] if own else value[..., *added, None]
        return value[..., *added, :] if value.ndim else value

    names = ["omega", "coupling", "theta0", "velocity0"]
    shapes = [aligned(n).shape[:-1] for n in names if not isinstance(call.get(n), ks.Schedule)]
    batch = np.broadcast_shapes(*shapes, (call.get("runs", 1),) if added else ())
    return batch, lambda name: np.broadcast_to(aligned(name), (*batch, call.n))


def random_starts(call, batch):
    """They depend on the seed and the member's place in the batch, and on nothing else."""
    if call.get("continuation"):
        batch = (*batch[:-2], 1, batch[-1])
    return ks.simulate(np.zeros((*batch, call.n)), 0, 1, seed=call["seed"], t_eval=[0]).theta[
        ..., 0, :
    ]


def places_in_each_stage(call, batch):
    """For each stage of a run, the number from which each member draws its noise."""
    numbered = lambda shape: np.arange(np.prod(shape, dtype=int)).reshape(shape)  # noqa: E731
    places = [numbered(batch)]
    if call.get("continuation"):
        places = numbered((batch[-2], *batch[:-2], 1, batch[-1]))  # each coupling numbers on
    if "t_start" in call:
        first = numbered(batch_of(call.first_part())[0])
        places.insert(0, first[..., None, None] if call.sweeps else first)
    return np.array([np.broadcast_to(stage, batch).ravel() for stage in places])


class Expected:
    """The slow model of a call's first member, its last, and one between."""

    def __init__(self, call, rng, noisy=False):
        self.call = call
        self.batch, spread = batch_of(call)
        size = int(np.prod(self.batch))
        chosen = np.unique([size - 1] if call.n > 2000 else [0, rng.integers(size), size - 1])
        self.places = places = [np.unravel_index(k, self.batch) for k in chosen]

        def rows(name):
            if isinstance(call.get(name), ks.Schedule):
                return call[name]
            whole = spread(name)
            if name == "theta0" and name not in call:
                whole = np.broadcast_to(random_starts(call, self.batch), whole.shape)
            return np.array([whole[place] for place in places])

        t_end = call["t_end"]
        stages = [Stage(t_end, rows("coupling"))]
        if "t_start" in call:
            stages.insert(0, Stage(call["t_start"], rows("first_coupling")))
        if call.get("continuation"):
            stages = [
                Stage((k + 1) * t_end, value, k * t_end) for k, value in enumerate(call["coupling"])
            ]
        terms = {name: value for name, value in call.arguments.items() if name not in NOT_TERMS}
        self.accuracy = max(1e-3 * call.get("tol", 1e-8), 1e-13)
        model = SlowModel
        if noisy:
            stepping = {name: call[name] for name in ("noise", "dt", "method", "seed")}
            members = places_in_each_stage(call, self.batch)[:, chosen]
            model = partial(NoisyModel, members=members, **stepping)
        self.model = model(
            rows("omega"),
            rows("theta0"),
            stages,
            self.accuracy,
            velocity0=rows("velocity0"),
            **terms,
        )

    def members(self):
        for member, place in enumerate(self.places):
            stage = self.model.stages[place[-2] if self.call.get("continuation") else -1]
            yield member, place, stage


class Comparison:
    """One member of a result, against the slow model."""

    def __init__(self, call, model, member, stage, result, place, halved):
        self.call, self.model, self.member, self.stage = call, model, member, stage
        self.result, self.place, self.halved = result, place, halved
        self.begin = stage.origin + call.get("t_start", 0.0)
        self.stop = stage.origin + float(self.got("t_stop"))
        self.steps = self.got("n_steps")
        if "t_start" in call or call.get("continuation"):
            self.steps += len(model.edges)  # for those of the earlier parts

    def got(self, name, result=None):
        return np.asarray(getattr(result or self.result, name))[self.place]

    def allowed(self, times):
        growth = self.model.amplification(self.member, times)
        size = np.abs(self.model.phases(self.member, times)).max(axis=-1)
        return allowance(self.call, self.steps, growth, size)

    def compare(self, name, expected, allowed, rows=..., difference=np.subtract):
        got = self.got(name)[rows]
        assert got.shape == np.shape(expected), name
        if self.halved is not None:
            # At an order of 2 or more, halving a fixed step removes most of its error.
            change = np.abs(difference(got, self.got(name, self.halved)[rows]))
            allowed = allowed + 3 * np.max(change, initial=0)
        error = np.abs(difference(got, expected))
        allowed = np.broadcast_to(np.transpose(allowed), error.T.shape).T
        assert np.isfinite(got).all(), name
        worst = np.unravel_index(np.argmax(error - allowed), error.shape) if error.size else ...
        assert (error <= allowed).all(), (
            f"{name}{list(map(int, worst))} is off by {error[worst]:.3g}, not {allowed[worst]:.3g}"
        )

    def compare_states(self, names, times, rows=...):
        theta, allowed = self.model.phases(self.member, times), self.allowed(times)
        shaped = (lambda x: x[0]) if rows is ... else (lambda x: x)
        self.compare(names[0], shaped(theta), shaped(allowed), rows)
        # Under noise, Verlet reports other velocities than those that it steps with.
        verlet = isinstance(self.model, NoisyModel) and self.result.method == "Verlet"
        if "inertia" in self.call and not verlet:
            # A schedule may jump at no drawn time, so the side matters at the ends alone.
            speeds = self.model.velocities(self.member, times, self.stage, -1)
            rate = sum(fastest_rates(self.call)) + 1 / self.call["t_end"]
            self.compare(names[1], shaped(speeds), shaped(allowed) * rate, rows)

    def samples(self):
        reached = self.result.t <= self.stop
        assert np.isnan(self.got("r")[~reached]).all()
        if not (times := self.result.t[reached]).size:
            return
        order = np.exp(1j * self.model.phases(self.member, times)).mean(axis=-1)
        allowed = self.allowed(times)
        self.compare("r", np.abs(order), allowed, reached)
        turn = lambda a, b: np.abs(order) * wrap(a - b)  # noqa: E731
        self.compare("psi", np.angle(order), 4 * allowed, reached, turn)
        if self.result.theta is not None:
            assert np.isnan(self.got("theta")[~reached]).all()
            self.compare_states(["theta", "velocity"], times, reached)

    def end(self):
        if self.result.final is not None:
            self.compare_states(["final", "final_velocity"], [self.stop])
        if not self.call.sweeps and (span := self.stop - self.begin) > 0:
            first, last = self.model.phases(self.member, [self.begin, self.stop])
            self.compare(
                "mean_frequency", (last - first) / span, 2 * self.allowed([self.stop])[0] / span
            )

    def averages(self):
        call, model, origin, end = self.call, self.model, self.stage.origin, self.stage.end
        if "t_eval" in call:
            phasors = np.exp(
                1j * model.phases(self.member, np.minimum(origin + call["t_eval"], self.stop))
            )
            r, weights = np.abs(phasors.mean(axis=-1)), np.ones(len(phasors))
            pair_weights, quadrature = weights, 0
        else:
            first = origin + call["transient"] if "transient" in call else (self.begin + end) / 2
            phasors = np.exp(1j * model.phases(self.member, [self.stop]))
            r, weights = np.abs(phasors.mean(axis=-1)), [end - max(self.stop, first)]
            pair_weights = weights
            if first < self.stop:
                _, more_weights, more_r = model.dense_r(self.member, first, self.stop)
                r, weights = np.append(r, more_r), np.append(weights, more_weights)
                more, more_weights = model.phasors(
                    self.member, model.cells(self.member, first, self.stop)
                )
                phasors, pair_weights = (
                    np.vstack([phasors, more]),
                    np.append(pair_weights, more_weights),
                )
            # The promise is 1e-5 at the default tol. The slow model's own corners cost 1e-7.
            quadrature = np.clip(1e3 * call.get("tol", 1e-8), 2e-7, 1e-3)
        allowed = max(self.allowed([self.stop])[0], quadrature)
        mean = np.average(r, weights=weights)
        self.compare("r", mean, allowed)
        self.compare("metastability", np.average((r - mean) ** 2, weights=weights) ** 0.5, allowed)
        if call.get("phase_locking"):
            pairs = (phasors.T * pair_weights) @ phasors.conj() / np.sum(pair_weights)
            self.compare("phase_locking", np.abs(pairs), 2 * allowed)

    def first_crossing(self):
        target, allowed = self.call["stop_at_r"], self.allowed([self.stop])[0]
        if self.stop < self.stage.end:
            r = abs(np.exp(1j * self.model.phases(self.member, [self.stop])).mean())
            assert r > target - allowed, f"stopped at r = {r}"
        if self.stop > self.begin:
            times, _, r = self.model.dense_r(self.member, self.begin, self.stop)
            assert r.max() < target + allowed, (
                f"r was {r.max()} at {times[r.argmax()]}, before {self.stop}"
            )

    def lock(self):
        """What is locked stays so, to the end of the run."""
        speeds = self.model.velocities(self.member, [self.stop], self.stage, -1)
        allowed, tol = self.allowed([self.stop])[0], self.call.get("tol", 1e-8)
        rates = fastest_rates(self.call)
        assert np.ptp(speeds) <= 2 * sum(rates) * (allowed + max(1e-5, 10 * tol)) + 1e-12
        # Under a delay or a drive, only the frequencies have been watched.
        slack = 1e-4 if "delay" in self.call or "drive" in self.call else 2 * tol + 1e-11
        moved = np.ptp(np.diff(self.model.phases(self.member, [self.stop, self.stage.end]), axis=0))
        assert moved <= 2 * (slack + self.allowed([self.stage.end])[0]), f"moved on by {moved}"

    def all(self):
        call = self.call
        self.averages() if call.sweeps else self.samples()
        self.end()
        if "stop_at_r" in call:
            self.first_crossing()
        elif not (call.get("stop_on_lock") and self.got("locked")):
            assert self.got("t_stop") == call["t_end"]
        if self.got("locked") and "dt" not in call:
            self.lock()


def aim_at_a_peak(call, expected, rng):
    """The hardest target for `stop_at_r` is one that r only just reaches."""
    begin = call.get("t_start", 0.0)
    r = expected.model.dense_r(0, begin, rng.uniform(begin, call["t_end"]))[2]
    return call.but(stop_at_r=float(np.clip(r.max() - 10 ** rng.uniform(-6, -2), 0, 1)))


def on_each_instruction_set(test, call, seed):
    before = _core.active_simd()
    try:
        for level in range(_core.best_simd() + 1):
            _core.cap_simd(level)
            with explained(call, seed):
                test()
    finally:
        _core.cap_simd(before)


def check(call, seed):
    rng = np.random.default_rng(seed)
    if "noise" in call:  # without its effect, the steps must converge; check_noise tests the rest
        call = call.but(noise=call["noise"] * 1e-15)
    expected = Expected(call, rng)
    if "stop_at_r" in call and rng.random() < 0.5:
        call = aim_at_a_peak(call, expected, rng)

    def compare():
        result = call.run()
        assert np.shape(result.t_stop) == expected.batch
        halved = None
        if "dt" in call:  # "auto" might take another scheme for the shorter step
            halved = call.but(dt=call["dt"] / 2, method=result.method).run()
        for member, place, stage in expected.members():
            Comparison(call, expected.model, member, stage, result, place, halved).all()

    on_each_instruction_set(compare, call, seed)


def noisy_call(seed, n=None):
    call = draw(seed, n, 0.3, [scheme for scheme in SCHEMES if "noise" in scheme.needs])
    # A fixed step ignores tol. It only sets the allowance, which is then that of rounding.
    call = call.but(delay=None, history=None, store_phases=True, tol=1e-13)
    return call.but(method=call.run().method.split("+")[-1])  # one scheme for all members


def check_noise(call, seed):
    """At the full amplitude, against the same steps with the same random numbers."""
    expected = Expected(call, np.random.default_rng(seed), noisy=True)

    def compare():
        result = call.run()
        for member, place, stage in expected.members():
            comparison = Comparison(call, expected.model, member, stage, result, place, None)
            if not call.sweeps:
                comparison.samples()
            comparison.end()

    on_each_instruction_set(compare, call, seed)


@pytest.mark.parametrize("seed", seeds(80))
def test_a_call_agrees_with_the_slow_model(seed):
    check(draw(seed), seed)


def test_the_comparison_notices_a_small_fault(monkeypatch):
    """Otherwise its allowances may have grown until nothing fails."""
    run = Call.run
    monkeypatch.setattr(Call, "run", lambda c: run(c.but(omega=c["omega"] + 1e-4 / c["t_end"])))
    calls = (draw(seed, 5, effort=0.1).but(tol=None, store_phases=True) for seed in range(20))
    noticed = []
    for call in calls:
        if not isinstance(call["omega"], ks.Schedule) and "dt" not in call:
            try:
                check(call, 0)
                noticed.append(False)
            except AssertionError:
                noticed.append(True)
    assert np.mean(noticed) > 0.8


@pytest.mark.parametrize("seed", seeds(30))
def test_a_noisy_call_agrees_with_the_same_draws(seed):
    check_noise(noisy_call(seed), seed)


@pytest.mark.parametrize("seed", range(8))
def test_the_comparison_notices_a_slightly_wrong_amplitude(monkeypatch, seed):
    call, run = noisy_call(seed, 5), Call.run
    monkeypatch.setattr(Call, "run", lambda c: run(c.but(noise=c["noise"] * 1.0001)))
    with pytest.raises(AssertionError, match="is off by"):
        check_noise(call, seed)


def test_the_draws_are_independent_standard_normal_numbers():
    draws = np.array([normals(7, range(100), 200, step) for step in range(4)])
    assert kstest(draws.ravel(), "norm").pvalue > 0.01
    for axis in range(3):  # neighbouring steps, members and oscillators
        assert abs(np.mean(draws * np.roll(draws, 1, axis))) < 4 / draws.size**0.5

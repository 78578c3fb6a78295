"""Whole calls of `simulate` and `sweep`, each drawn from one seed.

To add an option: draw it in a function under `@option`, give it a row in `ARGUMENTS`, and put its
term into slow_model.py. A new method joins by itself.
"""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from networks import random_adjacency
from slow_model import coupling_matrix

import kurasync as ks
from kurasync import _core

SCHEMES = [
    SimpleNamespace(name=name, takes=set(takes.split()), needs=set(needs.split()))
    for name, takes, needs in _core.methods()
]

#: "7" runs that seed alone, and "0:5000" a long range.
SEEDS_VARIABLE = "KURASYNC_SEEDS"


def seeds(quick):
    first, _, last = os.environ.get(SEEDS_VARIABLE, f"0:{quick}").partition(":")
    return range(int(first), int(last or int(first) + 1))


class Argument(NamedTuple):
    #: Its unit, as a power of the unit of time.
    time: float = 0
    #: How many of its last axes run over the oscillators, unless it is one number.
    axes: int = 0


ARGUMENTS = {
    "omega": Argument(-1, 1),
    "theta0": Argument(0, 1),
    "velocity0": Argument(-1, 1),
    "inertia": Argument(1, 1),
    "damping": Argument(0, 1),
    "noise": Argument(-0.5, 1),
    "drive": Argument(-1, 1),
    "adjacency": Argument(0, 2),
    "lag": Argument(0, 2),
    "delay": Argument(1, 2),
    **dict.fromkeys(["coupling", "first_coupling"], Argument(-1)),
    **dict.fromkeys(["t_end", "t_eval", "t_start", "transient", "dt"], Argument(1)),
    **dict.fromkeys(
        ["interaction", "normalize", "history", "seed", "runs", "tol", "method"], Argument()
    ),
    **dict.fromkeys(["stop_on_lock", "stop_at_r", "store_phases"], Argument()),
    **dict.fromkeys(["continuation", "phase_locking", "threads", "executor"], Argument()),
}


@dataclass
class Call:
    """`arguments` are the keywords, but for these.

    `adjacency` and `normalize` make the network. A sweep's couplings are `coupling`. With
    `t_start`, the call goes on from a run that reached that time at `first_coupling`.
    """

    n: int
    sweeps: bool
    arguments: dict = field(default_factory=dict)
    #: Scales the longest run that may be drawn.
    effort: float = 1.0
    #: The terms that may be drawn, in the words of the table of schemes.
    takes: frozenset = frozenset()

    def __getitem__(self, name):
        return self.arguments[name]

    def __setitem__(self, name, value):
        assert name in ARGUMENTS, f"{name} needs a row in ARGUMENTS"
        self.arguments[name] = value

    def __contains__(self, name):
        return name in self.arguments

    def get(self, name, default=None):
        return self.arguments.get(name, default)

    def but(self, **changes):
        """A copy. None takes an argument out."""
        changed = {k: v for k, v in (self.arguments | changes).items() if v is not None}
        return Call(self.n, self.sweeps, changed)

    def run(self):
        options = dict(self.arguments)
        omega, coupling, t_end = (options.pop(name) for name in ("omega", "coupling", "t_end"))
        if "adjacency" in options:
            options["network"] = ks.Network(options.pop("adjacency"), options.pop("normalize"))
        if options.pop("t_start", None):
            options["start"] = self.first_part().run()
            for name in ("first_coupling", "theta0", "velocity0", "runs", "seed"):
                options.pop(name, None)
        return (ks.sweep if self.sweeps else ks.simulate)(omega, coupling, t_end, **options)

    def first_part(self):
        unwanted = ["t_start", "first_coupling", "stop_on_lock", "stop_at_r", "t_eval"]
        unwanted += ["transient", "continuation", "phase_locking"]
        changes = {"t_end": self["t_start"], "coupling": self["first_coupling"]}
        return Call(self.n, False, self.but(**dict.fromkeys(unwanted), **changes).arguments)

    def __str__(self):
        with np.printoptions(threshold=12, precision=4):
            lines = [f"  {name} = {value!r}" for name, value in self.arguments.items()]
        return "\n".join([f"{'sweep' if self.sweeps else 'simulate'} of {self.n}", *lines])


# Sizes ------------------------------------------------------------------------------------------

EVERY_SIZE_UP_TO = 600
#: Lanes end at 64, or on a network at 1024 or 2048. The maps take bins from 24 on and whole runs
#: from 256, 600 or 1000. A dense network is read as bits from 200 on, and by halves from 300. The
#: others are chunks, pages, blocks, threads within a system, and the caches.
SWITCHES = (16, 24, 64, 64, 64, 128, 256, 256, 512, 600, 1000, 1024, 1024, 2048, 3072, 4096, 8192)
SWITCHES += (16_000, 32_768, 200, 300)
RARE_SWITCHES = (65_536, 131_072, 262_144, 400_000)


def _size(rng, seed):
    if seed % 4 == 0:
        return 1 + seed // 4 * 227 % EVERY_SIZE_UP_TO
    if seed % 4 == 1:
        return rng.choice(RARE_SWITCHES if seed % 500 == 497 else SWITCHES) + rng.integers(-2, 10)
    return 1 + rng.geometric(0.2) if rng.random() < 0.96 else 1


# Options ----------------------------------------------------------------------------------------


class Option(NamedTuple):
    draw: Callable
    chance: float
    #: What the table of schemes calls it, if not all of them take it.
    term: str | None


OPTIONS = []


def option(chance=1.0, term=None):
    """Options are drawn in the order of their definitions, each from a stream of its own."""
    return lambda draw: OPTIONS.append(Option(draw, chance, term))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def one_or_each(call, rng, low, high):
    return rng.uniform(low, high, pick(rng, None, call.n))


def frequencies(rng, shape):
    n, kind = shape[-1], rng.integers(8)
    omega = rng.normal(size=shape)
    if kind == 0:  # identical
        omega *= 0
    elif kind == 1:  # tight clusters
        omega = rng.normal(size=3)[rng.integers(3, size=n)] + omega * pick(rng, 0, 1e-9, 1e-4)
    elif kind == 2:  # a lone outlier
        omega *= pick(rng, 0, 0.1, 1)
        omega[..., pick(rng, 0, n // 2, n - 1)] = pick(rng, -1, 1) * 10 ** rng.uniform(0.5, 3.3)
    elif kind == 3:
        omega = (0.3 * rng.standard_cauchy(shape)).clip(-1000, 1000)
    elif kind == 4:  # symmetric about the mean
        omega = 0 * omega + np.linspace(-1, 1, n)
    return omega + pick(rng, 0, 0, 0.7, -3)


def phases(rng, shape):
    even = np.arange(shape[-1]) * (2 * np.pi / shape[-1])
    uniform = rng.uniform(-np.pi, np.pi, shape)
    return pick(rng, uniform, uniform, uniform, 0 * uniform, 0.1 * uniform, 40 * uniform,
                even + 0 * uniform)  # fmt: skip


def couplings(rng, shape):
    size = pick(rng, 1e-3, 0.5, 2, 2, 2, 4, 4, 10, 50, 1000) * rng.uniform(0.5, 1.5, shape)
    return size * rng.choice([0, -1, 1], shape, p=[0.08, 0.1, 0.82])


@option()
def _systems(call, rng):
    """Each input has some of the axes of one batch. Four members or more go into lanes."""
    shapes = [(), (), (), (1,), (2,), (3,), (4,), (5,), (9,), (2, 3), (17,), (3, 1, 2), (130,)]
    shapes += [(31,), (32,)]  # a large network needs 32
    batch = pick(rng, *(s for s in shapes if math.prod(s) * call.n <= max(call.n, 20_000)))
    axes = lambda: pick(rng, (), batch, batch, batch[1:], (*batch[:-1], 1)[: len(batch)])  # noqa: E731
    call["omega"] = frequencies(rng, (*axes(), call.n))
    few = call.n > 5000
    call["coupling"] = couplings(rng, pick(rng, 1, 2, 2 if few else 5) if call.sweeps else axes())
    call["seed"] = int(rng.integers(2**40))
    if rng.random() < 0.7:
        call["theta0"] = phases(rng, (*axes(), call.n))
    elif rng.random() < 0.6:
        call["runs"] = pick(rng, 1, 2, 2 if few else 7)


@option(0.45, "network")
def _network(call, rng):
    if call.n > 40_000:
        return
    call["adjacency"] = random_adjacency(rng, call.n)
    call["normalize"] = pick(rng, "size", "degree", "strength", "none")
    if call["normalize"] == "size" and rng.random() < 0.8:
        call["coupling"] = call["coupling"] * call.n / max(1, call["adjacency"].nnz / call.n)


def on_edges(call, draw):
    """A matrix like the adjacency, or None where it would be too large."""
    if call.n <= 40:
        return draw((call.n, call.n))
    if "adjacency" not in call:
        return None
    matrix = call["adjacency"].copy()
    matrix.data = draw(matrix.nnz)
    return matrix


@option(0.25)
def _lag(call, rng):
    call["lag"] = pick(rng, rng.uniform(-1.2, 1.2), rng.uniform(-4, 4), np.pi / 2)


@option(0.12, "edge_lags")
def _edge_lags(call, rng):
    if (lags := on_edges(call, lambda shape: rng.uniform(-1, 1, shape))) is not None:
        call["lag"] = lags


@option(0.3, "inertia")
def _inertia(call, rng):
    inertia = one_or_each(call, rng, 0.5, 2) * pick(rng, 1e-3, 0.1, 1, 1, 10)
    call["inertia"] = inertia * (rng.random(call.n) < 0.6) if rng.random() < 0.3 else inertia
    if not np.any(call["inertia"]):
        call["inertia"] = inertia
    if rng.random() < 0.5:
        call["velocity0"] = rng.normal(size=pick(rng, None, call.n, call["omega"].shape))


@option(0.3, "damping")
def _damping(call, rng):
    damping = one_or_each(call, rng, 0.5, 2)
    heavy = np.asarray(call.get("inertia", 0.0)) > 0
    call["damping"] = np.where(heavy, damping * pick(rng, 0, 0.1, 1, 1), damping)


@option(0.15, "drive")
def _drive(call, rng):
    strength = one_or_each(call, rng, -1, 3) * pick(rng, 1, 1, 10, np.arange(call.n) == 0)
    strength = strength if "uneven_terms" in call.takes else np.ravel(strength)[0]
    call["drive"] = ks.Drive(strength, pick(rng, 0, rng.normal(), 5), rng.uniform(-4, 4))


@option(0, "noise")
def _noise(call, rng):
    """Only for the schemes that need it."""
    call["noise"] = one_or_each(call, rng, 0.1, 1)


@option(0.17, "delay")
def _delay(call, rng):
    """In units of t_end, until that is known."""
    scale = pick(rng, 0.03, 0.1, 0.3, 1.5) * rng.uniform(0.7, 1.3)
    spread = lambda shape: scale * rng.uniform(0.5, 1, shape)  # noqa: E731
    levels = lambda shape: scale * rng.choice([0, 0.5, 1], shape)  # noqa: E731
    each_edge = rng.random() < 0.5 and "network" in call.takes
    matrix = on_edges(call, spread if call.n <= 5 else levels) if each_edge else None
    call["delay"] = scale if matrix is None else matrix
    call["history"] = pick(rng, "free", "constant")


@option(0.2, "interaction")
def _interaction(call, rng):
    """It takes no delay, nor a lag for each edge. Its slope stays near that of the sine."""
    if "delay" not in call and np.ndim(call.get("lag")) == 0:
        sines, cosines = (rng.uniform(-1, 1, rng.integers(5)) for _ in range(2))
        sines, cosines = (
            x / np.arange(1, len(x) + 1) / 3 for x in (np.append(2.5, sines), cosines)
        )
        call["interaction"] = ks.Fourier(sines, cosines, pick(rng, 0, 0.3))


class Rates(NamedTuple):
    turn: float
    decay: float


def fastest_rates(call):
    """Rough bounds on how fast a phase difference turns, and how fast a disturbance dies."""
    omega, coupling = (getattr(call[name], "values", call[name]) for name in ("omega", "coupling"))
    reach = 1.0
    if "adjacency" in call:
        reach = 2 * abs(coupling_matrix(call["adjacency"], call["normalize"])).sum(axis=1)
    drive = call.get("drive", ks.Drive(0, 0))
    pull = np.abs(coupling).max() * reach + np.abs(drive.strength)
    inertia, damping = (
        np.full(call.n, call.get(*item)) for item in [("inertia", 0.0), ("damping", 1.0)]
    )
    heavy = inertia > 0
    mass, friction = np.where(heavy, inertia, 1), np.where(damping > 0, damping, 0.1)
    decay = np.where(heavy, damping / mass, pull / friction)
    swing = np.sqrt(pull / mass) * (heavy & (4 * pull * mass > damping**2))
    turn = (2 * np.abs(omega) / friction).max() + abs(drive.frequency) + swing.max()
    return Rates(turn, decay.max())


@option()
def _length(call, rng):
    """As long as the reference can afford. A stiff run is cheap for it only once it has settled."""
    work = call.n + (call["adjacency"].nnz if "adjacency" in call else 0)
    if "adjacency" not in call and max(np.ndim(call.get(name)) for name in ("lag", "delay")):
        work = call.n**2
    budget = min(1, (work / 200) ** -0.6) * pick(rng, 0.1, 0.3, 1) * call.effort
    settles = "delay" not in call and "lag" not in call and "noise" not in call
    rates = fastest_rates(call)
    if not {"adjacency", "delay", "inertia", "noise"} & set(call.arguments) and 500 < call.n < 3100:
        budget *= pick(rng, 1, 10)  # "auto" takes the maps for long runs alone
    longest = budget / (rates.turn / 100 + rates.decay / (4000 if settles else 100) + 1e-3)
    if np.any(call.get("damping", 1) == 0):  # then a phase grows as the square of the time
        lightest = np.min(call["inertia"], where=np.asarray(call["inertia"]) > 0, initial=np.inf)
        longest = min(longest, (20 * budget * lightest / (np.abs(call["omega"]).max() + 1)) ** 0.5)
    call["t_end"] = min(10 ** rng.uniform(-0.5, 2), longest)
    if "delay" in call:
        call["delay"] = call["delay"] * call["t_end"]


@option(0.15, "schedule")
def _schedule(call, rng):
    """Ramps and jumps, which may lie outside the run."""
    times = np.sort(rng.uniform(-0.2, 1.2, rng.integers(1, 5))) * call["t_end"]
    times = np.repeat(times, rng.integers(1, 3, len(times)))
    which = pick(rng, ["omega"], *([] if call.sweeps else [["coupling"], ["omega", "coupling"]]))
    if "omega_schedule" not in call.takes:
        which = [] if call.sweeps else ["coupling"]
    for name in which:
        first = call[name].reshape(-1, call.n)[0] if name == "omega" else call[name].flat[0]
        values = np.multiply.outer(rng.uniform(-0.3, 1, len(times)), first)
        call[name] = ks.Schedule(
            times, values + (name == "omega") * rng.normal(0, 0.1, values.shape)
        )
        times = times + 0.05 * call["t_end"]


@option(0.6)
def _tol(call, rng):
    call["tol"] = pick(rng, 1e-5, 1e-6, 1e-7, 1e-9, 1e-10, 1e-11)


def fix_step(call, rng):
    rates = fastest_rates(call)
    steps = 20 + call["t_end"] * (8 * rates.turn + 2 * rates.decay)
    call["dt"] = call["t_end"] / pick(rng, math.ceil(steps), steps * rng.uniform(1, 2))


@option(0.07, "dt")
def _dt(call, rng):
    fix_step(call, rng)


@option()
def _step_for_noise(call, rng):
    if "noise" in call:
        fix_step(call, rng)
        if call["method"] == "Heun" and "inertia" in call:
            call["method"] = "auto"  # Heun refuses most steps with a swing


@option(0.12)
def _start(call, rng):
    if not call.sweeps or "theta0" in call:
        call["t_start"] = call["t_end"] * rng.uniform(0.05, 0.6)
        if "dt" in call:
            call["t_start"] = call["dt"] * math.ceil(call["t_start"] / call["dt"])
        coupling = call["coupling"]
        if not isinstance(coupling, ks.Schedule):
            # Random starts need the whole batch from the beginning.
            coupling = (coupling.flat[0] if "theta0" in call else coupling) * pick(rng, 1, 0.5)
        call["first_coupling"] = coupling


@option(0.7)
def _samples(call, rng):
    begin, end = call.get("t_start", 0.0), call["t_end"]
    if not call.sweeps or rng.random() < 0.3:
        inner = rng.uniform(begin, end, pick(rng, 1, 5, 40))
        call["t_eval"] = np.sort([*inner, *pick(rng, [], [end], [begin, end], inner[:1])])
    elif rng.random() < 0.7:
        call["transient"] = pick(rng, begin, rng.uniform(begin, end))


@option()
def _storage(call, rng):
    call["store_phases"] = bool(rng.random() < 0.8)
    if call.n > 2000 and not call.sweeps and "t_eval" not in call:
        call["t_eval"] = np.linspace(call.get("t_start", 0.0), call["t_end"], 5)


@option(0.4, "phase_locking")
def _phase_locking(call, rng):
    if call.sweeps and call.n <= 140:
        call["phase_locking"] = True


@option(0.4)
def _ending(call, rng):
    ending = pick(rng, "stop_on_lock", "stop_at_r", "continuation")
    if ending == "continuation" and call.sweeps and "t_start" not in call:
        call["continuation"] = True
    elif ending == "stop_on_lock" and "noise" not in call:
        call["stop_on_lock"] = True
    elif "dt" not in call:
        call["stop_at_r"] = pick(rng, rng.random(), 0.9, 0.999)


def draw(seed, n=None, effort=1.0, schemes=SCHEMES):
    rng = np.random.default_rng(seed)
    call = Call(int(_size(rng, seed)) if n is None else n, rng.random() < 0.35, effort=effort)
    scheme = pick(rng, *schemes)
    while "noise" in scheme.needs and rng.random() < 0.6:
        scheme = pick(rng, *schemes)
    call["method"], call.takes = pick(rng, "auto", scheme.name), scheme.takes
    for make, chance, term in OPTIONS:
        own = np.random.default_rng([seed, *make.__name__.encode()])
        if term in scheme.needs or (own.random() < chance and term in {None, *scheme.takes}):
            make(call, own)
    return call

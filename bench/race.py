"""Times two calls side by side, since the speed of a shared machine drifts within seconds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import kurasync as ks
from peers import PEERS
from workloads import PEER_TOL, Workload

Call = Callable[[], Any]

SHORTEST_ROUND = 0.01
SECONDS_PER_RACE = 2.0


def for_this_machine(target: float) -> float | None:
    """For a target that was set for AVX-512."""
    return target if ks.build_info().simd == "avx512" else None


@dataclass
class Row:
    work: str
    against: str
    seconds: float
    other_seconds: float
    #: The ratio that the project aims for.
    target: float | None = None
    error: float | None = None
    other_error: float | None = None
    n: int | None = None
    #: The seconds of each method by name, at the same matched error.
    named: dict[str, float] = field(default_factory=dict)

    @property
    def ratio(self) -> float:
        return self.other_seconds / self.seconds


@dataclass
class Results:
    rows: list[Row] = field(default_factory=list)
    #: What was measured without a rival: (what, value with its unit).
    figures: list[tuple[str, str]] = field(default_factory=list)
    #: For each solver, (seconds, error) at several tolerances.
    curves: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


def timed(call: Call, repeats: int = 1) -> tuple[float, Any]:
    start = perf_counter()
    for _ in range(repeats):
        result = call()
    return (perf_counter() - start) / repeats, result


def repeated(call: Call, repeats: int) -> Call:
    return lambda: timed(call, repeats)


class Race:
    """pytest-benchmark times kurasync, and the rival runs before each of its rounds."""

    def __init__(self, benchmark: Any, results: Results) -> None:
        self.benchmark, self.results = benchmark, results

    def __call__(
        self,
        work: str,
        against: str,
        ours: Call,
        other: Call,
        other_first: float | None = None,
        named: dict[str, Call] | None = None,
        **details: Any,
    ) -> Row:
        firsts = timed(ours)[0], other_first or timed(other)[0]
        repeats, other_repeats = (max(1, int(SHORTEST_ROUND / first)) for first in firsts)
        rounds = int(SECONDS_PER_RACE / (firsts[0] * repeats + firsts[1] * other_repeats))
        other_times = [firsts[1]]
        named_times = {name: [] for name in named or ()}
        slow = firsts[1] > 2 * SECONDS_PER_RACE

        def run_other() -> None:
            if not slow:
                other_times.append(timed(other, other_repeats)[0])
            for name, times in named_times.items():
                times.append(timed(named[name], repeats)[0])

        rounds = 1 if slow else max(rounds, 3)
        self.benchmark.pedantic(repeated(ours, repeats), setup=run_other, rounds=rounds)
        row = Row(work, against, self.benchmark.stats["min"] / repeats, min(other_times), **details)
        row.named = {name: min(times) for name, times in named_times.items()}
        self.benchmark.extra_info.update(vars(row), calls_per_round=repeats)
        self.results.rows.append(row)
        return row

    def at_matched_error(
        self,
        name: str,
        work: Workload,
        peer: str,
        threads: int = 1,
        methods: tuple[str, ...] = ("RK45", "DOP853"),
        **details: Any,
    ) -> None:
        """The default call against the peer, and each of `methods` beside it."""
        other = PEERS[peer](work, PEER_TOL)
        seconds, final = timed(other)
        other_error = work.error(final)
        assert other_error < 0.1, "the peer has solved another problem"
        tols = {method: work.matched_tol(other_error, method) for method in ("auto", *methods)}
        calls = {m: work.kurasync(tol, threads, method=m) for m, (tol, _) in tols.items()}
        details.update(error=tols["auto"][1], other_error=other_error)
        self(name, peer, calls.pop("auto"), other, seconds, calls, **details)

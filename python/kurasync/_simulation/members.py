"""The systems of one call: their frequencies, couplings, starts and random keys."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._inputs.batches import Rows, pick
from .._inputs.numbers import whole

if TYPE_CHECKING:
    Seed: TypeAlias = int | np.random.Generator | None


@dataclass
class Members:
    """Member k draws its start and its noise from the key (seed, first + k)."""

    size: int
    seed: int
    first: int
    #: The steps of noise that earlier runs have taken from each key.
    draws: int
    #: By name, the inputs that may differ between members.
    rows: dict[str, Rows]

    @property
    def n(self) -> int:
        return int(self.rows["omega"][0].shape[-1])

    def part(self, begin: int, end: int) -> Members:
        """The members from `begin` to `end`, with only the rows that they need."""
        chosen = np.arange(begin, end, dtype=np.int64)
        rows = {
            name: pick(source, 1 if name == "coupling" else source[0].shape[-1], chosen)
            for name, source in self.rows.items()
        }
        return replace(self, size=end - begin, first=self.first + begin, rows=rows)


def seed_key(seed: Seed) -> int:
    """A 64-bit key that, passed as `seed`, gives the same random numbers."""
    if seed is None:
        return int.from_bytes(os.urandom(8)) >> 1  # fits the signed integers of other programs
    if type(seed) is not int and isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    try:
        key = whole("seed", seed, least=0)
    except TypeError:
        raise TypeError(f"seed must be an int or a numpy.random.Generator, not {seed!r}") from None
    return key if key < 2**64 else int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0])

"""What a generated call may be off by, and how its failure is told."""

from contextlib import contextmanager

from calls import SEEDS_VARIABLE

import kurasync as ks


def allowance(call, steps, growth, size):
    """In radians, for phases of this size in a system that amplifies errors by `growth`.

    Each step may add `tol`, and its estimate of that may be low by a small factor. Rounding grows
    with the phases.
    """
    return (steps + 10) * growth * (2 * call.get("tol", 1e-8) + 3e-14 * size)


@contextmanager
def explained(call, seed):
    try:
        yield
    except Exception as error:
        error.add_note(f"{call}\non {ks.build_info().simd}; to repeat: {SEEDS_VARIABLE}={seed}")
        raise

"""The error for runs that could not reach their end."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .._inputs.numbers import Bools
    from .runs import Runs

_OUT_OF_STEPS = 1
_MOST_NAMED = 5


class IntegrationError(RuntimeError):
    """A run ran out of steps, or its step size collapsed. No result is lost.

    Attributes
    ----------
    result : what the call returns
        All members. Those that failed are NaN after their ``t_stop``; the others are complete.
    failed : bool or array
        True for each member that failed, in the shape of ``result.t_stop``.

    Examples
    --------
    >>> try:
    ...     ks.simulate([[-1, 1], [-900, 900]], 3, 100, seed=0, max_steps=1000)
    ... except ks.IntegrationError as error:
    ...     print(error.failed, error.result.locked)
    [False  True] [ True False]
    """

    __module__ = "kurasync"  # for pickles, as in Value

    def __init__(self, message: str, result: Any, failed: Bools) -> None:
        super().__init__(message)
        self.result = result
        self.failed = failed

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.result, self.failed)


def _name_members(failed: Any) -> str:
    if failed.ndim == 0:
        return ""
    where = np.argwhere(failed).tolist()
    names = [str(index[0] if len(index) == 1 else tuple(index)) for index in where[:_MOST_NAMED]]
    if len(where) == 1:
        return f"member {names[0]} "
    listed = ", ".join(names) + (", ..." if len(where) > _MOST_NAMED else "")
    return f"{len(where)} of {failed.size} members failed ({listed}); member {names[0]} "


def failure(result: Runs, status: Any) -> IntegrationError:
    failed = np.asarray(status) != 0
    first = tuple(map(int, np.unravel_index(np.argmax(failed), failed.shape)))
    omega, k = result._parameters_at(first)
    with np.errstate(all="ignore"):
        spread = np.abs(omega - omega.mean()).max()
    scales = f"the largest |omega - mean| is {spread:.3g} and the coupling is {k:.3g}"
    if np.asarray(status)[first] != _OUT_OF_STEPS and "Trapezoid" in result.method:
        remedy = (
            "the forces changed too much in a step: lower dt, or start nearer to a locked state, "
            "as with theta0=locked_state(...).phases"
        )
    elif np.asarray(status)[first] != _OUT_OF_STEPS:
        remedy = "no step size can go on: rescale omega, coupling and t_end"
    elif result._settings["dt"] is not None:
        remedy = "raise max_steps or dt"
    elif spread > abs(k):
        remedy = "raise max_steps or tol, or clip the outliers"
    elif "Rodas" in result.method or "stop_on_lock" in result._FIXED:
        remedy = "raise max_steps or tol"
    else:
        remedy = (
            "raise max_steps, or use stop_on_lock=True, since strong coupling takes short steps"
        )
    message = (
        f"{_name_members(failed)}stopped after {np.asarray(result.n_steps)[first]} steps at "
        f"t = {np.asarray(result.t_stop)[first]:.6g} of {result._settings['t_end']:g}; "
        f"{scales}: {remedy}"
    )
    return IntegrationError(message, result, failed if failed.ndim else True)

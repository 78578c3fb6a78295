"""Records what the installed kurasync promises, in releases/NAME beside this file.

NAME is the first argument, or else the version.

Run it once for each release, with the oldest NumPy that is declared: later ones write pickles that
the oldest cannot open. Never record a release again from later source.
"""

import argparse
import dataclasses
import inspect
import json
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import kurasync as ks
from kurasync._cli.main import _parser

RELEASES = Path(__file__).parent / "releases"


def parameters(function):
    """(name, kind, default) of each; the default is its repr, or None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def has_public_signature(value):
    """Some results are made from private fields, and a warning has no signature at all."""
    if dataclasses.is_dataclass(value):
        return not any(field.name.startswith("_") for field in dataclasses.fields(value))
    return not (inspect.isclass(value) and issubclass(value, Warning))


def signatures():
    """By public name."""
    found = {}
    for prefix, module in (("", ks), ("plot.", ks.plot), ("paper.", ks.paper)):
        for name in module.__all__:
            value = getattr(module, name)
            found[prefix + name] = parameters(value) if has_public_signature(value) else []
            for method, function in inspect.getmembers(value, inspect.isfunction):
                if inspect.isclass(value) and not method.startswith("_"):
                    found[f"{name}.{method}"] = parameters(function)
    return found


def flags(parser=None, command="kurasync"):
    """By command and flag. A positional argument goes by its place."""
    found, place = {}, 0
    for action in (parser or _parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags(subparser, name)
            continue
        place += not action.option_strings
        for flag in action.option_strings or [place]:
            found[f"{command} {flag}"] = {
                "nargs": action.nargs,
                "required": action.required,
                "choices": action.choices and list(action.choices),
                "default": repr(action.default),
            }
    return found


def plain(value):
    """An object's public attributes, as JSON can hold them."""
    if isinstance(value, np.ndarray | np.generic):
        return {"dtype": value.dtype.name, "values": value.tolist()}
    if isinstance(value, tuple):
        return list(value)
    if type(value).__module__ != "kurasync":
        return value
    names = {name for name in dir(value) if not name.startswith("_")}
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
    found = {name: plain(getattr(value, name)) for name in sorted(names)}
    found = {name: item for name, item in found.items() if not callable(item)}
    # A result's options hold whole arguments. tests/results/test_options.py tests those.
    found = {
        name: item for name, item in found.items() if not isinstance(getattr(value, name), Mapping)
    }
    if isinstance(value, ks.Network):
        found["to_dense"] = plain(value.to_dense())
    return {"class": type(value).__name__, **found}


def failure(call, *arguments):
    """The second member needs more steps than this under any method."""
    try:
        call(*arguments, seed=0, max_steps=20, t_eval=[1, 5])
    except ks.IntegrationError as error:
        return error
    raise AssertionError("the call was meant to fail")


def samples():
    """Objects of every public type, with and without their optional parts."""
    import networkx as nx

    omega, batch = [-2, -1, 1, 2], [[-2, -1, 1, 2], [0, 1, 2, 9]]
    ring = ks.Network(nx.cycle_graph("wxyz"), "degree")
    signed = ks.Network(np.triu(np.arange(16.0).reshape(4, 4)) / 8 - 0.25, "none")
    short = {"t_eval": [0, 1, 2], "seed": 1}
    swing = {"inertia": [0, 1, 1, 2], "damping": 0.5, "velocity0": [0, 1, 0, -1], "lag": 0.1}
    delays = np.arange(16).reshape(4, 4) / 20
    drive, ramp = ks.Drive([1, 0, 0, 2], 0.5, 1), ks.Schedule([0, 1], batch)
    noisy_swing = {"inertia": 1, "noise": 0.1, "dt": 0.05, "method": "Verlet"}
    verlet = ks.simulate(omega, 4, 2, **noisy_swing, **short)
    return {
        "build_info": ks.build_info(),
        "network_labelled": ring,
        "network_signed": signed,
        "thresholds": ks.thresholds(omega),
        "thresholds_batch": ks.thresholds(batch),
        "stability": ks.stability(omega, 3.4),
        "approximate_state": ks.approximate_state(batch, 4),
        "locked_state": ks.locked_state(omega, 4),
        "locked_state_batch": ks.locked_state(batch, 4),
        "locked_state_network": ks.locked_state(omega, 9, ring),
        "run": ks.simulate(omega, 4, 2, theta0=[0, 1, 2, 3], **short),
        "run_batch": ks.simulate(batch, 4, 2, runs=2, store_phases=False, method="DOP853", **short),
        "run_swing": ks.simulate(omega, 4, 2, network=ring, **swing, **short),
        "run_noisy": ks.simulate(omega, 1, 2, network=signed, noise=0.1, dt=0.01, **short),
        "run_stopped": ks.simulate(omega, 9, 2, stop_at_r=0.9, **short),
        "run_delayed": ks.simulate(omega, 4, 2, network=ring, delay=delays, lag=delays, **short),
        "run_forced": ks.simulate(ramp, ks.Schedule([0, 2], [1, 3]), 2, drive=drive, **short),
        "run_continued": ks.simulate(omega, 4, 3, start=verlet, t_eval=[3], **noisy_swing),
        "run_verlet": verlet,
        "sweep_locking": ks.sweep(omega, [1, 4], 2, seed=1, delay=0.3, phase_locking=True),
        "partial_state": ks.partial_state(omega, 3),
        "locked_states": ks.locked_states(omega, 6, stable_only=False),
        "basins": ks.basins(omega, 9, 50, network=ring, samples=5, seed=1),
        "basin_stability": ks.basin_stability(omega, 9, 50, samples=3, max_velocity=3, seed=1),
        "exponents": ks.lyapunov_exponents(omega, 4, 20, count=2, seed=1),
        "drive": drive,
        "schedule": ramp,
        "sweep": ks.sweep(omega, [1, 4], 5, runs=2, seed=2**64 - 1),
        "sweep_continued": ks.sweep(
            omega, [1, 4], 2, continuation=True, store_phases=True, network=ring, **swing, **short
        ),
        "error_of_run": failure(ks.simulate, [-1, 1], [3, 3000], 5),
        "error_of_sweep": failure(ks.sweep, [-1, 1], [3, 3000], 5),
    }


def write_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    folder.mkdir(parents=True)
    objects = samples()
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
        if hasattr(value, "save"):
            value.save(folder / f"{name}.npz")
    write_json(folder / "attributes.json", {name: plain(value) for name, value in objects.items()})
    write_json(folder / "signatures.json", signatures())
    write_json(folder / "flags.json", flags())


if __name__ == "__main__":
    record(RELEASES / (sys.argv[1:] or [ks.__version__])[0])

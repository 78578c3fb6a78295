"""Programs written against a release keep working, and what they saved opens whole."""

import json
import pickle

import numpy as np
import pytest
import record_release
from numpy.testing import assert_allclose, assert_array_equal
from record_release import RELEASES

import kurasync as ks

#: Defaults that have changed, as (before, now). The new one must serve every call that the old did.
WIDENED = {
    ("simulate", "method"): ("None", "'auto'"),
    # A flag that is left out leaves the keyword's default, which is 0.
    ("simulate", "--lag"): ("0.0", "None"),
    ("sweep", "--lag"): ("0.0", "None"),
}


def recorded(name):
    """(folder, key, value) for each entry of each release."""
    return [
        pytest.param(folder, key, value, id=f"{folder.name}-{key}")
        for folder in sorted(RELEASES.iterdir())
        for key, value in json.loads((folder / f"{name}.json").read_text("utf-8")).items()
    ]


@pytest.fixture(scope="module")
def signatures():
    return record_release.signatures()


@pytest.fixture(scope="module")
def flags():
    return record_release.flags()


@pytest.fixture(scope="module")
def samples():
    return record_release.samples()


@pytest.mark.parametrize(("release", "name", "promised"), recorded("signatures"))
def test_every_call_still_binds_alike(signatures, release, name, promised):
    today = {entry[0]: (place, *entry[1:]) for place, entry in enumerate(signatures[name])}
    for place, (argument, kind, default) in enumerate(promised):
        new_place, new_kind, new_default = today.pop(argument)
        assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), argument
        assert new_place == place or kind == "KEYWORD_ONLY", argument
        if default not in (None, new_default):
            assert (default, new_default) == WIDENED.get((name, argument)), argument
    required = [a for a, (_, kind, default) in today.items() if not default and "VAR" not in kind]
    assert required == []


@pytest.mark.parametrize(("release", "flag", "promised"), recorded("flags"))
def test_every_flag_is_still_taken(flags, release, flag, promised):
    today = flags[flag]
    assert today["nargs"] == promised["nargs"]
    assert today["required"] <= promised["required"]
    if today["choices"] is not None:
        assert promised["choices"] is not None
        assert set(promised["choices"]) <= set(today["choices"])
    if today["default"] != promised["default"]:
        assert (promised["default"], today["default"]) == WIDENED.get(tuple(flag.split()))


def test_no_released_command_needs_a_new_flag(flags):
    promised = {case.values[1] for case in recorded("flags")}
    commands = {flag.split()[0] for flag in promised}
    added = [flag for flag in flags.keys() - promised if flag.split()[0] in commands]
    assert [flag for flag in added if flags[flag]["required"]] == []


def assert_has(value, promised, same):
    """`promised` is what `plain` recorded, and `same` compares the numbers."""
    if isinstance(promised, dict) and "class" in promised:
        assert type(value) is getattr(ks, promised["class"])
        for name in promised.keys() - {"class"}:
            part = getattr(value, name)
            assert_has(part() if name == "to_dense" else part, promised[name], same)
    elif isinstance(promised, dict):
        assert (value.dtype.name, value.shape) == (promised["dtype"], np.shape(promised["values"]))
        same(value, promised["values"])
    else:
        assert type(value) is (tuple if isinstance(promised, list) else type(promised))
        same(value, promised)


def same_to_rounding(value, promised):
    """A pickle leaves the decay rate to be computed."""
    if np.asarray(value).dtype.kind == "f":
        assert_allclose(value, promised, rtol=1e-12)
    else:
        assert_array_equal(value, promised)


@pytest.mark.parametrize(("release", "name", "promised"), recorded("attributes"))
def test_results_keep_their_attributes_types_and_shapes(samples, release, name, promised):
    assert_has(samples[name], promised, lambda *_: None)


@pytest.mark.parametrize(("release", "name", "promised"), recorded("attributes"))
def test_pickles_open_whole(release, name, promised):
    opened = pickle.loads((release / f"{name}.pickle").read_bytes())
    for value in (opened, pickle.loads(pickle.dumps(opened))):
        assert_has(value, promised, same_to_rounding)
        assert repr(value).startswith(promised["class"])


@pytest.mark.parametrize(
    ("release", "name", "promised"),
    [case for case in recorded("attributes") if case.values[2]["class"] in ("Sweep", "Trajectory")],
)
def test_archives_open_whole_and_are_written_with_the_same_keys(folder, release, name, promised):
    loaded = ks.load(release / f"{name}.npz")
    assert_has(loaded, promised, assert_array_equal)
    for result in (loaded, pickle.loads((release / f"{name}.pickle").read_bytes())):
        result.save("again.npz")
        with np.load(release / f"{name}.npz") as before, np.load("again.npz") as now:
            for key in set(before) - {"kurasync_version", "format_version"}:
                assert_array_equal(now[key], before[key], key)


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def test_unpickled_objects_can_be_used(samples, release):
    names = "network_labelled", "run"
    ring, run = (pickle.loads((release / f"{name}.pickle").read_bytes()) for name in names)
    assert ring == samples["network_labelled"]
    assert ks.locked_state([-2, -1, 1, 2], 9, ring) == samples["locked_state_network"]
    assert_allclose(samples["run"].theta, run.theta, atol=1e-6)


@pytest.mark.parametrize("name", ["run_delayed", "run_forced", "run_verlet", "run_swing"])
def test_a_saved_run_repeats_and_goes_on_from_its_options(name):
    run = ks.load(RELEASES / "b385dbc" / f"{name}.npz")
    options = run.options | {"method": run.method}
    assert_allclose(ks.simulate(**options).final, run.final, atol=1e-7)
    whole = ks.simulate(**options | {"t_end": 3})
    rest = {"t_end": 3, "t_eval": None, "start": run, "theta0": None, "velocity0": None}
    assert_allclose(ks.simulate(**options | rest).final, whole.final, atol=1e-6)

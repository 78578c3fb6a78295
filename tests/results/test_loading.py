import dataclasses
import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import kurasync as ks
from kurasync._results import loading
from reference import FOUR

pytestmark = pytest.mark.usefixtures("folder")

RING = ks.Network(nx.cycle_graph("wxyz"), "strength")
OPTIONS = [
    {},
    {"store_phases": False, "seed": 2**64 - 1},
    {"store_phases": True, "network": RING, "runs": 2, "inertia": 2, "velocity0": FOUR},
    {"network": np.triu(np.arange(16.0).reshape(4, 4)) - 1, "lag": 0.2, "damping": [1, 2, 3, 4]},
    {"network": np.zeros((4, 4)), "noise": 0.3, "dt": 0.01, "theta0": [FOUR, FOUR]},
    {"stop_at_r": 0.5, "stop_on_lock": True, "t_eval": [0.1, 0.9]},
    {"delay": 0.3, "drive": ks.Drive(FOUR, 2, 1), "history": "constant", "runs": 2},
    {"delay": np.tri(4) / 7, "lag": np.eye(4)[::-1], "noise": 0.1, "dt": 0.01, "network": RING},
]


def reloaded(result, **options):
    result.save("result.npz", **options)
    return ks.load("result.npz")


def rewrite(result, write=np.savez, **changes):
    """Saves with some keys changed, or with None taken away."""
    result.save("result.npz")
    with np.load("result.npz") as archive:
        arrays = {**archive, **changes}
    write("result.npz", **{key: value for key, value in arrays.items() if value is not None})
    return "result.npz"


@pytest.mark.parametrize("options", OPTIONS)
def test_what_was_saved_comes_back_whole(options):
    for result in (ks.simulate(FOUR, 3, 1, **options), ks.sweep(FOUR, [1, 3], 1, **options)):
        again = reloaded(result)
        assert again == result == reloaded(again) == pickle.loads(pickle.dumps(again))
        assert again.labels == result.labels
        for field in dataclasses.fields(result):
            value = getattr(again, field.name)
            assert type(value) is type(getattr(result, field.name))
            assert not (isinstance(value, np.ndarray) and value.flags.writeable)
    assert ks.load(rewrite(result, np.savez_compressed)) == result


def test_a_schedule_and_a_locking_matrix_come_back():
    omega = ks.Schedule([0, 1], [FOUR, np.zeros(4)])
    for result in (
        ks.simulate(omega, ks.Schedule([0, 1], [1, 2]), 2),
        ks.sweep(omega, [1, 2], 2, phase_locking=True),
    ):
        assert reloaded(result) == result


@pytest.mark.parametrize("network", [None, RING])
@pytest.mark.parametrize("stepping", [{}, {"dt": 0.01}, {"dt": 0.03, "noise": 0.2}])
def test_every_past_comes_back(network, stepping):
    for delay in (1e-300, 1e-9, 0.02, 0.7, 30):
        for ending in ({}, {"stop_at_r": 0.8}, {"stop_at_r": 0}, {"max_steps": 400}):
            model = {"delay": delay, "network": network, **stepping}
            try:
                run = ks.simulate(
                    FOUR, [1, 3, 3 if stepping else 3000], 3.1, seed=1, **model, **ending
                )
            except ks.IntegrationError as error:
                run = error.result
            again = reloaded(run)
            assert again == run
        first = ks.simulate(FOUR, 3, 1, **model)
        later = ks.simulate(FOUR, 3, 2, start=first, **model)
        assert ks.simulate(FOUR, 3, 2, start=reloaded(first), **model) == later == reloaded(later)


def test_a_damaged_past_is_refused():
    run = ks.simulate(FOUR, 3, 1, delay=0.5, network=RING)
    past = run._past
    tables = [past[:1], past[:-1], past[:, :-2], past[None], past.astype("f4"), 0.0]
    for place, value in [
        ((0, 1), 2),
        ((0, 0), np.inf),
        ((2, 0), np.nan),
        ((2, 0), -9),
        ((-1, 0), 1),
    ]:
        tables.append(past.copy())
        tables[-1][place] = value
    for table in tables:
        with pytest.raises(ValueError, match=r"damaged.*past"):
            ks.load(rewrite(run, past=table))


@pytest.mark.parametrize(
    "labels",
    [
        (30, -5, 2**70, 0),
        ("30", "5", "007", "1"),
        ((0, 0), (0, "a"), ((1, 2), 3), ()),
        (1, "1.5", 2.5, "é\n"),
    ],
)
def test_labels_keep_their_types(labels):
    found = reloaded(ks.simulate(FOUR, 3, 1), labels=labels).labels
    assert (found, list(map(type, found))) == (labels, list(map(type, labels)))
    with np.load("result.npz") as archive:
        assert archive["labels"].tolist() == list(map(str, labels))


def test_labels_of_the_first_release_are_numbers_if_all_can_be():
    run = ks.simulate(FOUR, 3, 1)
    assert ks.load(rewrite(run, labels=["7", "-1", "0", "12"])).labels == (7, -1, 0, 12)
    assert ks.load(rewrite(run, labels=["7", "01", "0", "12"])).labels == ("7", "01", "0", "12")


def test_later_fields_and_settings_need_no_code_of_their_own(monkeypatch):
    @dataclasses.dataclass(frozen=True, eq=False, repr=False)
    class Later(ks.Trajectory):
        colour: str = "blue"
        _notes: dict | None = None

    run = ks.simulate(FOUR, 3, 1)
    settings = {**run._settings, "colour": "any", "push": {"size": np.ones(4), "on": True}}
    later = Later(
        **{**run._fields(), "_settings": settings}, colour="red", _notes={"t": np.ones(1)}
    )
    monkeypatch.setitem(loading._KINDS, "trajectory", Later)
    assert reloaded(later) == later
    unpickled = object.__new__(Later)
    unpickled.__setstate__(run.__dict__)
    for old in (reloaded(run), unpickled):
        assert (old.colour, old._notes) == ("blue", None)
        assert_array_equal(old.theta, run.theta)
    with pytest.raises(TypeError, match="cannot save notes"):
        dataclasses.replace(later, _notes=object()).save("result.npz")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99}, "format version 99.*upgrade"),
        ({"kind": "atlas"}, "holds a 'atlas'"),
        ({"kind": None}, "not written by kurasync"),
        ({"r": None}, "damaged: it lacks 'r'"),
        ({"omega": None}, "damaged: it lacks 'omega'"),
        ({"network_data": None}, "damaged: it lacks 'network_data'"),
        ({"final": np.zeros(3)}, "final.*does not fit"),
        ({"r": np.array(["a"] * 201)}, "r, .*does not fit"),
        ({"labels_json": np.bytes_("[1]")}, "1 labels for 4"),
        ({"network_indices": np.full(8, 4)}, "no matrix of 4 rows"),
        ({"network_indptr": [0, 9, 4, 6, 8]}, "no matrix of 4 rows"),
        ({"network_data": np.full(8, np.nan)}, "weights must be finite"),
        ({"theta": np.array([None])}, "Object arrays cannot be loaded"),
    ],
)
def test_foreign_and_later_files_are_named(changes, message):
    with pytest.raises(ValueError, match=f"^result.npz .*{message}"):
        ks.load(rewrite(ks.simulate(FOUR, 3, 1, network=RING), **changes))


def test_other_kinds_of_file_are_named(folder):
    ks.simulate(FOUR, 3, 1).save("run.csv")
    (folder / "empty.npz").touch()
    for name, message in [("run.csv", r"is no \.npz"), ("empty.npz", "is empty")]:
        with pytest.raises(ValueError, match=message):
            ks.load(folder / name)
    with pytest.raises(FileNotFoundError):
        ks.load("missing.npz")


def test_a_damaged_file_is_refused_or_unharmed(folder, rng):
    run = ks.simulate(FOUR, 3, 1, network=RING, t_eval=[0, 1], inertia=1)
    run.save("run.npz")
    whole = (folder / "run.npz").read_bytes()
    for at in rng.integers(len(whole), size=300):
        flipped = bytearray(whole)
        flipped[at] ^= 1 << rng.integers(8)
        for content in (flipped, whole[:at]):
            (folder / "run.npz").write_bytes(content)
            try:
                assert ks.load("run.npz") == run
            except ValueError as error:
                assert str(error).startswith("run.npz ")  # noqa: PT017

"""The core's scan of a long table against the careful reader, and its sort against a loop."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import kurasync as ks
from kurasync import _core
from kurasync._files import long_table
from kurasync._files.edge_list import Edges, to_matrix
from kurasync._files.reading import Reading

ROWS = 450
LAYOUTS = {
    "values": (False, ["w"], ["{w}"]),
    "buses": (False, ["bus", "kind", "w"], ["{v}", "gen", "{w}"]),
    "names": (False, ["name", "w"], ["n{v}", "{w}"]),
    "pairs": (True, ["from", "to"], ["{u}", "{v}"]),
    "weighted": (True, ["weight", "target", "source"], ["{w}", "{v}", "{u}"]),
    "named": (True, ["source", "target", "type", "weight"], ["n{u}", "n{v}", "Directed", "{w}"]),
    "backwards": (True, ["target", "source"], ["n{u}", "n{v}"]),
}
ODDITIES = [
    *' \t\r\n,;|"#%/={-+.eD_x0\0\x0b\x1a\xa0é\u2212', "\n\n", "\n# note\n", "\n--- ---\n", "nan",
    "1e999", "1e-999", "0x1", "\r\n", " # note", "12345678901234567890",
]  # fmt: skip


def table_text(layout, delimiter, headed, spelling="{!r}"):
    _, header, cells = LAYOUTS[layout]
    values = np.random.default_rng(0).normal(size=ROWS).tolist()
    row = delimiter.join(cells)
    rows = [row.format(u=k // 3, v=k + 1, w=spelling.format(w)) for k, w in enumerate(values)]
    return "\n".join([delimiter.join(header)] * headed + rows) + "\n"


def outcome(layout):
    try:
        if LAYOUTS[layout][0]:
            return ks.read_network("table")
        values = ks.read_frequencies("table")
        return values.tobytes(), getattr(values, "namings", None)
    except ValueError as error:
        return str(error)


def assert_agreement(folder, layout, text):
    (folder / "table").write_bytes(text.encode())
    with mock.patch.object(long_table, "_scanned", return_value=None):
        careful = outcome(layout)
    assert outcome(layout) == careful
    return careful


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " ", " \t "])
def test_plain_tables_are_scanned_and_agree(folder, layout, delimiter):
    text = table_text(layout, delimiter, True)
    for variant in (text, "\ufeff# Zürich\r\n" + text.replace("\n", "\r\n") + "\r\n"):
        table = long_table.read_text_table(variant.encode(), Reading(network=LAYOUTS[layout][0]))
        assert isinstance(table, long_table.LongTable)
        assert not isinstance(assert_agreement(folder, layout, variant), str)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_oddity_far_down_has_the_same_outcome(folder, rng, layout):
    for oddity in ODDITIES:
        delimiter, spelling = (
            rng.choice([",", "\t", " "]),
            rng.choice(["{!r}", "{:+.0f}", "{:.1E}"]),
        )
        text = table_text(layout, delimiter, rng.random() < 0.8, spelling)
        at = len(text) - rng.integers(30)
        assert_agreement(folder, layout, text[:at] + oddity + text[at + rng.integers(3) :])


@given(
    st.floats(allow_nan=False, allow_infinity=False).map(repr)
    | st.from_regex(r"[-+]{0,2}[0-9]{0,22}\.?[0-9]{0,22}([eE][-+]?[0-9]{0,3})?", fullmatch=True)
)
@example("++0")
@example("+-0")
def test_a_scanned_number_is_the_one_that_python_reads(text):
    scanned = _core.scan_numbers(f"1,{text}\n".encode(), 0, ",", [False, True])
    if scanned is not None:
        assert scanned.tobytes() == np.float64(float(text)).tobytes()


def test_a_long_matrix_and_a_long_matrix_market_file(folder, rng):
    matrix = rng.integers(0, 3, (ROWS, ROWS)) * (rng.random((ROWS, ROWS)) < 0.01)
    np.savetxt("dense", matrix, "%d")
    entries = [f"{i + 1} {j + 1} {matrix[i, j]}\n" for i, j in np.argwhere(matrix)]
    banner = f"%%MatrixMarket matrix coordinate integer general\n{ROWS} {ROWS} {len(entries)}\n"
    (folder / "sparse").write_text(banner + "".join(entries))
    assert ks.read_network("dense") == ks.read_network("sparse") == ks.Network(matrix)


@pytest.mark.parametrize("n", [1, 3, 40, 64, 66, 150])
@pytest.mark.parametrize("directed", [False, True, "some"])
@pytest.mark.parametrize("multigraph", [False, True])
def test_edges_become_the_matrix_that_a_loop_builds(rng, n, directed, multigraph):
    ends = rng.permutation(np.argwhere(np.tri(n) > 0.05 * rng.random((n, n))))
    ends = rng.permuted(ends[rng.random(len(ends)) < 0.99], axis=1)
    if multigraph:
        ends = np.concatenate([ends, ends[::3], ends[::5, ::-1]])
    weights = rng.integers(-1, 3, len(ends)).astype(float)
    each = rng.random(len(ends)) < 0.5 if directed == "some" else np.full(len(ends), directed)
    expected = np.zeros((n, n))
    for (u, v), weight, one_way in zip(ends.tolist(), weights, each, strict=True):
        expected[v, u] += weight
        expected[u, v] += weight * (not one_way and u != v)
    if not (directed or multigraph):  # some are listed both ways
        again = ends[:, 0] > ends[:, 1]
        ends, weights = np.vstack([ends, ends[again, ::-1]]), np.append(weights, weights[again])
    kind = each if directed == "some" else directed
    matrix = to_matrix(Edges(ends, range(n), weights, kind, multigraph, range(len(ends))))
    assert ks.Network(matrix) == ks.Network(expected)
    assert_array_equal(ks.Network(matrix).to_dense(), expected)
    assert ks.Network(matrix).directed == (expected != expected.T).any()

"""The statements of an .m file: those that are applied, passed over and refused."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from kurasync._files.matlab import arithmetic
from kurasync._files.matlab.workspace import Workspace

pytestmark = pytest.mark.filterwarnings("ignore:generation .* load by")

SAMPLE = Path(__file__).parents[2] / "docs" / "case6.m"
TEXT = SAMPLE.read_text()
NEXT_LINE = TEXT.count("\n") + 1


@pytest.fixture
def read(folder):
    def run(text):
        Path("case.m").write_text(text, encoding="utf-8")
        return ks.read_grid("case.m")

    return run


def value_of(text):
    return Workspace(f"a = [1 2; 3 4]; b = 5; x = {text}", (), {}).get("x").values


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4), ("2^3^2", 64), ("2^-1", 0.5), ("1 - -1", 2), ("8/2/2", 2), ("1D2", 100),
        ("1.e1 + .5", 10.5), ("2.^[1 2]", [2, 4]), ("6./[2 3]", [3, 2]), ("[1 -2]", [1, -2]),
        ("[1 - 2]", -1), ("[1-2]", -1), ("[1 , -2,]", [1, -2]), ("[b (1)]", [5, 1]),
        ("[(1 -2) 3]", [-1, 3]), ("[12/sqrt(4) -Inf]", [6, -np.inf]), ("a(end, :)", [3, 4]),
        ("a(1, end:end)", 2), ("[a(1, 2) a(2,1)]", [2, 3]),
        ("[a; 5 6] * 2", [[2, 4], [6, 8], [10, 12]]),
        ("[a, a(:, 1)]", [[1, 2, 1], [3, 4, 3]]), ("1:b-2", [1, 2, 3]), ("1 + ... and\n 2", 3),
    ],
)  # fmt: skip
def test_arithmetic_follows_matlab(text, expected):
    assert_array_equal(value_of(text), np.atleast_2d(expected))


def _joined(parts):
    return st.tuples(parts, st.sampled_from([" + ", "-", "*", " * -"]), parts).map("".join)


@given(st.recursive(st.floats(0, 9).map(repr), lambda s: _joined(s) | s.map("({})".format)))
def test_sums_and_products_equal_pythons(text):
    assert value_of(text) == eval(text)


def test_ohms_and_kilowatts_are_converted(read):
    grid = read(
        TEXT
        + """
        [~, ~, ~, ~, BUS_I, BUS_TYPE, PD, QD, GS, BS, AREA, VM, ...
            VA, KV] = idx_bus;
        [F, T, R, X] = idx_brch;
        volts = mpc.bus(1, KV) * 1e3;  % a comment; with 'all = sorts [
        mpc.branch(:, [R X]) = mpc.branch(:, [R, X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3; factor = 0.8;
        mpc.bus(:, PD) = mpc.bus(:, PD) * sin(acos(factor));
        define_constants
        before = mpc.gen; mpc.gen(:, PG) = [1 2]; mpc.gen(2, PG) = before(2, PG);
        mpc.branch(end, BR_STATUS) = 0
        """
    )
    assert_allclose(grid.lines["weight"], ks.read_grid(SAMPLE).lines["weight"][:-1] * 484)
    assert_allclose(grid.power * 100, [1, -0.09, -0.144, 80 - 0.012, -0.066, -0.024])


@pytest.mark.parametrize(
    "addition",
    [
        "mpc.bus_name = {\n'it''s ] 50%';\n\"a } b\";\n};",
        "mpc.gencost(:, 5) = cellfun(@foo, mpc.gen');\nmpc.dcline = [];",
        "unused = system('touch ran');",
        "%{\n%{\n%}\nmpc.baseMVA = 1;\n%}\n# Octave",
        "no = 0;\nif no\n for k = 1:3\n mpc.baseMVA = 1;\n end\nend",
        "if 0, mpc.baseMVA = 1; elseif 2, a = 1; else\n mpc.baseMVA = 1; end",
        "mpc.baseMVA = 1;\nif 0\nelse\nmpc.baseMVA = 100;\nend\nend",
        "return\nmpc.baseMVA = 1;",
        "function other\nmpc.baseMVA = 1;",
    ],
)
def test_what_cannot_change_the_tables_is_passed_over(read, addition):
    assert read(TEXT + addition) == ks.read_grid(SAMPLE)
    assert not Path("ran").exists()


def test_other_names_version_1_and_scripts(read):
    body = TEXT.partition("\n")[2]
    bare = body.replace("mpc.", "")
    first = "function [baseMVA, bus, gen, branch] = old()\n"
    for text in (TEXT.replace("mpc", "s"), body, bare, first + bare):
        assert read(text) == ks.read_grid(SAMPLE)
    with pytest.raises(ValueError, match="not a MATPOWER case"):
        read("function changes = outages\nchanges = [1 0 CT_TBRCH];")


@pytest.mark.parametrize(
    ("addition", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "scale_load is not known"),
        ("mpc(1).baseMVA = 1;", "mpc has no value"),
        ("k = find(mpc.bus);\nmpc.bus(k, 3) = 0;", "find is not known"),
        ("for k = 1:3\nmpc.bus(k, 3) = 0;\nend", "only assignments"),
        ("eval('mpc.baseMVA = 1')", "only assignments"),
        ("[mpc, x] = deal(1, 2);", "only assignments"),
        ("if nargin > 0\nend", "nargin is not known"),
        ("if 1\nmpc.baseMVA = 1;", "has no end"),
        ("mpc.bus(:, 3) *= 2;", "'\\*' is not understood"),
        ("mpc.bus(7, 3) = 2;", "index 7 is not one of 1 to 6"),
        ("mpc.bus(3) = 2;", "both rows and columns"),
        ("mpc.bus(1:2, 3) = [1 2 3];", "two sides differ"),
        ("mpc.branch(2, :) = [];", "not deleted"),
        ("mpc.bus.x = 1;", "must be a matrix"),
        ("mpc.gen = mpc.gen * mpc.gen;", "of matrices"),
        ("mpc.gen = mpc.gen';", "is not understood"),
        ("mpc.baseMVA = sqrt(-1);", "not a real number"),
        ("mpc.baseMVA = 100i;", "'100i' is not understood"),
        ("mpc.baseMVA = 1 +", "incomplete"),
        ("mpc.bus = 1:1e12;", "over the limit"),
        ("mpc.baseMVA = " + "(" * 999 + "1" + ")" * 999, "nested over the limit"),
        ("mpc.x = [1 2", "never closed"),
        ("mpc.x = (1];", "closes no bracket"),
        ("mpc.x = 'a;", "quote is not closed"),
        ("%{\n", "never closed"),
    ],
    ids=lambda text: text[:30],
)
def test_the_rest_is_refused_by_line(read, addition, cause):
    with pytest.raises(ValueError, match=f"^case.m: line {NEXT_LINE}: .*{cause}"):
        read(TEXT + addition)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("0.05", "line 27 has 12 number.s., but line 24 of the same table has 13"),
        ("0,05\t0,625", "line 27: .*decimal commas"),
        ("0.05\tn/a", "line 27: n is not known"),
        ("0.05 ...\n0.6.2", "line 27: '0.6.2' is not understood"),
    ],
)
def test_a_bad_row_is_named(read, new, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT.replace("0.05\t0.625", new))


def test_doubling_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(arithmetic, "MOST_COMPUTED", 10_000)
    with pytest.raises(ValueError, match="over the limit of 10,000"):
        read(TEXT + "mpc.gen = [mpc.gen; mpc.gen];\n" * 200)


PIECES = [
    *"[](){}'\"%;,:=.-^\n \t0e",
    "...",
    "%{\n",
    "end",
    "if ",
    "Inf",
    "NaN",
    "mpc.bus",
    "\u0663",
]
EDITS = st.tuples(st.integers(0, len(TEXT)), st.integers(0, 30), st.sampled_from(PIECES))


@given(st.lists(EDITS, min_size=1, max_size=4))
def test_a_damaged_file_gives_a_finite_grid_or_a_clear_error(tmp_path_factory, edits):
    text = TEXT + "k = [3 4]; mpc.bus(:, k) = mpc.bus(:, k) / (2^3);\n"
    for start, length, piece in edits:
        start = len(text) - start
        text = text[:start] + piece + text[start + length // 10 :]
    path = tmp_path_factory.getbasetemp() / "damaged.m"
    path.write_text(text, encoding="utf-8")
    try:
        grid = ks.read_grid(path)
    except ValueError as error:
        cause = str(error).removeprefix(f"{path}: ")
    else:
        assert math.isfinite(grid.power.sum() + grid.lines["weight"].sum())
        return
    assert cause.startswith(("line ", "row ", "the case", "this is not", "baseMVA"))

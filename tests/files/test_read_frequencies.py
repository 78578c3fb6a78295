import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import kurasync as ks
from kurasync._files.source import SIZE_LIMIT

VALUES = [-2.5, 0.001, 3.0]
COLUMN = "-2.5\n0.001\n3\n"


def read(folder, content, **options):
    path = folder / "omega.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ks.read_frequencies(path, **options)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def workbook():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        COLUMN,
        *(delimiter.join(["-2.5", "0.001", "3"]) for delimiter in (",", ", ", ";", "\t", "  ")),
        *(COLUMN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", ";\n;\n", "\t\n")),
        *(COLUMN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        "Fréquence\n\u20132.5\n0.001\n3".encode("cp1252"),
        f"частота\n{COLUMN}".encode("cp1251"),
        f"omega\n{COLUMN}",
        f"natural frequency (rad/s)\n{COLUMN}",
        f"Run 3 of May, 2024\n\nomega\n{COLUMN}",
        f"Run 3\n{COLUMN}",
        "# measured\n-2.5  # first, slow\n% more\n0.001\n// last\n3 % end\n",
        '"-2.5"\n"0.001"\n"3"\n',
        "-2,5;0,001;3\n",
        "sep=;\nname;omega\na;-2,5\nb;0,001\nc;3\n",
        "name\tomega\nGen 1\t-2,5\nGen 2\t0,001\nGen 3\t3\n",
        'name,omega\n"a, b","-2,5"\nc,"0,001"\nd,3\n',
        "\u22122.5\n1e\u22123\n+3.\n",
        "  -2.5D+00\n   1.0D-3\n   0.3d1\n\x1a",
        pd.Series(VALUES).to_csv(),
        pd.Series(VALUES, index=[7, 2, 40], name="w").to_csv(sep="\t"),
        pd.DataFrame({"name": list("abc"), "w": VALUES}).to_csv(sep=";", decimal=","),
        pd.DataFrame([VALUES]).to_csv(),
        '"","x"\n"1",-2.5\n"2",0.001\n"3",3\n',
        '"x"\n"1" -2.5\n"2" 0.001\n"3" 3\n',
        "Grid A,,\n,,\n,name,omega\n,#1,-2.5\n,#2,0.001\n,#3,3\n".replace("#", "bus "),
        "Grid A, summer\nname,omega\na,-2.5\nb,0.001\nc,3\n",
        "Measured frequencies\nname omega\n---- -----\na -2.5\nb 0.001\nc 3\n",
        "omega,-2.5,0.001,3\n",
        "a,b,c\n-2.5,0.001,3\n",
        npy(VALUES),
        npy([VALUES]),
        npy(np.array(VALUES, ">f8")[:, None]),
    ],
)
def test_files_as_people_save_them(folder, content):
    assert_array_equal(read(folder, content), VALUES)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("id,omega\n1,-2\n2,5\n", {"column": "omega"}, [-2, 5]),
        ("id,Omega\n1,-2\n2,5\n", {"column": "omega"}, [-2, 5]),
        ("id,omega\n1,-2\n2,5\n", {"column": 1}, [-2, 5]),
        ("id,omega\n1,-2\n2,5\n", {"column": "0"}, [1, 2]),
        ("# id omega\n1 -2\n2 5\n", {"column": "omega"}, [-2, 5]),
        ("a,b\n1,\n2,5\n", {"column": "a"}, [1, 2]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"column": 1}, [5, 25]),
        ("1,5\n2,25\n", {"decimal": ".", "column": 0}, [1, 2]),
        ("-1,1", {"decimal": "."}, [-1, 1]),
        ("1,5 2,5 3", {}, [1.5, 2.5, 3]),
        ("а,б\n1.5,2\n3,4".encode("cp1251"), {"encoding": "cp1251", "column": "б"}, [2, 4]),  # noqa: RUF001
        (npy([[1, 2], [3, 4]]), {"column": 1}, [2, 4]),
        (npy(np.array([(1, 2.0)], [("id", "i4"), ("w", "f8")])), {"column": "w"}, [2]),
    ],
)
def test_options_settle_what_the_file_leaves_open(folder, content, options, expected):
    assert_array_equal(read(folder, content, **options), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("bus\n3\n1\n", "names .* but no values"),
        ("# nothing\n\n", "empty"),
        ("omega\n", "line 1: 'omega' is not a number"),
        (
            "mass,omega\n1,-2\n2,5\n",
            r"line 2 has several numeric columns \(0 'mass', 1 'omega'\).*--column",
        ),
        ("1.5 2\n3 4\n", "line 1 has several numeric columns.*--column"),
        ("1,5\n2,25\n", "line 1.*--decimal comma"),
        ("omega\n2\n1,5\n", "line 3.*--decimal comma"),
        ("a 1,5\nb 2,5\n", "line 1.*--decimal comma"),
        ('"1,234"\n"12,500"\n', "line 1.*thousands"),
        ("a;1,5\nb;1.234\n", "line 2.*one decimal mark"),
        *(
            (f"name{gap}omega\na{gap}-2,25\nb{gap}1,5\nc{gap}{value}\n", "line 4, column 1")
            for gap in ";\t|"
            for value in ("1.200,5", "1 200,5", "~1,5", "1,5,5")
        ),
        *((f"{form}\n" * 2, "line 1.*--decimal") for form in ("1,5%", "x=1,5", "a 1.100,5")),
        ("a;1.100,5\nb;1.200,25\n", "line 1, column 1"),
        ("1\n\n2\noops\n3\n", "line 4: 'oops' is not a number"),
        ("1\n2\ntotal 3\n", "line 3"),
        ("a,1\nb,2\n3\n", "line 3"),
        *((f"{word}\n1\n2\n", "line 1") for word in ("NA", "nan", "#N/A", "1.o5", "1.5 Hz", "?")),
        *(
            (f"1\n{word}\n2\n", "line 2")
            for word in ("#DIV/0!", "inf", "1e999", "1_0", '""', "50%")
        ),
        ("a,1.5\nb,\nc,3\n", "line 2, column 1: a value is missing"),
        ("a,\nb,2.5\nc,3.5\n", "line 1, column 1: a value is missing"),
        ("a,x\nb,\nc,2.5\nd,3.5\n", "line 2, column 1: a value is missing"),
        ("name,omega\na,about 2.5\nb,1.5\nc,3.5\n", "line 2, column 1: 'about 2.5'"),
        ("name omega\na about 2.5\nb 1.5\nc 3.5\n", "line 2 has 3 field"),
        ("omega\nabout 2.5\n1.5\n3.5\n", "line 2"),
        ("a,1.5\nb,2.5\nTotal,4.0\n", "line 3: 'Total' looks like a summary"),
        ("1,,3\n", "line 1, column 1: a value is missing"),
        (",1.5,3\n", "line 1, column 0: a value is missing"),
        (",w\n0,\n1,1.5\n2,2.5\n", "line 2, column 1: a value is missing"),
        ('w\n""\n1.5\n2.5\n', "line 2: a value is missing"),
        ('a,1.5\n"b,2\nc,3.5\n', "line 2: a quote is not closed"),
        (workbook(), "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel workbook"),
        (b"MATLAB 5.0 MAT-file", "MATLAB file is damaged"),
        (bytes(range(256)), "binary"),
        (pickle.dumps(VALUES), "pickle"),
        (npy(np.array([{}, 1])), "pickled objects"),
        (npy(VALUES)[:-4], "damaged"),
        (npy([1, np.nan]), r"\[1\] is nan"),
        (npy([1j]), "complex"),
        (npy(np.ones((2, 2))), "several numeric columns.*--column"),
    ],
)
def test_nothing_is_dropped_or_guessed(folder, content, message):
    with pytest.raises(ValueError, match=f"omega.txt: .*{message}"):
        read(folder, content)


def test_a_column_that_is_not_there(folder):
    with pytest.raises(ValueError, match="no column is named 'w': the columns are 0 'a', 1 'b'"):
        read(folder, "a,b\n1,2\n", column="w")
    with pytest.raises(ValueError, match="no column 2"):
        read(folder, "a,b\n1,2\n", column=2)


def test_the_size_limit(folder):
    with open("huge.txt", "wb") as file:
        file.truncate(SIZE_LIMIT + 1)
    with pytest.raises(ValueError, match="limit of 512 MiB"):
        ks.read_frequencies("huge.txt")


def test_a_fault_far_down_a_long_file_is_found(folder, rng):
    values = rng.normal(size=30_000)
    lines = list(map(repr, values.tolist()))
    assert_array_equal(read(folder, "\n".join(lines)), values)
    assert_array_equal(read(folder, ",".join(lines)), values)
    lines[25_000] = "0,5"
    with pytest.raises(ValueError, match="line 25001"):
        read(folder, "\n".join(lines))


@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    spelling=st.sampled_from(["{!r}", "{:.17E}", "{:+.17g}"]),
    mark=st.sampled_from(".,"),
    delimiter=st.sampled_from([",", ";", "\t", " "]),
    shape=st.sampled_from(["row", "column", "labelled", "indexed"]),
    quote=st.sampled_from(["", '"']),
    title=st.sampled_from(["", "Measured frequencies\n\n", "# note\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_reader_gives_the_right_values_or_a_value_error(
    folder, values, spelling, mark, delimiter, shape, quote, title, encoding
):
    cells = [quote + spelling.format(value).replace(".", mark) + quote for value in values]
    if mark == delimiter and not quote and shape != "column":
        return  # nobody could read that
    rows = {
        "row": [cells],
        "column": [[cell] for cell in cells],
        "labelled": [["name", "omega"], *(["gen", cell] for cell in cells)],
        "indexed": [['""', "omega"], *([str(k), cell] for k, cell in enumerate(cells))],
    }[shape]
    text = title + "\n".join(delimiter.join(row) for row in rows)
    try:
        found = read(folder, text.encode(encoding))
    except ValueError:
        assert "," in text  # every ambiguity here comes from a comma
    else:
        assert found.tolist() == values


@pytest.mark.filterwarnings("ignore::kurasync.InputWarning")
@given(st.binary(max_size=40) | st.text('0123456789.,;e-\t\n "#a%', max_size=30))
def test_any_content_gives_finite_values_or_a_value_error(folder, content):
    try:
        found = read(folder, content)
    except ValueError:
        return
    assert found.ndim == 1
    assert found.size > 0
    assert np.isfinite(found).all()

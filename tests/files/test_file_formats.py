"""Each format, what it declares, and the files that are refused."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

import kurasync as ks
from kurasync._files import source

pytestmark = pytest.mark.usefixtures("folder")

PATH = np.array([[0, 2, 0, 0], [2, 0, 0.5, 0], [0, 0.5, 0, 1], [0, 0, 1, 0]])
WRITERS = [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_edgelist]
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="n" for="node" attr.name="name" attr.type="string"/><graph edgedefault="undirected">
<node id="n0"><data key="n">a</data></node><node id="n1"><data key="n">b</data></node>
<edge source="n0" target="n1"/></graph></graphml>"""
BACK = 'source="n1" target="n0"'
GEXF = """<gexf xmlns="{}"><graph><nodes><node id="a"/><node id="b"/></nodes>
<edges><edge source="a" target="b" weight="2"/></edges></graph></gexf>"""


def beginning(value):
    """Archives hold the time of their making, and each worker must find the same test names."""
    return repr(value[: 2 if isinstance(value, bytes) else 20])


def saved(content):
    Path("file").write_bytes(content.encode() if isinstance(content, str) else content)
    return "file"


def written(write, *arguments, **options):
    write(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def graph_file(write, graph):
    return written(lambda file: write(graph, file))


def workbook(**sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def archive(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return buffer.getvalue()


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as packed:
        return archive({name: packed.read(name).replace(old, new) for name in packed.namelist()})


def matlab(compressed=False, **variables):
    return written(scipy.io.savemat, variables, do_compression=compressed)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_graphs_as_networkx_writes_them(rng, write, kind):
    graph = kind()
    for u, v in rng.choice(["a", "Zürich", "c-1", "x", "y"], (14, 2)).tolist():
        graph.add_edge(u, v, weight=float(rng.choice([1e-5, -0.5, 1, 2])), colour="red")
    options = {}
    if write is nx.write_edgelist:  # which declares nothing
        options = {"directed": graph.is_directed(), "multigraph": graph.is_multigraph()}
    for weight in ("weight", None):
        network = ks.read_network(saved(graph_file(write, graph)), weight=weight, **options)
        expected = nx.to_numpy_array(graph, network.labels, weight=weight).T
        np.testing.assert_allclose(network.to_dense(), expected, rtol=1e-15)


@pytest.mark.parametrize("write", [w for w in WRITERS if w is not nx.write_pajek])
def test_an_attribute_is_a_weight_only_if_something_says_so(write):
    graph = nx.Graph([("a", "b", {"length": 4.0}), ("b", "c", {"length": 2.0})])
    saved(graph_file(write, graph))
    with pytest.raises(ValueError, match=r"'length'.*weight="):
        ks.read_network("file")
    assert ks.read_network("file", weight="length").to_dense()[1].tolist() == [4, 0, 2]
    assert ks.read_network("file", weight="1/length").to_dense()[1].tolist() == [0.25, 0, 0.5]
    with pytest.raises(ValueError, match="no column is named 'width'"):
        ks.read_network("file", weight="width")


@pytest.mark.parametrize(
    ("text", "labels", "matrix"),
    [
        *(
            (text, ("a", "b"), [[0, 2], [2, 0]])
            for text in (
                GRAPHML,
                GRAPHML.replace('for="edge"', 'for="all"'),
                GRAPHML.replace('for="edge"', "").encode("utf-16"),
                GRAPHML.replace('"undirected"', '"directed"').replace(
                    "<edge ", "<edge directed='0' "
                ),
                *(
                    GEXF.format(f"http://{host}gexf.net/{version}")
                    for host in ("", "www.")
                    for version in ("1.1draft", "1.2draft", "1.2", "1.3")
                ),
            )
        ),
        *(
            (GRAPHML.replace("<edge ", f'<edge directed="{yes}" '), ("a", "b"), [[0, 0], [2, 0]])
            for yes in ("1", "true")
        ),
        (
            'Creator "x"\ngraph\n[ directed 1 node [ id 5 ] node [ id 7 ]'
            " edge [ source 5 target 7 ] edge [ source 5 target 7 weight 1e-1 ] ]",
            (5, 7),
            [[0, 0], [1.1, 0]],
        ),
        (
            '% x\n*Network a\n*Vertices 3\n2 "b c" 0.1 0.2\n*Arcs\n1 2 2 c Blue\n*Edges\n'
            "2 3 c Red\n*Partition p\n*Vertices 3\n1\n1\n2\n",
            ("1", "b c", "3"),
            [[0, 0, 0], [2, 0, 1], [0, 1, 0]],
        ),
        (
            "*vertices 3\n*arcslist\n1 2 3\n*edgeslist\n2 3\n",
            (1, 2, 3),
            [[0, 0, 0], [1, 0, 1], [1, 1, 0]],
        ),
        ("*Vertices 2\n*Matrix\n0 3\n0 0\n", (1, 2), [[0, 0], [3, 0]]),
        (
            "(0, 0) (0, 1) {'note': \"'weight': 9, }\", 'at': (1, [2]), 'weight': np.int64(3)}\n",
            ("(0, 0)", "(0, 1)"),
            [[0, 3], [3, 0]],
        ),
        ("New York,Boston,{}\n", ("New York", "Boston"), [[0, 1], [1, 0]]),
        ("# Directed graph: a.txt\n# FromNodeId\tToNodeId\n0\t1\n", None, [[0, 0], [1, 0]]),
        ("# Undirected graph\n# FromNodeId\tToNodeId\n0\t1\n", None, [[0, 1], [1, 0]]),
        ("% sym positive\n1 2 1 1999\n1 2 2 2000\n", (1, 2), [[0, 3], [3, 0]]),
        (
            "Source,Target,Type,Id,Label\na,b,Directed,0,\nb,c,Undirected,1,\n",
            ("a", "b", "c"),
            [[0, 0, 0], [1, 0, 1], [0, 1, 0]],
        ),
        ("Lines\n\nsource,target,kind\na,b,cable\n", ("a", "b"), [[0, 1], [1, 0]]),
        ("name,bus0,bus1\nL1,a,b\n", ("a", "b"), [[0, 1], [1, 0]]),
        ("a\tb 2\n", ("a", "b"), [[0, 2], [2, 0]]),
        ("```csv\nZu\u0308rich,New\xa0York,2\n```\n", ("Zürich", "New York"), [[0, 2], [2, 0]]),
        ("u v\nv w\n", ("u", "v", "w"), [[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
        ("# three plain words\n0 1 2\n", None, [[0, 2], [2, 0]]),
        (",0,1,2\n0,a,b,2\n", ("a", "b"), [[0, 2], [2, 0]]),
        (
            "9007199254740993 9007199254740992\n",
            ("9007199254740993", "9007199254740992"),
            [[0, 1], [1, 0]],
        ),
    ],
)
def test_what_a_file_declares_is_kept(text, labels, matrix):
    network = ks.read_network(saved(text))
    assert (network.labels, network.to_dense().tolist()) == (labels, matrix)


@pytest.mark.parametrize("zero", ["0", "0.000", "-0.0", "0.", ".0", "0e+00", "00"])
def test_a_zero_in_a_pajek_matrix_is_no_edge(zero):
    text = f"*Vertices 2\n*Matrix\n{zero} 0.001\n{zero} {zero}\n"
    assert ks.read_network(saved(text), weight=None).to_dense().tolist() == [[0, 0], [1, 0]]


@pytest.mark.parametrize("rest", ["", " 0.1 0.2 ellipse", ' ic "light blue"'])
@pytest.mark.parametrize("quote", ['"', '\\"', "&#34;"])
@pytest.mark.parametrize("name", ['the "big" one', '12" pipe', 'say "hi"', 'a"b', "R&D &copy"])
def test_a_pajek_name_keeps_its_quotes(name, quote, rest):
    written = name.replace('"', quote)
    text = f'*Vertices 2\n1 "{written}"{rest}\n2 "Z&#252;rich"\n*Edges\n1 2\n'
    assert ks.read_network(saved(text)).labels == (name, "Zürich")


def test_an_empty_cell_in_a_single_column_is_a_missing_value():
    with pytest.raises(ValueError, match="line 3: a value is missing"):
        ks.read_frequencies(saved(workbook(a=[["omega"], [1], [], [3]])))
    with pytest.raises(ValueError, match="line 2: a value is missing"):
        ks.read_frequencies(saved(workbook(a=[[None, 1], [None, None], [None, 3]])))
    for values, line in (([np.nan, 2, 3], 2), ([1, np.nan, 3], 3), ([1, 2, np.nan], 4)):
        book = written(pd.DataFrame({"omega": values}).to_excel, index=False, engine="openpyxl")
        with pytest.raises(ValueError, match=f"line {line}: a value is missing"):
            ks.read_frequencies(saved(book))
    with pytest.warns(ks.InputWarning, match="empty cell in row 2"):
        assert ks.read_frequencies(saved(workbook(a=[["omega"], [], [1], [3]]))).tolist() == [1, 3]
    assert ks.read_frequencies(saved(workbook(a=[["a", 1], [], ["b", 3]]))).tolist() == [1, 3]


def test_an_edge_of_a_graph_that_is_out_of_service():
    graph = nx.Graph([(0, 1, {"in_service": False}), (1, 2, {"in_service": True})])
    with pytest.warns(ks.InputWarning, match="'in_service' marks 1"):
        ks.read_network(saved(graph_file(nx.write_graphml, graph)))


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 ] \x1b[2J\x07 ]",
        GRAPHML.replace('<data key="n">a', '<data key="&#155;2J">a'),
        "from,to,x_\x1b[2J\n1,2,0.5\n",
    ],
    ids=["GML", "GraphML", "CSV"],
)
def test_no_control_character_of_a_file_is_in_a_message(text):
    with pytest.raises(ValueError, match=r"\\x(1b|9b)") as caught:
        ks.read_network(saved(text))
    assert str(caught.value).isprintable()


def test_the_names_that_the_oscillators_use_are_the_ones_taken():
    assert ks.read_network(saved(GRAPHML), nodes=["n1", "n0"]).labels == ("n0", "n1")


@pytest.mark.parametrize(
    "content",
    [
        *(
            pack(b"0 1 2\n1 2 .5\n2 3 1\n3 3 0")
            for pack in (gzip.compress, bz2.compress, lzma.compress)
        ),
        archive({"folder/": "", "folder/weights.txt": written(np.savetxt, PATH)}),
        archive(
            dict.fromkeys([".DS_Store", "a/.DS_Store", "a/._w", "__MACOSX/a/w", "Thumbs.db"], "x")
            | {"a/w": written(np.savetxt, PATH)}
        ),
        gzip.compress(written(scipy.io.mmwrite, sparse.coo_matrix(PATH))),
        archive({"weights.txt.bz2": bz2.compress(written(np.savetxt, PATH))}),
        written(np.savez_compressed, a=PATH),
        written(sparse.save_npz, sparse.csr_matrix(PATH)),
        matlab(A=PATH, n=4, title="grid"),
        matlab(True, Problem={"A": sparse.csc_matrix(PATH), "name": "grid"}),
        workbook(matrix=PATH.tolist()),
        workbook(
            edges=[
                ["Lines"],
                [],
                [None, "from", "to", "weight"],
                [None, 0, 1, 2],
                [None, 1, 2, 0.5],
                [None, 2, 3, 1],
            ]
        ),
    ],
    ids=lambda content: repr(content[:4]),
)
def test_containers(content):
    assert ks.read_network(saved(content)) == ks.Network(PATH)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (workbook(omega=[["w"], [1], [2]], lines=PATH.tolist()), "sheets"),
        (matlab(omega=[1, 2], lines=PATH), "variables"),
        (written(np.savez, omega=[1, 2], lines=PATH), "members"),
    ],
    ids=["xlsx", "mat", "npz"],
)
def test_several_parts_are_listed(content, kind):
    with pytest.raises(ValueError, match=rf"{kind} \('omega'.*'lines'.*--network-part.*part="):
        ks.read_network(saved(content))
    with pytest.raises(ValueError, match=r"there is no .* 'x', only 'omega'"):
        ks.read_frequencies("file", part="x")
    assert ks.read_frequencies("file", part="Omega").tolist() == [1, 2]
    assert_array_equal(ks.read_network("file", part="lines").to_dense(), PATH)


def test_a_formula_gives_its_stored_result_and_is_never_evaluated():
    book = workbook(omega=[[1.5], ["=A1*2"], [4]])
    with pytest.raises(ValueError, match="cell A2 has a formula but no result"):
        ks.read_frequencies(saved(book))
    for empty in (b"</f><v></v>", b"</f><v />", b"</f><v/>"):
        book = edited(book, empty, b"</f><v>7</v>")
    assert ks.read_frequencies(saved(book)).tolist() == [1.5, 7, 4]


ENTITY = '<!DOCTYPE x [<!ENTITY big "text">]>'
CASE = {name: np.ones((2, 13)) for name in ("bus", "gen", "branch")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ENTITY + GRAPHML, "entity 'big'"),
        ((ENTITY + GRAPHML).encode("utf-16"), "entity 'big'"),
        (ENTITY + "<gexf/>", "entity 'big'"),
        (edited(workbook(a=[[1]]), b"<worksheet", ENTITY.encode() + b"<worksheet"), "entity 'big'"),
        ("0 1 {'weight': open('made', 'w')}\n", "column 2|'weight'"),
        ("% case\nfunction mpc = case9\nmpc.bus = [1 2];", "MATPOWER case.*read_grid"),
        (matlab(mpc=CASE), "MATPOWER case.*read_grid"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (GRAPHML[:-30], "GraphML file is damaged"),
        (GRAPHML.replace("<edge ", f'<edge directed="1" {BACK}/><edge '), "both directed and"),
        (GRAPHML.replace("</graphml>", "<graph ></graph></graphml>"), "several graphs"),
        ("graph [ " + "a [ " * 5000, "GML file is damaged"),
        (gzip.compress(b"0 1\n" * 99)[:-9], "compressed file is damaged"),
        (gzip.compress(gzip.compress(b"0 1\n")), "compressed twice"),
        (archive({"mimetype": "opendocument"}), r"\.ods"),
        (archive({"a.zip": archive({"b": "0 1"})}), "within the archive"),
        ('{"nodes": [], "links": []}', "JSON.*node_link_graph"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("DL n=2\ndata:\n0 1\n1 0\n", "UCINET"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ("<?xml version='1.0'?><cim/>", "XML file"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        ("0 1 2 3\n1 2 3\n2 3\n3\n", "adjacency list"),
        ("1 2 1 1999\n2 3 1 2000\n", "such as times.*ends="),
        ("0 1 0 1\n1 0 0 1\n", "bipartite"),
        ("name,omega\na,1.5\nb,-1.5\nc,0\n", "table of the nodes"),
        (written(scipy.io.savemat, {"A": PATH}, format="4"), "MATLAB 4.*-v7"),
        ("source,target\n", "nothing but a header"),
        ("a;b;1.250,5\n", "separators of thousands"),
        (gzip.compress(b"\n" * 20_000_001, 1), "limit of 20,000,000 lines"),
        ("1.5\n2\n", "one value for each node"),
        ("a b cable\nb c line\n", "words such as 'cable'"),
        ("3 3 3\n2 1 1\n3 1 1\n3 2 1\n", "size of a Matrix Market file"),
        ("from,to,Type\na,b,Directed\nb,c,Both\n", "line 3: 'Both'"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is no vertex"),
        ("*Vertices 2\n*Arcs\n1 2 nan\n", "line 3: 'nan'"),
    ],
    ids=beginning,
)
def test_a_refusal_names_the_cause(content, message):
    with pytest.raises(ValueError, match=f"^file: .*({message})"):
        ks.read_network(saved(content))
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [(GRAPHML, "holds a network"), ("function mpc = case9\n", "MATPOWER case.*read_grid")],
)
def test_a_network_or_a_case_given_for_frequencies(content, message):
    with pytest.raises(ValueError, match=message):
        ks.read_frequencies(saved(content))


@pytest.mark.parametrize(
    ("module", "content"),
    [("networkx", GRAPHML), ("openpyxl", workbook(a=[[1]])), ("scipy.io", matlab(A=PATH))],
    ids=["GraphML", "xlsx", "mat"],
)
def test_a_missing_library_names_the_extra(monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"kurasync\[files\]"):
        ks.read_network(saved(content))


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


PACKED_TAG = zlib.compress(struct.pack("<II", 14, 2**31))
SQUARE = struct.pack("<ii", 4, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n49000000 49000000 1\n1 2\n", "limit"),
        ("%%MatrixMarket matrix array real general\n90000 90000\n1\n", "but 1 follow"),
        ("*Vertices 49000000\n*Edges\n1 2\n", "limit"),
        (matlab(A=sparse.csc_matrix((49_000_000, 2))), "limit"),
        (matlab(A=PATH).replace(SQUARE, struct.pack("<ii", 20_000, 20_000)), "claims the shape"),
        (matlab()[:128] + struct.pack("<II", 15, len(PACKED_TAG)) + PACKED_TAG, "limit of 512 MiB"),
        (
            edited(workbook(a=[[1]]), b'<row r="1"', b'<row r="999999999"'),
            "limit of 1,048,576 rows",
        ),
        (workbook(a=[{"XFD": 1}] + [[1]] * 2000), "limit of .* cells"),
    ],
    ids=beginning,
)
def test_a_tiny_file_cannot_claim_much_memory(content, message):
    def refused():
        with pytest.raises(ValueError, match=message):
            ks.read_network(saved(content))

    refused()  # loads the modules
    assert "rows" in message or peak_memory(refused) < 10e6


def test_a_huge_node_number_is_a_name():
    assert ks.read_network(saved("1 49000000\n")).labels == (1, 49_000_000)


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lambda data: archive({"a": data})],
    ids=["gz", "bz2", "zip"],
)
def test_the_size_limit_applies_after_unpacking(monkeypatch, pack):
    monkeypatch.setattr(source, "SIZE_LIMIT", 2**21)
    monkeypatch.setattr(source, "_UNPACKED_IN_ONE_PASS", 2**10)
    text = b"1.0000000000000\n" * 2**17
    assert len(ks.read_frequencies(saved(pack(text)))) == 2**17
    with pytest.raises(ValueError, match="unpacked, the file is over the limit of 2 MiB"):
        ks.read_frequencies(saved(pack(text + b"1")))


SOUND = [
    *(graph_file(write, nx.Graph([(0, 1, {"weight": 2.0}), (1, 2)])) for write in WRITERS),
    matlab(A=PATH, B={"c": sparse.csc_matrix(PATH)}),
    matlab(A=sparse.csc_matrix(PATH)),
    workbook(a=PATH.tolist()),
    written(np.savez, a=PATH),
]


@pytest.mark.parametrize("content", SOUND, ids=range(len(SOUND)))
def test_a_damaged_file_gives_a_network_or_a_value_error(rng, content):
    for _ in range(60):
        damaged = bytearray(content)
        damaged[rng.integers(len(content))] = rng.choice([0, 9, 32, 49, 200])
        try:
            network = ks.read_network(saved(bytes(damaged)))
        except ValueError:
            continue
        assert np.isfinite(network.to_dense()).all()


@pytest.mark.parametrize("value", [0, 1, 4, 200, 0x806, 2**31 - 1, 2**32 - 1])
def test_no_word_of_a_matlab_file_can_crash_the_reader(value):
    """0x806 marks a real matrix as complex."""
    content = matlab(A=PATH, B=sparse.csc_matrix(PATH), C={"text": "abc"})
    for at in range(128, len(content), 4):
        damaged = content[:at] + value.to_bytes(4, "little") + content[at + 4 :]
        try:
            network = ks.read_network(saved(damaged), part="B")
        except ValueError:
            continue
        assert np.isfinite(network.to_dense()).all()

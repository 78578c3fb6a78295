"""The formats of files, told by their content and never by their names.

To add one, write a function `read(data: bytes, reading: Reading) -> Content` in a module of this
folder, and give it a row in `_BINARY` or `_TEXT`. A format that is known but not read has a row
too, with the remedy in place of a reader. Whatever matches no row is a text table.
"""

from __future__ import annotations

import pkgutil
import re
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from ..._inputs.adjacency import Compressed
from ..edge_list import Edges
from ..long_table import read_text_table
from ..reading import Reading
from ..source import opening
from ..table import Table

#: A table or an array may hold values or a network, and the caller makes sense of it.
Content: TypeAlias = Table | NDArray[Any] | Edges | Compressed

_SAVE = "save it as CSV or .npy"
_CONVERT = "save it as GraphML or as an edge list, for instance with NetworkX or igraph"
_COMMENTS = r"(?:\s*+(?:[#%]|//).*+)*+\s*+"


class Format(NamedTuple):
    name: str
    #: A regular expression for its start.
    signature: str
    #: As module:function. The module is imported when such a file is met.
    reader: str | None = None
    remedy: str = _SAVE

    def refusal(self) -> ValueError:
        return ValueError(f"the file is {self.name}: {self.remedy}")


MATLAB_73 = Format(
    "a MATLAB 7.3 file",
    r"MATLAB 7\.3 MAT|.{124}(\x00\x02IM|\x02\x00MI)",
    remedy="save it with the option -v7",
)
MATPOWER = Format(
    "a MATPOWER case",
    _COMMENTS + r"(function\s+(\w+|\[.*\])\s*=|mpc\.\w+ *=)",
    remedy="read it with read_grid, or give it to a command as FILE, without --network",
)
PANDAPOWER = Format(
    "a pandapower network",
    r'\s*+\{\s*+"_module": *"pandapower',
    remedy="save it as a MATPOWER case, with to_mpc(net, 'case.mat', init='flat') from "
    "pandapower.converter.matpower",
)
ANDES = Format(
    "an ANDES case",
    r'\s*+\{\s*+"\w+": *\[\s*+\{\s*+"idx":|# DOME format',
    remedy="in Python, give andes.io.matpower.system2mpc(andes.load(path)) to read_grid",
)
PSSE = Format(
    "a PSS/E case",
    # The comment that PSS/E writes, or else two lines of title and then the record of a bus.
    r"(?:.*\n){0,3}? *@!IC,|[^%\n]*/ *PSS.?.?.?E\b"
    r"|\s*+[01][, ]+[\d.]+.*\n.*\n.*\n *\d+[, ]+'.*?'[, ]+[\d.]+[, ]+[1-4][, ]",
    remedy="convert it to a MATPOWER case, with MATPOWER's psse2mpc('case.raw', 'case.m')",
)
CDF = Format(
    "a case in the IEEE common format",
    r"(?:.*\n){0,3}? *BUS DATA FOLLOWS",
    remedy="convert it to a MATPOWER case, with MATPOWER's cdf2mpc('case.cdf', 'case.m')",
)
OTHER_GRIDS = (PANDAPOWER, ANDES, PSSE, CDF)

#: Each signature is matched against the first bytes, as Latin-1.
_BINARY = (
    Format("a NumPy array", "\x93NUMPY", "npy:read"),
    MATLAB_73,
    Format(
        "a MATLAB 4 file",
        r"(..\x00\x00|\x00\x00..).{8}[\x00\x01]\x00\x00[\x00\x01](.\x00{3}|\x00{3}.)[a-zA-Z]\w*\x00",
        remedy=MATLAB_73.remedy,
    ),
    Format("a MATLAB file", r"MATLAB 5\.0 MAT|.{124}(\x00\x01IM|\x01\x00MI)", "matlab:read"),
    Format("a zip archive", "PK(\x03\x04|\x05\x06)", "archive:read"),
    Format(
        "an old Excel workbook (.xls), or one with a password",
        "\xd0\xcf\x11\xe0",
        remedy="save it as .xlsx without a password, or as CSV",
    ),
    Format(
        "a tar archive", ".{257}ustar[\x00 ]", remedy="unpack it, and give the file with the data"
    ),
    Format(
        "a 7z, RAR or Zstandard archive", "7z\xbc\xaf|Rar!\x1a|\\(\xb5/\xfd", remedy="unpack it"
    ),
    Format("compressed twice", "\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ", remedy="unpack it once"),
    Format("an HDF5 or NetCDF file", "\x89HDF|CDF[\x01\x02\x05]"),
    Format("a Parquet or Arrow file", "PAR1\x15|ARROW1\x00"),
    Format("an R data file", "RD[XA][23]\n|X\n\x00\x00\x00"),
    Format("an SQLite database", "SQLite format 3"),
    Format("a graph-tool file", "\xe2\x9b\xbe gt", remedy=_CONVERT),
    Format("a PDF or a rich-text document", r"%PDF-|\{\\rtf"),
    Format("a picture", "\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    Format("a pickle, which is never loaded", "\x80[\x02-\x05]"),
)

_PROLOG = r"(?s:\s*+<(?:\?.*?\?>|!--.*?-->|!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>))*+\s*+"
#: Each signature is matched against the start of the text, in any case.
_TEXT = (
    Format("a Matrix Market file", r"\s*+%++ *MatrixMarket", "matrix_market:read"),
    Format("a GraphML file", _PROLOG + r"<graphml\b", "graphs:read_graphml"),
    Format("a GEXF file", _PROLOG + r"<gexf\b", "graphs:read_gexf"),
    Format("a web page", _PROLOG + r"<html\b", remedy="download the raw file that it shows"),
    Format(
        "an XML file, but no GraphML or GEXF",
        r"\s*+<(\?xml|!|\w+[ :].*>|\w+>\s*<)",
        remedy=_CONVERT,
    ),
    Format(
        "a GML file",
        _COMMENTS + r"(?:(?:creator|version)\b.*+" + _COMMENTS + r")*+graph\s*+\[",
        "graphs:read_gml",
    ),
    Format("a Pajek file", _COMMENTS + r"\*(network|vertices)\b", "pajek:read"),
    MATPOWER,
    *OTHER_GRIDS,
    Format(
        "a pointer of Git LFS", "version https://git-lfs", remedy="fetch the data with git lfs pull"
    ),
    Format(
        "a JSON file",
        r'\s*+(\{\s*+"|\[\s*+[\[{])',
        remedy="load it in Python, a graph with networkx.node_link_graph, and pass the result",
    ),
    Format(
        "a Graphviz file",
        _COMMENTS + r"(strict\s+)?(di)?graph\b[^\n{,;]*+\s*+\{(?!['}])",
        remedy=_CONVERT,
    ),
    Format("a Weka ARFF file", _COMMENTS + r"@relation\b"),
    Format("a DIMACS file", r"(?:\s*+c\b.*+)*+\s*+p +[a-z]+ +\d+ +\d+", remedy=_CONVERT),
    Format("a UCINET DL file", r"\s*+dl\b[\s,]++(n|nr|format)\s*=", remedy=_CONVERT),
    Format(
        "a LEDA, Tulip or GUESS file",
        _COMMENTS + r"(LEDA\.GRAPH|\(tlp\b|nodedef>)",
        remedy=_CONVERT,
    ),
    Format("a graph6 or sparse6 file", r">>\w+6<<|[:&][?-~]{3,}\n", remedy=_CONVERT),
    Format(
        "a Harwell-Boeing file",
        r".*\n[ \d]++\n[rcpi][suhzr][ae] +\d",
        remedy="save it as Matrix Market, for instance with scipy.io",
    ),
    Format(
        "a NetworkX edge list",
        _COMMENTS + r"[^\n{\"]*[^\n{\"'\w]\{(\}|'.*\}) *(\n|$)",
        "networkx_edges:read",
    ),
)


def format_of(data: bytes, encoding: str | None) -> Format | None:
    start = data[:512].decode("latin-1")
    if found := next((f for f in _BINARY if re.match(f.signature, start, re.DOTALL)), None):
        return found
    start = opening(data, encoding)
    return next((f for f in _TEXT if re.match(f.signature, start, re.IGNORECASE)), None)


def read_content(data: bytes, reading: Reading) -> Content:
    found = format_of(data, reading.encoding)
    if found is not None and found.reader is None:
        raise found.refusal()
    has_parts = found is not None and found.reader in ("archive:read", "matlab:read")
    if reading.part and not reading.purpose and not has_parts:
        raise ValueError(f"the file has no sheets, variables or members, so no {reading.part!r}")
    if found is None:
        return read_text_table(data, reading)
    content: Content = pkgutil.resolve_name(f"{__name__}.{found.reader}")(data, reading)
    return content

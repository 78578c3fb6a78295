"""A network from a file."""

from __future__ import annotations

from collections.abc import Sequence

from .._inputs.network import NORMALIZATIONS, Network
from .._inputs.numbers import choice, flag, whole
from .source import Path, load, source_name

FORMATS = ("matrix", "edges")


def read_network(
    path: Path,
    normalize: str = "size",
    *,
    format: str | None = None,
    directed: bool = False,
    nodes: int | Sequence[object] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a dense matrix, an edge list or a Matrix Market file.

    A matrix is A itself, in text or ``.npy``. An edge list has the columns source, target and,
    optionally, weight. Text is read as by `read_frequencies`.

    Parameters
    ----------
    path : str or Path
        ``"-"`` is standard input. The size limit is 512 MiB.
    normalize : {"size", "degree", "none"}
        As for `Network`.
    format : {"matrix", "edges"}
        Needed only where the file could be either.
    directed : bool
        Whether, in an edge list, the source acts on the target and not also the other way.
    nodes : int or sequence
        For an edge list: the number of nodes, or their names in the order of ``omega``. Without
        names, whole numbers stand in rising order, and names in the order of first mention.
    decimal, encoding : str
        As for `read_frequencies`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("lines.csv").write_text("source,target,weight\\nhub,east,2\\nhub,west,0.5\\n")
    >>> network = ks.read_network("lines.csv", normalize="none")
    >>> network.labels, network.to_dense()[0]
    (('hub', 'east', 'west'), array([0. , 2. , 0.5]))
    """
    from .matrix_market import read_matrix_market
    from .network_tables import from_array, from_text

    name = source_name(path)
    choice("normalize", normalize, NORMALIZATIONS)
    directed = flag("directed", directed)
    if format is not None:
        choice("format", format, FORMATS)
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    if nodes is not None:
        listed = hasattr(nodes, "__len__") and not isinstance(nodes, str)
        nodes = list(nodes) if listed else whole("nodes", nodes)  # type: ignore[arg-type]
    try:
        content = load(path, encoding)
        if not isinstance(content, str):
            matrix = from_array(content, format, nodes, directed)
        elif content[:1000].lstrip().lower().startswith("%%matrixmarket"):
            matrix = read_matrix_market(content)
        else:
            matrix = from_text(content, format, nodes, directed, decimal)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return Network(matrix, normalize)

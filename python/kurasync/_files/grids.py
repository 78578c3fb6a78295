"""A power grid as oscillators on a network."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import from_edges
from .._inputs.islands import Indices, grouped, island_network, island_of_each
from .._inputs.labels import warn
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, flag, positive
from .._inputs.values import Value
from . import matpower
from .formats import ANDES, MATPOWER, OTHER_GRIDS, PANDAPOWER, format_of
from .formats.matlab import load_variables
from .matpower import Case, Table
from .source import Path, decode, errors_in, parsing, read_bytes

_LINE = np.dtype([("source", np.int64), ("target", np.int64), ("weight", np.float64)])
_REFERENCE, _ISOLATED = 3, 4
#: Losses stay below this share of a grid's power, so they cannot explain a wider gap.
_USUAL_GAP = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Value):
    """A lossless power grid. At a coupling of 1 it is the grid as built.

    Attributes
    ----------
    power : (N,) array
        Generation less load at each bus, per unit: the ``omega`` of the other calls.
    network : Network
        The sum of 1/x over the branches between two buses, with ``normalize="none"``.
    generators : (N,) array of bool
        Whether the bus has a generator in service.
    lines : (E,) structured array
        For each branch in service: the bus numbers ``source`` and ``target``, and ``weight``, 1/x.
    base_mva : float
        The power, in MW, that counts as 1.
    notes : tuple of str
        What the case holds that was left out or replaced, and its negative reactances.
    """

    power: FloatArray
    network: Network
    generators: NDArray[np.bool_]
    lines: NDArray[np.void]
    base_mva: float
    notes: tuple[str, ...] = ()

    @property
    def buses(self) -> tuple[int, ...]:
        """The bus numbers, in the order of the file."""
        return self.network.labels  # type: ignore[return-value]

    def islands(self) -> tuple[Grid, ...]:
        """Return the parts that no line joins, the largest first. Each has its own frequency."""
        island = island_of_each(self.network)
        if (count := int(island.max()) + 1) == 1:
            return (self,)
        buses = np.array(self.buses)
        source, target = (island[_rows_of(buses, self.lines[end])] for end in ("source", "target"))
        inside = source == target  # parallel lines whose weights cancel can lie between islands
        lines, parts = self.lines[inside], []
        for nodes, rows in zip(grouped(island, count), grouped(source[inside], count), strict=True):
            power, network = self.power[nodes], island_network(self.network, nodes)
            parts.append(Grid(power, network, self.generators[nodes], lines[rows], self.base_mva))
        return tuple(parts)

    def __repr__(self) -> str:
        return (
            f"Grid(buses={len(self.power)}, lines={len(self.lines)}, "
            f"generators={self.generators.sum()})"
        )


def _rows_of(buses: NDArray[Any], numbers: NDArray[Any]) -> Indices:
    """The index in `buses` of each of `numbers`. It is arbitrary for a number that is missing."""
    order = np.argsort(buses, kind="stable")
    return order[np.minimum(np.searchsorted(buses[order], numbers), len(buses) - 1)]


def _bus_numbers(bus: Table) -> FloatArray:
    numbers, kinds = bus.column("BUS_I"), bus.column("BUS_TYPE")
    whole = (numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
    bus.require(whole, "BUS_I", "{} is not a bus number")
    first = _rows_of(numbers, numbers) == np.arange(len(numbers))
    bus.require(first, "BUS_I", "bus {} is listed twice")
    bus.require(np.isin(kinds, (1, 2, 3, 4)), "BUS_TYPE", "the bus type {} is not 1, 2, 3 or 4")
    return numbers


def _bus_rows(table: Table, column: str, numbers: FloatArray) -> Indices:
    rows = _rows_of(numbers, table.column(column))
    table.require(numbers[rows] == table.column(column), column, "the bus table has no bus {}")
    return rows


def _injections(
    case: Case, numbers: FloatArray, in_use: NDArray[np.bool_]
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The power of each bus in service, and whether it has a generator."""
    gen, load = case.gen, case.bus.column("PD")
    at, output = _bus_rows(gen, "GEN_BUS", numbers), gen.column("PG")
    gen.require(~np.isnan(gen.column("GEN_STATUS")), "GEN_STATUS", "the status is {}")
    on = (gen.column("GEN_STATUS") > 0) & in_use[at]
    gen.require(np.isfinite(output) | ~on, "PG", "the output is {}")
    case.bus.require(np.isfinite(load) | ~in_use, "PD", "the load is {}")
    with np.errstate(over="ignore", invalid="ignore"):
        power = (np.bincount(at[on], output[on], len(in_use)) - load) / case.base_mva
    case.bus.require(np.isfinite(power) | ~in_use, "BUS_I", "the power of bus {} overflows")
    return power[in_use], np.bincount(at[on], minlength=len(in_use))[in_use] > 0


def _lines(
    branch: Table, numbers: FloatArray, in_use: NDArray[np.bool_], zero_reactance: float | None
) -> tuple[NDArray[np.void], list[str]]:
    sources, targets = (_bus_rows(branch, end, numbers) for end in ("F_BUS", "T_BUS"))
    status, reactance = branch.column("BR_STATUS"), branch.column("BR_X")
    branch.require((status == 0) | (status == 1), "BR_STATUS", "the status {} is not 0 or 1")
    on = (status == 1) & in_use[sources] & in_use[targets]
    notes = []
    if loops := np.count_nonzero(on & (sources == targets)):
        notes.append(f"{loops} branch(es) from a bus to itself are left out")
        on &= sources != targets
    if (zero := on & (reactance == 0)).any() and zero_reactance is not None:
        notes.append(f"{zero.sum()} reactance(s) of zero are taken as {zero_reactance:g}")
        reactance = np.where(zero, zero_reactance, reactance)
    branch.require(
        (reactance != 0) | ~on,
        "BR_X",
        "the reactance is zero, so 1/x is infinite: give a small one in its place, such as "
        "--zero-reactance 1e-6 (zero_reactance= in Python)",
    )
    with np.errstate(all="ignore"):
        weights = 1 / reactance
    branch.require((np.isfinite(weights) & (weights != 0)) | ~on, "BR_X", "the reactance is {}")
    if negative := np.count_nonzero(on & (reactance < 0)):
        notes.append(f"{negative} reactance(s) are negative, which can make the state unstable")
    lines = np.empty(np.count_nonzero(on), _LINE)
    lines["source"], lines["target"] = numbers[sources[on]], numbers[targets[on]]
    lines["weight"] = weights[on]
    return lines, notes


def _balanced(power: FloatArray, network: Network, reference: NDArray[np.bool_]) -> FloatArray:
    island = island_of_each(network)
    surplus, count = np.bincount(island, power), np.bincount(island, reference)
    if (unclear := np.flatnonzero((count != 1)[island] & (surplus != 0)[island])).size:
        raise ValueError(
            "slack needs one reference bus (type 3) in each island, but that of bus "
            f"{(network.labels or ())[unclear[0]]} has {count[island[unclear[0]]]:.0f}"
        )
    return power - reference * surplus[island]


def _grid(case: Case, slack: bool, zero_reactance: float | None) -> Grid:
    numbers, kinds = _bus_numbers(case.bus), case.bus.column("BUS_TYPE")
    in_use = kinds != _ISOLATED
    if not in_use.any():
        raise ValueError("every bus is marked as isolated (type 4)")
    power, generators = _injections(case, numbers, in_use)
    lines, notes = _lines(case.branch, numbers, in_use, zero_reactance)
    if not in_use.all():
        notes.append(f"{np.count_nonzero(~in_use)} bus(es) marked as isolated are left out")
    notes += [f"the {part} are left out" for part in case.extensions]
    buses = numbers[in_use].astype(np.int64)
    # With the lower end first, both directions sum their parallel lines in one order.
    ends = np.sort([_rows_of(buses, lines[end]) for end in ("source", "target")], axis=0)
    matrix = from_edges(len(buses), ends.T, lines["weight"], directed=False)
    network = Network(matrix._replace(labels=tuple(buses.tolist())), "none")
    if slack:
        power = _balanced(power, network, kinds[in_use] == _REFERENCE)
    return Grid(power, network, generators, lines, case.base_mva, tuple(notes))


def gap_in_words(surplus: float, supply: float, base_mva: float) -> str | None:
    """None for a small gap. `surplus` is the sum of the powers, `supply` that of those above 0."""
    if abs(surplus) <= _USUAL_GAP * max(supply, supply - surplus):
        return None
    verb = "exceeds" if surplus > 0 else "falls short of"
    return f"generation {verb} load by {abs(surplus) * base_mva:.6g} MW"


def warn_of_gap(grid: Grid) -> None:
    """Names the largest island whose generation and load are far apart."""
    island = island_of_each(grid.network)
    surplus, supply = np.bincount(island, grid.power), np.bincount(island, grid.power.clip(min=0))
    for k in np.flatnonzero(np.bincount(island) > 1):
        if gap := gap_in_words(surplus[k], supply[k], grid.base_mva):
            if len(supply) > 1:
                gap += f" in the island of bus {grid.buses[np.argmax(island == k)]}"
            warn(
                f"{gap}. All buses share that gap, which changes K_C: pass --slack "
                "(slack=True in Python) to give it to the reference bus"
            )
            return


def _case_in(data: bytes, encoding: str | None) -> Case:
    if data.startswith(b"MATLAB "):
        return matpower.from_variables(load_variables(data))
    if (found := format_of(data, encoding)) in OTHER_GRIDS:
        raise found.refusal()
    if found and found.reader == "archive:read":  # a workbook is known by the names of its sheets
        with parsing("the zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                data = archive.open("xl/workbook.xml").read(2**16)
        if b'name="Bus"' in data:
            raise ANDES.refusal()
    if found not in (None, MATPOWER) and b"ext_grid" in data:  # also in a pickle or a database
        raise PANDAPOWER.refusal()
    return matpower.from_text(decode(data, encoding))


def load_grid(
    path: Path | Mapping[str, Any], slack: bool, zero_reactance: float | None, encoding: str | None
) -> Grid:
    """As `read_grid`, without the warning."""
    if zero_reactance is not None:
        zero_reactance = positive("zero_reactance", zero_reactance)
    if isinstance(path, Mapping):
        if "ext_grid" in path:
            raise ValueError(f"the case is {PANDAPOWER.name}: {PANDAPOWER.remedy}")
        return _grid(matpower.from_mapping(path), slack, zero_reactance)
    with errors_in(path):
        try:
            return _grid(_case_in(read_bytes(path), encoding), slack, zero_reactance)
        except TypeError as error:  # a table that holds no numbers
            raise ValueError(error) from None


def is_case(path: Path) -> bool:
    """Whether the name is that of an .m file, or of a .mat file that holds a case."""
    name = os.fspath(path).lower().removesuffix(".gz")
    if name.endswith(".mat"):
        try:
            return bool(matpower.cases_among(load_variables(read_bytes(path))))
        except ValueError:  # which the reader of frequencies reports, with the file's name
            return False
    return name.endswith(".m")


def read_grid(
    path: Path | Mapping[str, Any],
    *,
    slack: bool = False,
    zero_reactance: float | None = None,
    encoding: str | None = None,
) -> Grid:
    """Read a MATPOWER case as the model ``power_i = sum_j sin(theta_i - theta_j) / x_ij``.

    Losses, taps, phase shifters, shunts and voltages are left out, as is all that is out of
    service. An ``.m`` file is never run: its arithmetic on the tables is applied, and any other
    statement that could change them is refused by its line.

    Parameters
    ----------
    path : str, Path or dict
        An ``.m`` or ``.mat`` file of up to 512 MiB, or a case of PYPOWER.
    slack : bool
        Whether each island's reference bus makes up the gap between generation and load, as in a
        power flow. Otherwise all buses share it by their damping, and a gap of over a tenth of
        the power that flows gives an `InputWarning`.
    zero_reactance : float
        What stands in for a reactance of zero, per unit. Without it, such a branch is an error.
    encoding : str
        As for `read_frequencies`.

    Examples
    --------
    >>> from pypower.api import case14
    >>> grid = ks.read_grid(case14())
    >>> grid
    Grid(buses=14, lines=20, generators=5)
    >>> round(ks.critical_coupling(grid.power, grid.network), 4)
    0.1279
    """
    grid = load_grid(path, flag("slack", slack), zero_reactance, encoding)
    warn_of_gap(grid)
    return grid

"""The tables of a MATPOWER case, from an .m file, a .mat file or PYPOWER's dict."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._inputs.numbers import FloatArray, unchecked_reals
from .matlab.workspace import Workspace


def _numbered(names: str, start: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start)}


#: The columns that MATPOWER's index functions name, in the order in which they return them.
COLUMNS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
_COLUMN = {name: number - 1 for names in COLUMNS.values() for name, number in names.items()}
#: The last column that is needed of each table.
_LAST = {"bus": "PD", "gen": "GEN_STATUS", "branch": "BR_STATUS"}
_FIELDS = ("baseMVA", *_LAST)
#: Parts of a grid that MATPOWER's extensions keep in tables of their own.
_EXTENSIONS = {
    "dcline": "DC lines",
    "dcbranch": "DC lines",
    "branchdc": "DC lines",
    "bus3p": "three-phase buses",
}


class Table(NamedTuple):
    name: str
    values: FloatArray
    line_of: Callable[[int], int] | None = None

    def column(self, name: str) -> FloatArray:
        return self.values[:, _COLUMN[name]] if self.values.size else np.empty(0)

    def require(self, good: Any, column: str, complaint: str) -> None:
        """Names the first row that is not `good`. Its value in `column` fills {} in `complaint`."""
        if good.all():
            return
        row = int(np.argmin(good))
        place = f"row {row + 1} of {self.name}"
        if self.line_of is not None:
            place = f"line {self.line_of(row)} ({place})"
        raise ValueError(f"{place}: {complaint.format(f'{self.column(column)[row]:.15g}')}")


class Case(NamedTuple):
    base_mva: float
    bus: Table
    gen: Table
    branch: Table
    #: What else it holds, in words.
    extensions: list[str]


def _checked(found: Mapping[str, Table], has: Callable[[str], bool]) -> Case:
    if missing := [name for name in _FIELDS if name not in found]:
        whole = "this is not a MATPOWER case: it" if len(missing) == len(_FIELDS) else "the case"
        raise ValueError(f"{whole} has no {', no '.join(missing)}")
    base = found["baseMVA"].values
    if base.size != 1 or not 0 < base.item() < np.inf:
        shown = base.item() if base.size == 1 else f"{base.size} numbers"
        raise ValueError(f"baseMVA must be one positive number, not {shown}")
    for name, last in _LAST.items():
        values = found[name].values
        if values.size and (values.ndim != 2 or values.shape[1] <= _COLUMN[last]):
            raise ValueError(
                f"{name} must be a table of at least {_COLUMN[last] + 1} columns, up to {last}, "
                f"but its shape is {values.shape}"
            )
    extensions = sorted({words for name, words in _EXTENSIONS.items() if has(name)})
    if not found["bus"].values.size:
        others = f"; its {' and '.join(extensions)} are not read" if extensions else ""
        raise ValueError(f"the case's bus table is empty{others}")
    return Case(base.item(), found["bus"], found["gen"], found["branch"], extensions)


def from_text(text: str) -> Case:
    workspace = Workspace(text, _FIELDS, COLUMNS)
    # Version 1 of the format returns each table by itself, and version 2 one struct.
    if len(workspace.outputs) == 1:
        prefix = f"{workspace.outputs[0]}."
    else:
        prefix = "" if workspace.outputs or "mpc.bus" not in workspace else "mpc."
    variables = {name: workspace.get(prefix + name) for name in _FIELDS}
    found = {name: Table(name, *variable) for name, variable in variables.items() if variable}
    return _checked(found, lambda name: prefix + name in workspace)


def _is_empty(table: Any) -> bool:
    return not (len(table) if isinstance(table, list | tuple) else np.size(table))


def _table(name: str, rows: Any) -> Table:
    # SciPy gives a table of one row as a vector.
    return Table(name, np.atleast_2d([] if _is_empty(rows) else unchecked_reals(name, rows)))


def from_mapping(case: Mapping[str, Any]) -> Case:
    found = {name: _table(name, case[name]) for name in _FIELDS if name in case}
    return _checked(found, lambda name: name in case and not _is_empty(case[name]))


def cases_among(variables: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The cases of a .mat file: its structs, and its variables together, if they have tables."""
    structs = {name: value for name, value in variables.items() if isinstance(value, Mapping)}
    return {
        name: fields
        for name, fields in {**structs, "its variables": variables}.items()
        if "bus" in fields and ("branch" in fields or "gen" in fields)
    }


def from_variables(variables: Mapping[str, Any]) -> Case:
    cases = cases_among(variables)
    if len(cases) > 1:
        raise ValueError(f"the file holds several cases ({', '.join(cases)}): save one by itself")
    return from_mapping(next(iter(cases.values()), variables))

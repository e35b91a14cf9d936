"""MATPOWER cases, versions 1 and 2, as text (.m) or binary (.mat)."""

import numpy as np
import pandas as pd

from inputs.limits import MAX_BRANCHES
from network.files.assembly import assemble_grid, ratings, reactive_limits, set_points
from network.files.matpower.binary import read_binary
from network.files.matpower.script import read_script
from network.files.matpower.values import Matrix, Value
from network.files.source import ISOLATED_BUS, PV_BUS, SLACK_BUS, Source
from network.grid import Grid

# The columns that are used, counted from 0 and named as in MATPOWER's manual.
COLUMNS = {
    "bus": {"bus_i": 0, "type": 1, "Pd": 2, "Qd": 3, "Gs": 4, "Bs": 5, "baseKV": 9},
    "gen": {"bus": 0, "Qmax": 3, "Qmin": 4, "Vg": 5, "status": 7, "Pmax": 8, "Pmin": 9},
    "branch": {
        "fbus": 0, "tbus": 1, "r": 2, "x": 3, "b": 4, "rateA": 5, "rateB": 6, "rateC": 7, "ratio": 8, "angle": 9,
        "status": 10,
    },
    "dcline": {"fbus": 0, "tbus": 1, "status": 2, "Pmin": 9, "Pmax": 10},
}  # fmt: skip
_LIMITS = {"rateA", "rateB", "rateC", "Pmin", "Pmax", "Qmin", "Qmax"}  # these may be Inf


def read_fields(source: Source) -> dict[str, Value]:
    return read_binary(source) if source.path.suffix.lower() == ".mat" else read_script(source)


def read_grid(source: Source) -> Grid:
    return case_grid(source, read_fields(source))


def case_grid(source: Source, fields: dict[str, Value]) -> Grid:
    for name in ("baseMVA", "bus", "branch"):
        if name not in fields:
            source.refuse(f"mpc.{name} is missing.", "Give a whole MATPOWER case.")
    base = case_matrix(source, fields, "baseMVA")
    if base.numbers.size != 1:
        source.refuse("mpc.baseMVA is not one number.", "Give it in MVA, usually 100.", base.where)
    base_mva = source.system_base(pd.Series(base.numbers.ravel(), [base.where], name="baseMVA"))
    bus, gen, branch, dcline = (case_table(source, fields, name) for name in COLUMNS)
    if bus.empty:
        source.refuse("There are no buses.", "List them in mpc.bus.", case_matrix(source, fields, "bus").where)
    numbers = source.bus_numbers(bus["bus_i"])
    source.require(bus["type"], bus["type"].isin([1, 2, 3, 4]), "{} is not a bus type.", "Use 1, 2, 3 or 4.")

    gen = gen.assign(at=source.positions(gen["bus"], numbers))[gen["status"] > 0]
    held = set_points(gen["at"], gen["Vg"], len(bus))
    buses = pd.DataFrame(
        {
            "name": numbers.astype(str),
            "label": _labels(fields, "bus_name", len(bus)),
            "in_service": bus["type"] != ISOLATED_BUS,
            "base_kv": bus["baseKV"],
            "is_slack": bus["type"] == SLACK_BUS,
            "load_mw": bus["Pd"],
            "load_mvar": bus["Qd"],
            "shunt_mw": bus["Gs"],
            "shunt_mvar": bus["Bs"],
            "voltage_pu": np.where(bus["type"].isin([PV_BUS, SLACK_BUS]), held, np.nan),
            **reactive_limits(gen["at"], gen["Qmin"], gen["Qmax"], len(bus)),
        }
    )
    branches = _links(source, branch, numbers).assign(
        label=_labels(fields, "branch_name", len(branch)),
        r_pu=branch["r"],
        x_pu=branch["x"],
        b_from_pu=branch["b"] / 2,
        b_to_pu=branch["b"] / 2,
        tap=branch["ratio"].replace(0.0, 1.0),
        shift_deg=branch["angle"],
        **ratings(source, branch["rateA"], branch["rateB"], branch["rateC"]),
    )
    dc_lines = _links(source, dcline, numbers).assign(min_mw=dcline["Pmin"], max_mw=dcline["Pmax"])
    return assemble_grid(source, base_mva, [buses], [branches], [dc_lines])


def _links(source: Source, table: pd.DataFrame, numbers: pd.Index) -> pd.DataFrame:
    status = table["status"]
    source.require(status, status.isin([0, 1]), "{} is not a status.", "Use 1 for in service and 0 for open.")
    return source.ends(table["fbus"], table["tbus"], numbers).assign(in_service=status == 1)


def _labels(fields: dict[str, Value], name: str, count: int) -> list[str] | str:
    names = fields.get(name)
    return names if isinstance(names, list) and len(names) == count else ""


def case_matrix(source: Source, fields: dict[str, Value], name: str) -> Matrix:
    value = fields.get(name, Matrix.at(1, np.zeros((0, 0))))
    if isinstance(value, Exception):
        raise value
    if not isinstance(value, Matrix):
        source.refuse(f"mpc.{name} is text.", "Give it as numbers, with no quotes.")
    return value


def case_table(source: Source, fields: dict[str, Value], name: str) -> pd.DataFrame:
    columns, matrix = COLUMNS[name], case_matrix(source, fields, name)
    if not matrix.numbers.size:
        return pd.DataFrame(columns=list(columns), dtype=float)
    source.limit(len(matrix.numbers), MAX_BRANCHES, f"rows in mpc.{name}")
    if matrix.widths is not None:
        widths, usual = pd.Series(matrix.widths, matrix.rows, name=f"mpc.{name}"), np.bincount(matrix.widths).argmax()
        problem = f"This row has {{}} values where the others have {usual}."
        source.require(widths, widths == usual, problem, "Look for a value that is missing or split in two.")
    if matrix.numbers.shape[1] <= max(columns.values()):
        problem = f"mpc.{name} has {matrix.numbers.shape[1]} columns, and needs at least {max(columns.values()) + 1}."
        source.refuse(problem, "Give the columns of MATPOWER's case format.", matrix.where)
    column_at = {place: column for column, place in columns.items()}
    for (row, place), text in matrix.unread.items():
        if place in column_at:
            remedy = "Write the value as a plain number, or as plain arithmetic."
            source.refuse(f"'{text[:40]}' is not a finite number.", remedy, matrix.rows[row], column_at[place])
    cells = pd.DataFrame(matrix.numbers[:, list(columns.values())].astype(float), matrix.rows, list(columns))
    return pd.DataFrame({column: source.numbers(cells[column], unlimited=column in _LIMITS) for column in columns})

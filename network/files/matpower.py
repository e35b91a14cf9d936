"""MATPOWER case files, versions 1 and 2."""

import re

import numpy as np
import pandas as pd

from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.assembly import assemble_grid, ratings, reactive_limits, set_points
from network.files.matlab import Assignment, matrix_cells, read_assignments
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
_ROW = re.compile(r"\d(?:[^;\n&]|&\n)*+")
_MOST_CHARACTERS = 100_000_000
_LIMITS = {"rateA", "rateB", "rateC", "Pmin", "Pmax", "Qmin", "Qmax"}  # these may be Inf


def read_grid(source: Source) -> Grid:
    return case_grid(source, read_assignments(source))


def case_grid(source: Source, fields: dict[str, Assignment]) -> Grid:
    for name in ("baseMVA", "bus", "branch"):
        if name not in fields:
            source.refuse(f"mpc.{name} is missing.", "Give a whole MATPOWER case.")
    base = fields["baseMVA"]
    base_mva = source.system_base(pd.Series([base.value.strip("[] ")], [base.line], name="baseMVA"))
    for name, limit, what in ("bus", MAX_BUSES, "buses"), ("branch", MAX_BRANCHES, "branches"):
        source.limit(sum(1 for _ in _ROW.finditer(fields[name].value)), limit, what)
    source.limit(sum(len(each.value) for each in fields.values()), _MOST_CHARACTERS, "characters of data")
    bus, gen, branch, dcline = (case_table(source, fields, name) for name in COLUMNS)
    if bus.empty:
        source.refuse("There are no buses.", "List them in mpc.bus.", fields["bus"].line)
    numbers = source.bus_numbers(bus["bus_i"])
    source.require(bus["type"], bus["type"].isin([1, 2, 3, 4]), "{} is not a bus type.", "Use 1, 2, 3 or 4.")

    gen = gen.assign(at=source.positions(gen["bus"], numbers))[gen["status"] > 0]
    held = set_points(gen["at"], gen["Vg"], len(bus))
    buses = pd.DataFrame(
        {
            "name": numbers.astype(str),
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


def case_table(source: Source, fields: dict[str, Assignment], name: str) -> pd.DataFrame:
    columns = COLUMNS[name]
    cells = matrix_cells(source, f"mpc.{name}", fields[name]) if name in fields else pd.DataFrame()
    if cells.empty:
        return pd.DataFrame(columns=list(columns), dtype=float)
    if cells.shape[1] <= max(columns.values()):
        problem = f"mpc.{name} has {cells.shape[1]} columns, and needs at least {max(columns.values()) + 1}."
        source.refuse(problem, "Give the columns of MATPOWER's case format.", fields[name].line)
    cells = cells[list(columns.values())].set_axis(list(columns), axis=1)
    return pd.DataFrame({column: source.numbers(cells[column], unlimited=column in _LIMITS) for column in columns})

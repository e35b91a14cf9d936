"""The generators, costs and loads of a network file, which only `import case` reads."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from inputs.importers.case import Case, Unit
from network.files.assembly import by_bus
from network.files.matlab import matrix_cells, read_assignments
from network.files.matpower import case_grid, case_table
from network.files.pandapower_json import bus_names, net_grid
from network.files.pandapower_load import load_net, refusing_damage
from network.files.source import ISOLATED_BUS, Source
from network.grid import Grid

_PIECEWISE, _POLYNOMIAL = 1, 2  # MATPOWER's cost models
_NO_LIMIT_MW = 1e6  # a limit this large stands for none
_NO_COSTS = "The case has no generator costs.", "Add them, or write resources.csv and offers.csv yourself."


def read_case(path: Path) -> Case:
    source = Source(path)
    reader = {".m": _matpower, ".json": _pandapower}.get(path.suffix.lower())
    if reader is None:
        source.refuse("This kind of file has no costs that are read.", "Give a MATPOWER .m or pandapower .json file.")
    grid, units, moved_mw = reader(source)
    if not units:
        source.refuse("No generator is in service.", "Put one in service.")
    demand_mw = (grid.buses["load_mw"] + grid.buses["shunt_mw"] - moved_mw)[~grid.buses["is_internal"]]
    # A unit with no limit gets one that cannot bind, or a curved cost's steps would be spread far too wide.
    minimums_mw = sum(abs(unit.min_mw) for unit in units if abs(unit.min_mw) < _NO_LIMIT_MW)
    most_mw = 2 * (demand_mw.abs().sum() + minimums_mw) + 1
    prefix = "unit_" if grid.buses.index.isin([unit.name for unit in units]).any() else ""

    def bounded(mw: float) -> float:
        return mw if abs(mw) < _NO_LIMIT_MW else np.sign(mw) * most_mw

    for unit in units:
        if unit.min_mw > unit.max_mw:
            source.refuse(f"The minimum of {unit.name}, at bus {unit.bus}, is above its maximum.", "Correct them.")
    units = [replace(u, name=prefix + u.name, min_mw=bounded(u.min_mw), max_mw=bounded(u.max_mw)) for u in units]
    return Case(units, demand_mw)


def _matpower(source: Source) -> tuple[Grid, list[Unit], float]:
    fields = read_assignments(source)
    grid, bus, gen = case_grid(source, fields), case_table(source, fields, "bus"), case_table(source, fields, "gen")
    if "gencost" not in fields:
        source.refuse(*_NO_COSTS)
    costs = matrix_cells(source, "mpc.gencost", fields["gencost"], ragged=True)
    if len(costs) < len(gen):
        problem = f"mpc.gencost has {len(costs)} rows for {len(gen)} generators."
        source.refuse(problem, "Give each generator a row.", fields["gencost"].line)
    runs = (gen["status"] > 0) & ~gen["bus"].isin(bus.loc[bus["type"] == ISOLATED_BUS, "bus_i"])
    units = [
        Unit(f"G{row + 1}", f"{at:.0f}", min_mw, max_mw, _matpower_cost(source, costs.iloc[row].dropna()))
        for row, (at, min_mw, max_mw) in enumerate(gen[["bus", "Pmin", "Pmax"]].to_numpy())
        if runs.iloc[row]
    ]
    return grid, units, 0.0


def _matpower_cost(source: Source, cells: pd.Series) -> Polynomial | np.ndarray:
    line = int(cells.name)
    row = source.numbers(pd.Series(cells.to_numpy(), [line] * len(cells), name="gencost")).to_numpy()
    model, count = (row[0], int(row[3])) if len(row) > 3 else (0, 0)
    if model == _POLYNOMIAL and 0 <= count <= len(row) - 4:
        return Polynomial(np.r_[row[4 : 4 + count][::-1], 0.0])
    if model == _PIECEWISE and 2 <= count <= (len(row) - 4) // 2:
        corners = row[4 : 4 + 2 * count].reshape(-1, 2)
        corners = corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]
        if len(corners) == 1:
            return Polynomial([corners[0, 1]])
        if (np.diff(corners[:, 0]) > 0).all():
            return corners
    remedy = "Give model 1 with rising points or model 2 with coefficients, as many as its fourth column says."
    source.refuse("This is not a cost that MATPOWER defines.", remedy, line, "gencost")


def _pandapower(source: Source) -> tuple[Grid, list[Unit], np.ndarray]:
    net = load_net(source)
    if net.poly_cost.empty and net.pwl_cost.empty:
        source.refuse(*_NO_COSTS)
    with refusing_damage(source):
        grid, names = net_grid(source, net), bus_names(net)
        # A load that is dispatched becomes a unit, and leaves the fixed demand.
        loads = net.load[net.load["in_service"] & _is_dispatched(net.load, False)]
        drawn_mw = loads["p_mw"] * loads["scaling"]
        moved_mw = by_bus(grid.buses.index.get_indexer(names[loads["bus"]]), drawn_mw, len(grid.buses))
        moved_mw = np.where(grid.buses["load_mw"] != 0, moved_mw, 0.0)
        return grid, list(_pandapower_units(net, names)), moved_mw


def _is_dispatched(table: pd.DataFrame, by_default: bool) -> pd.Series:
    given = table.get("controllable", pd.Series(np.nan, table.index))
    return given.eq(True) | (given.isna() & by_default)


def _pandapower_units(net: Any, buses: np.ndarray) -> Iterator[Unit]:
    for kind, sign in ("ext_grid", 1), ("gen", 1), ("sgen", 1), ("storage", -1), ("load", -1):
        table = net[kind][net[kind]["in_service"].to_numpy() & net.bus["in_service"].to_numpy()[net[kind]["bus"]]]
        dispatched = _is_dispatched(table, kind == "gen") | (kind == "ext_grid")
        limits = table.reindex(columns=["min_p_mw", "max_p_mw"]).astype(float)
        limits = limits.fillna({"min_p_mw": -np.inf, "max_p_mw": np.inf})
        for index, row in table[dispatched | (kind != "load")].iterrows():
            ends_mw = limits.loc[index].to_numpy() if dispatched[index] else np.full(2, row["p_mw"] * row["scaling"])
            min_mw, max_mw = (sign * ends_mw)[::sign]
            yield Unit(f"{kind}_{index}", buses[row["bus"]], min_mw, max_mw, _pandapower_cost(net, kind, index, sign))


def _pandapower_cost(net: Any, kind: str, index: int, sign: int) -> Polynomial | np.ndarray:
    """`sign` is -1 where the element's own power is what it draws."""
    polynomial, pieces = (t[(t["et"] == kind) & (t["element"] == index)] for t in (net.poly_cost, net.pwl_cost))
    if len(pieces := pieces[pieces["power_type"] == "p"]):
        start_mw, end_mw, price = np.array(pieces["points"].iloc[0], float).T
        cost = np.cumsum(np.r_[start_mw[0] * price[0], (end_mw - start_mw) * price])
        return np.c_[sign * np.r_[start_mw[0], end_mw], cost][::sign]
    terms = polynomial[["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]].astype(float).sum().to_numpy()
    return Polynomial(terms * [1, sign, 1])

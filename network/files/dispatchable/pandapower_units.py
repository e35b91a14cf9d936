"""The generators and dispatched loads of a pandapower model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from inputs.importers.case import Unit
from network.files.assembly import by_bus
from network.files.pandapower_json import bus_names, net_grid
from network.files.pandapower_json.load import load_net, refusing_damage
from network.files.source import Source
from network.grid import Grid


def read_units(source: Source, with_costs: bool) -> tuple[Grid, list[Unit], np.ndarray]:
    net = load_net(source)
    has_costs = with_costs and not (net.poly_cost.empty and net.pwl_cost.empty)
    with refusing_damage(source):
        grid, names = net_grid(source, net), bus_names(net)
        # A load that is dispatched becomes a unit, and leaves the fixed demand.
        loads = net.load[net.load["in_service"] & _is_dispatched(net.load, False)]
        drawn_mw = loads["p_mw"] * loads["scaling"]
        moved_mw = by_bus(grid.buses.index.get_indexer(names[loads["bus"]]), drawn_mw, len(grid.buses))
        moved_mw = np.where(grid.buses["load_mw"] != 0, moved_mw, 0.0)
        return grid, list(_units(net, names, has_costs)), moved_mw


def _is_dispatched(table: pd.DataFrame, by_default: bool) -> pd.Series:
    given = table.get("controllable", pd.Series(np.nan, table.index))
    return given.eq(True) | (given.isna() & by_default)


def _units(net: Any, buses: np.ndarray, has_costs: bool) -> Iterator[Unit]:
    for kind, sign in ("ext_grid", 1), ("gen", 1), ("sgen", 1), ("storage", -1), ("load", -1):
        table = net[kind][net[kind]["in_service"].to_numpy() & net.bus["in_service"].to_numpy()[net[kind]["bus"]]]
        dispatched = _is_dispatched(table, kind == "gen") | (kind == "ext_grid")
        limits = table.reindex(columns=["min_p_mw", "max_p_mw"]).astype(float)
        limits = limits.fillna({"min_p_mw": -np.inf, "max_p_mw": np.inf})
        for index, row in table[dispatched | (kind != "load")].iterrows():
            ends_mw = limits.loc[index].to_numpy() if dispatched[index] else np.full(2, row["p_mw"] * row["scaling"])
            min_mw, max_mw = (sign * ends_mw)[::sign]
            name, cost = f"{kind}_{index}", _cost(net, kind, index, sign) if has_costs else None
            yield Unit(name, buses[row["bus"]], min_mw, max_mw, cost, name)


def _cost(net: Any, kind: str, index: int, sign: int) -> Polynomial | np.ndarray:
    """`sign` is -1 where the element's own power is what it draws."""
    polynomial, pieces = (t[(t["et"] == kind) & (t["element"] == index)] for t in (net.poly_cost, net.pwl_cost))
    if len(pieces := pieces[pieces["power_type"] == "p"]):
        start_mw, end_mw, price = np.array(pieces["points"].iloc[0], float).T
        cost = np.cumsum(np.r_[start_mw[0] * price[0], (end_mw - start_mw) * price])
        return np.c_[sign * np.r_[start_mw[0], end_mw], cost][::sign]
    terms = polynomial[["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]].astype(float).sum().to_numpy()
    return Polynomial(terms * [1, sign, 1])

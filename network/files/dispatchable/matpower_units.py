"""The generators of a MATPOWER case."""

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from inputs.importers.case import Unit
from network.files.matpower import case_grid, case_matrix, case_table, read_fields
from network.files.matpower.values import Matrix
from network.files.source import ISOLATED_BUS, Source
from network.grid import Grid

_PIECEWISE, _POLYNOMIAL = 1, 2  # MATPOWER's cost models


def read_units(source: Source, with_costs: bool) -> tuple[Grid, list[Unit], float]:
    fields = read_fields(source)
    grid, bus, gen = case_grid(source, fields), case_table(source, fields, "bus"), case_table(source, fields, "gen")
    costs = case_matrix(source, fields, "gencost") if with_costs and "gencost" in fields else None
    if costs and len(costs.numbers) < len(gen):
        problem = f"mpc.gencost has {len(costs.numbers)} rows for {len(gen)} generators."
        source.refuse(problem, "Give each generator a row.", costs.where)
    runs = (gen["status"] > 0) & ~gen["bus"].isin(bus.loc[bus["type"] == ISOLATED_BUS, "bus_i"])
    gen["machine"] = gen.groupby("bus").cumcount().to_numpy() + 1
    units = []
    for row, (at, min_mw, max_mw, machine) in enumerate(gen[["bus", "Pmin", "Pmax", "machine"]].to_numpy()):
        if runs.iloc[row]:
            cost = _cost(source, costs, row) if costs else None
            units.append(Unit(f"G{row + 1}", f"{at:.0f}", min_mw, max_mw, cost, f"{machine:.0f}"))
    return grid, units, 0.0


def _cost(source: Source, costs: Matrix, place: int) -> Polynomial | np.ndarray:
    line, cells = costs.rows[place], costs.numbers[place, : None if costs.widths is None else costs.widths[place]]
    row = source.numbers(pd.Series(cells, [line] * len(cells), name="gencost")).to_numpy()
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

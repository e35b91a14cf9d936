"""Generator costs from a table, for a case that has none."""

from dataclasses import replace
from datetime import date
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from inputs.aliases import Aliases
from inputs.cells.frame import read_frame
from inputs.findings import Findings
from inputs.importers.case import Unit
from inputs.limits import read_bytes
from inputs.settings import draft_settings
from inputs.spelling import listed
from inputs.tables.model import Table, name, number

COSTS = Table(
    "costs",
    (
        name("bus", "bus"),
        name("id").optional(),  # a row without one holds for every other generator at the bus
        number("price", "$/MWh"),
        number("mw", "MW").optional(inf),  # the price holds up to this output, as in `offers`
        number("quadratic", "", 0).optional(0.0),  # $/h for each MW squared
        number("no_load_cost", "$/h").optional(0.0),
    ),
    key_length=2,
    within_key=("mw",),
)


def with_costs_from(path: Path, units: list[Unit], aliases: Aliases, notes: list[str]) -> list[Unit]:
    """Every unit must find a cost. Adds to `notes`."""
    findings, settings = Findings(notes=notes), draft_settings(path.parent)[0]
    rows = read_frame(read_bytes(path, path.name), path.name, COSTS, date.min, settings, findings)
    rows = aliases.resolved(COSTS, rows.assign(id=rows["id"].str.upper()), findings).sort_values("mw")
    is_stepped = rows.duplicated(COSTS.key, keep=False)
    problem, remedy = "This generator has both steps and a quadratic cost.", "Give it one row, or leave this empty."
    findings.refuse(rows[is_stepped & (rows["quadratic"] != 0)], "quadratic", problem, remedy)
    findings.raise_faults()

    steps = dict(list(rows.groupby(COSTS.key)))
    keys = [(unit.bus, unit.id.upper() if (unit.bus, unit.id.upper()) in steps else "") for unit in units]
    if missing := [f"{unit.bus} (id {unit.id})" for unit, key in zip(units, keys, strict=True) if key not in steps]:
        problem = f"There is no cost for the generator at bus {listed(missing, 'and')}."
        findings.add(path.name, problem, "Give each one in service a row. A row with no id holds for its whole bus.")
    findings.raise_faults()
    unused = ~pd.MultiIndex.from_frame(rows[COSTS.key]).isin(keys)
    findings.remark(rows[unused], "Ignored, as it is the cost of no generator in service.")
    return [replace(unit, cost=_cost(steps[key])) for unit, key in zip(units, keys, strict=True)]


def _cost(steps: pd.DataFrame) -> Polynomial | np.ndarray:
    """The first and last steps go on to the generator's limits. The cost at no output is from the first."""
    first = steps.iloc[0]
    if len(steps) == 1:
        return Polynomial(first[["no_load_cost", "price", "quadratic"]].to_numpy(float))
    inner_mw, price = steps["mw"].to_numpy()[:-1], steps["price"].to_numpy()
    mw = np.r_[inner_mw[0] - 1, inner_mw, inner_mw[-1] + 1]
    cost = first["no_load_cost"] + price[0] * mw[0] + np.r_[0, np.cumsum(np.diff(mw) * price)]
    return np.c_[mw, cost]

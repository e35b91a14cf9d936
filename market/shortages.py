"""The variables that cost a penalty, and where a solve uses or prices them."""

import numpy as np
import pandas as pd

from market.formulation.reserves import requirements
from market.lp.solver import TIGHT_WITHIN, Solution
from market.model import Model


def shortages(model: Model, solution: Solution) -> pd.DataFrame:
    """A row for each such variable: its kind, hour, owner and column, and what the solution makes of it.

    The owner is a cell, GHG area, bid, requirement or element, numbered alike in every model of a market.
    """
    market, program, sites, violation = model.market, model.program, model.sites, model.enforced.violation_column
    hours, parts = len(market.hours), []
    by_hour = ("unserved", sites.shed), ("unserved", sites.overflow), ("surplus", sites.surplus)
    for kind, each in (*by_hour, ("ghg", model.cover.uncovered)):
        parts.append((kind, *np.indices((hours, len(each) // hours)).reshape(2, -1), each.columns))
    parts.append(("bid", model.bids.cut_hours, np.arange(len(model.bids.cut)), model.bids.cut.columns))
    step_hours = market.inputs.reserve_demand["hour"].to_numpy(int) - 1
    parts.append(("reserve", step_hours, requirements(market)[1], model.reserves.shortfall.columns))
    parts.append(("limit", *np.nonzero(violation >= 0), violation[violation >= 0]))
    names = "kind", "hour", "owner", "column"
    table = pd.concat([pd.DataFrame(dict(zip(names, part, strict=True))) for part in parts], ignore_index=True)

    column = table["column"].to_numpy(int)
    table["mw"], table["penalty"] = program.padded(solution.values)[column], program.cost[column]
    table["is_short"] = table.groupby(["kind", "hour", "owner"])["mw"].transform("sum") > TIGHT_WITHIN
    table["is_priced"] = program.column_prices(solution.duals)[column] > table["penalty"] - 1e-6
    return table[table["penalty"] > 0]


def shortage_cost(model: Model, solution: Solution) -> float:
    table = shortages(model, solution)
    return float(table["mw"] @ table["penalty"])

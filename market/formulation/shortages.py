"""The variables that cost a penalty, and where a solve uses or prices them."""

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.formulation.model import Model
from market.formulation.reserves import requirements
from market.lp.solver import TIGHT_WITHIN, Solution


def shortages(model: Model, solution: Solution) -> pd.DataFrame:
    """A row for each such variable: its kind, period, owner and column, and what the solution makes of it.

    The owner is a balance area, GHG area, bid, requirement or element, numbered alike in every model of a market.
    """
    market, program, injections = model.market, model.program, model.injections
    periods, violation, parts = len(market.periods), model.active.violation_column, []
    by_period = ("unserved", injections.shed), ("unserved", injections.overflow), ("surplus", injections.surplus)
    for kind, each in (*by_period, ("ghg", model.ghg.uncovered)):
        parts.append((kind, *np.indices((periods, len(each) // periods)).reshape(2, -1), each.columns))
    parts.append(("bid", model.bids.cut_periods, np.arange(len(model.bids.cut)), model.bids.cut.columns))
    step_periods = period_of(market.inputs.reserve_demand)
    parts.append(("reserve", step_periods, requirements(market)[1], model.reserves.shortfall.columns))
    parts.append(("limit", *np.nonzero(violation >= 0), violation[violation >= 0]))
    names = "kind", "period", "owner", "column"
    table = pd.concat([pd.DataFrame(dict(zip(names, part, strict=True))) for part in parts], ignore_index=True)

    column = table["column"].to_numpy(int)
    table["mw"], table["penalty"] = program.padded(solution.values)[column], program.cost[column]
    table["is_short"] = table.groupby(["kind", "period", "owner"])["mw"].transform("sum") > TIGHT_WITHIN
    table["is_priced"] = program.column_prices(solution.duals)[column] > table["penalty"] - 1e-6
    return table[table["penalty"] > 0]


def shortage_cost(model: Model, solution: Solution) -> float:
    table = shortages(model, solution)
    return float(table["mw"] @ table["penalty"])

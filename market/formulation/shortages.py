"""The variables that cost a penalty, and where a solve uses or prices them."""

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.formulation.model import Model
from market.lp.solver import TIGHT_WITHIN, Solution


def shortages(model: Model, solution: Solution) -> pd.DataFrame:
    """A row for each such variable: its kind, period, owner and column, and what the solution makes of it.

    The owner is a balance area, GHG area, bid, requirement or element, numbered alike in every model of a market.
    """
    market, program, injections, reserves = model.market, model.program, model.injections, model.reserves
    periods, violation, parts = len(market.periods), model.active.violation_column, []
    by_period = ("unserved", injections.shed), ("unserved", injections.overflow), ("surplus", injections.surplus)
    for kind, each in (*by_period, ("ghg", model.ghg.uncovered)):
        parts.append((kind, *np.indices((periods, len(each) // periods)).reshape(2, -1), each.columns))
    parts.append(("bid", model.bids.cut_periods, np.arange(len(model.bids.cut)), model.bids.cut.columns))
    parts.append(("reserve", period_of(market.inputs.reserve_demand), reserves.step_rows, reserves.shortfall.columns))
    parts.append(("limit", *np.nonzero(violation >= 0), violation[violation >= 0]))
    kinds, *others = zip(*parts, strict=True)
    period, owner, column = (np.concatenate(each).astype(int) for each in others)
    names, code = np.unique(kinds, return_inverse=True)
    code = code.repeat([len(each) for each in others[0]])

    mw, penalty = program.padded(solution.values)[column], program.cost[column]
    group = np.unique((owner * periods + period) * len(names) + code, return_inverse=True)[1]
    table = {"kind": names.astype(object)[code], "period": period, "owner": owner, "column": column}
    table |= {"mw": mw, "penalty": penalty, "is_short": np.bincount(group, mw)[group] > TIGHT_WITHIN}
    table["is_priced"] = program.column_prices(solution.duals)[column] > penalty - 1e-6
    is_listed = (penalty > 0) & np.isin(period, model.priced)
    return pd.DataFrame({name: values[is_listed] for name, values in table.items()}, copy=False)


def shortage_cost(model: Model, solution: Solution) -> float:
    table = shortages(model, solution)
    return float(table["mw"] @ table["penalty"])

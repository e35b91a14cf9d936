"""The variables that cost a penalty, and where a solve uses or prices them."""

from collections.abc import Iterator

import numpy as np

from market.lp.solver import Solution
from market.model import Model
from network.arrays import Ints


def _shortages(model: Model) -> Iterator[tuple[str, Ints, Ints, Ints]]:
    """Each kind, with the column, the hour and a number for each of its variables that is the same in every model."""
    hours, violation = len(model.market.hours), model.enforced.violation_column
    sites, demand = model.sites, model.market.inputs.reserve_demand
    evenly = {"shed": sites.shed, "overflow": sites.overflow, "surplus": sites.surplus, "ghg": model.cover.uncovered}
    for kind, each in evenly.items():
        yield kind, each.columns, np.arange(hours).repeat(len(each) // hours), np.arange(len(each))
    yield "bid", model.bids.cut.columns, model.bids.cut_hours, np.arange(len(model.bids.cut))
    yield "reserve", model.reserves.shortfall.columns, demand["hour"].to_numpy(int) - 1, np.arange(len(demand))
    hour, element = np.nonzero(violation >= 0)
    yield "limit", violation[hour, element], hour, element


def shortage_cost(model: Model, solution: Solution) -> float:
    columns = np.concatenate([columns for _, columns, _, _ in _shortages(model)])
    columns = columns[columns < len(solution.values)]
    return float(model.program.cost[columns] @ solution.values[columns])


def priced_shortages(model: Model, solution: Solution) -> set[tuple[int, str, int]]:
    """Hour, kind and number of each shortage whose penalty the solution's prices reach."""
    program = model.program
    is_reached = (program.column_prices(solution.duals) > program.cost - 1e-6) & (program.cost > 0)
    return {
        (int(hour), kind, int(number))
        for kind, columns, hours, numbers in _shortages(model)
        for hour, number in zip(hours[is_reached[columns]], numbers[is_reached[columns]], strict=True)
    }

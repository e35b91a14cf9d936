"""What is kept of a run: its binding period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.period import PeriodNetwork
from market.formulation.model import Model
from market.losses.iteration import Convergence
from market.lp.solver import Solution
from market.real_time.losses import PeriodLosses
from market.sced.readings import Schedule, marginal_steps, read_schedule, row_prices
from network.arrays import Flags, Floats, Ints

ROW_TABLES = {
    "bid_mw": "bids",
    "award_mw": "reserve_offers",
    "attribution_mw": "ghg_offers",
    "transfer_mw": "transfers",
}
BY_PERIOD = "injection_mw", "unserved_mw", "surplus_mw", "uncovered_mw"
BY_RESOURCE = "output_mw", "stored_mwh", "may_charge", "may_discharge"


@dataclass(frozen=True)
class Quantities:
    values: dict[str, np.ndarray]  # the period's part of each field of `Schedule`
    next_mw: Floats  # by resource: the advisory output in the period after, and NaN if the run has none

    @classmethod
    def of(cls, model: Model, schedule: Schedule, at: int, stop: int) -> "Quantities":
        inputs = model.market.inputs
        values = {
            name: getattr(schedule, name)[period_of(getattr(inputs, table)) == at] for name, table in ROW_TABLES.items()
        }
        values |= {name: getattr(schedule, name)[at].copy() for name in BY_PERIOD}
        values |= {name: getattr(schedule, name)[:, at].copy() for name in BY_RESOURCE}
        output_mw = schedule.output_mw
        return cls(values, output_mw[:, at + 1].copy() if at + 1 < stop else np.full(len(output_mw), np.nan))


@dataclass(frozen=True)
class PeriodDuals:
    balance: Floats
    ghg: Floats
    requirement: Floats
    limits: Ints  # a row for each that binds: element, case and direction
    limit_mw: Floats
    shadow_price: Floats
    marginal: dict[str, np.ndarray]  # the columns of `Duals.marginal_offers`

    @classmethod
    def of(cls, model: Model, solution: Solution, at: int, is_held: Flags | None = None) -> "PeriodDuals":
        balance, ghg, requirement, shadow_price = row_prices(model, solution)
        keys = model.active.limits.keys
        binds = (shadow_price > 0) & (model.active.limits.period == at)
        limits = np.array([keys[column].to_numpy(int)[binds] for column in ("element", "case", "direction")]).T
        marginal = marginal_steps(model, solution, is_held, at)
        own = requirement[model.reserves.row_periods == at]
        return cls(
            balance[at], ghg[at], own, limits, keys["limit_mw"].to_numpy(float)[binds], shadow_price[binds], marginal
        )


@dataclass(frozen=True)
class Dispatched:
    """One execution."""

    quantities: Quantities
    losses: PeriodLosses
    convergence: Convergence
    period: PeriodNetwork
    is_short: bool  # of supply or demand, or a limit is exceeded
    passes_storage: bool  # forced output took a store past empty or full


@dataclass(frozen=True)
class Priced:
    ex_ante: PeriodDuals
    ex_post: PeriodDuals
    quantities: Quantities  # of the pricing solve
    adjusted: pd.DataFrame | None  # as `adjusted_costs`, with a resource's position in place of the unit-period
    kept_ex_ante: bool
    may_not_fall: Flags  # by resource


@dataclass(frozen=True)
class Binding:
    on: Flags
    start_cost: Floats  # by resource, of the starts in this period
    first: Dispatched
    priced: Priced
    second: Dispatched | None = None  # with ramps relaxed

    @property
    def final(self) -> Dispatched:
        return self.second or self.first


def read_quantities(model: Model, solution: Solution, at: int, stop: int) -> Quantities:
    return Quantities.of(model, read_schedule(model, solution), at, stop)

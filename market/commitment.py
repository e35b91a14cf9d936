"""The commitment solve: which units run in each hour."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from market.assembly import Market
from market.formulation.units import obligations
from market.limits.rows import no_keys
from market.losses.linearised import Losses, fixed_losses
from market.losses.meter import LossMeter
from market.lp.solver import OutOfTime
from market.model import Model
from market.search.dive import rounded_up
from market.search.plan import find_commitment
from market.search.relaxation import relax
from market.search.state import Search, relative_gap
from market.shortages import shortage_cost
from network.arrays import Flags, Floats


@dataclass(frozen=True)
class Commitment:
    on: Flags  # resource x hour
    storage_direction: Floats
    keys: pd.DataFrame  # the limits that were tight
    site_mw: Floats | None  # a dispatch at which to begin linearising losses
    cost: float  # infinite if time ran out before the commitment was dispatched
    bound: float  # NaN if there was nothing to decide
    shortage_cost: float
    seconds: float
    time_left_s: float

    def gap(self, cost: float) -> float:
        return 0.0 if np.isnan(self.bound) else relative_gap(cost, self.bound)

    def summary(self) -> dict[str, float]:
        figures = {"cost": self.cost, "lower_bound": self.bound, "gap": self.gap(self.cost), "seconds": self.seconds}
        return {"unit_hours": int(self.on.sum())} | {name: each for name, each in figures.items() if np.isfinite(each)}


@threadpool_limits.wrap(1)
def commit(
    market: Market, time_limit_s: float, progress: Callable[[str], None], losses: Losses | None = None
) -> Commitment:
    """Without `losses`, it linearises its own."""
    began = time.monotonic()
    must_run, may_run = obligations(market.units)
    if (must_run == may_run).all() and market.inputs.storage.empty:
        return Commitment(must_run, np.zeros(0), no_keys(), None, np.inf, np.nan, np.inf, 0.0, 0.0)

    model = Model(market, market.units, losses or fixed_losses(market), no_keys())
    model.program.nudge[:] = 0.0  # the bound must be one on the cost itself
    search = Search(model, began + time_limit_s, market.inputs.settings.mip_gap, progress)
    try:
        relaxed = relax(search, LossMeter(market) if market.has_marginal_losses else None, 0 if losses else 2)
        find_commitment(search, relaxed)
    except OutOfTime:
        search.report("out of time")

    solution = search.best.solution if search.best else search.latest
    assert solution is not None
    return Commitment(
        on=search.best.on if search.best else rounded_up(search, search.shares(solution)),
        storage_direction=model.storage.direction(solution.values),
        keys=model.enforced.tight_keys(solution.values),
        site_mw=model.site_mw(solution),
        cost=search.cost,
        bound=search.bound,
        shortage_cost=shortage_cost(model, solution),
        seconds=time.monotonic() - began,
        time_left_s=search.deadline - time.monotonic(),
    )

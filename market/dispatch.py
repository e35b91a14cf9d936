"""The dispatch: schedules and delivery factors with commitments fixed, and then the duals that price them."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from market.assembly import Market
from market.commitment import Commitment, commit
from market.limits.reported import reported_limits
from market.limits.rows import LimitRows
from market.losses.iteration import Agreement, iterate_losses, with_remainder
from market.losses.linearised import Losses, fixed_losses
from market.losses.meter import LossMeter
from market.lp.solver import Solution
from market.model import Model
from market.pricing import Pricing, price
from market.shortages import shortage_cost
from market.solved import Schedule, read_schedule
from network.arrays import Flags, Floats

_MOST_REPEATS = 2


@dataclass(frozen=True)
class Dispatch:
    on: Flags
    schedule: Schedule
    losses: Losses
    withdrawal_mw: Floats  # hour x bus: all the losses that the schedule supplies
    agreement: Agreement
    pricing: Pricing
    limits: LimitRows  # those to publish; its keys also have flow_mw and shadow_price
    skipped: pd.DataFrame  # hour, case and reason
    total_cost: float
    lower_bound: float
    mip_gap: float
    stage_seconds: dict[str, float]

    def summary(self) -> dict[str, float]:
        return {
            "total_cost": self.total_cost,
            "mip_gap": self.mip_gap,
            "losses_mwh": float(self.withdrawal_mw.sum()),
            "loss_rounds": self.agreement.rounds,
            "binding_constraints": len(self.limits),
        }


@dataclass(frozen=True)
class _Attempt:
    commitment: Commitment
    model: Model
    solution: Solution
    agreement: Agreement

    @property
    def falls_short(self) -> bool:
        """It pays more in penalties than the commitment foresaw, by an amount that matters."""
        market = self.model.market
        unforeseen = shortage_cost(self.model, self.solution) - self.commitment.shortage_cost
        is_unserved = (self.model.sites.shed.value(self.solution.values) > 1e-4).any()
        return unforeseen > (1.0 if is_unserved else 1.0 + market.inputs.settings.mip_gap * abs(self.solution.cost))

    @property
    def gap(self) -> float:
        """Penalties that the commitment did not foresee count against it."""
        cost = self.commitment.cost
        if self.falls_short or not np.isfinite(cost):
            cost = self.solution.cost
        return self.commitment.gap(cost)


@threadpool_limits.wrap(1)
def dispatch(market: Market, commitment: Commitment, progress: Callable[[str], None]) -> Dispatch:
    began = time.monotonic()
    best = last = _attempt(market, commitment, progress)
    committing_s = 0.0
    for _ in range(_MOST_REPEATS * market.has_marginal_losses):
        time_left_s = commitment.time_left_s - (time.monotonic() - began)
        # A repeat with less time than the first solve took would come out worse, and late.
        if not last.falls_short or time_left_s <= last.commitment.seconds:
            break
        progress("the dispatch falls short, so the commitment is repeated with its losses")
        last = _attempt(market, commit(market, time_left_s, progress, last.model.losses), progress)
        committing_s += last.commitment.seconds
        best = last if last.solution.cost < best.solution.cost else best

    model, solution, dispatched = best.model, best.solution, time.monotonic()
    schedule = read_schedule(model, solution)
    progress("pricing")
    pricing = price(model, solution, schedule)
    limits = reported_limits(model.enforced, schedule, pricing.ex_post, pricing.ex_ante)
    return Dispatch(
        on=best.commitment.on,
        schedule=schedule,
        losses=model.losses,
        withdrawal_mw=with_remainder(market, model.losses, schedule.site_mw),
        agreement=best.agreement,
        pricing=pricing,
        limits=limits,
        skipped=model.enforced.scenarios.skipped(model.enforced.elements.case),
        total_cost=solution.cost,
        lower_bound=min(solution.cost, best.commitment.bound),
        mip_gap=best.gap,
        stage_seconds={
            "commitment": commitment.seconds + committing_s,
            "dispatch": dispatched - began - committing_s,
            "pricing": time.monotonic() - dispatched,
        },
    )


def _attempt(market: Market, commitment: Commitment, progress: Callable[[str], None]) -> _Attempt:
    meter = LossMeter(market)
    is_measured = market.has_marginal_losses and commitment.site_mw is not None
    losses = meter.measure(np.asarray(commitment.site_mw)) if is_measured else fixed_losses(market)
    model = Model(market, market.units.committed(commitment.on), losses, commitment.keys)
    model.storage_direction = commitment.storage_direction
    if not market.has_marginal_losses:
        return _Attempt(commitment, model, model.solve(), Agreement(0, 0.0, meter.fell_back))
    if not is_measured:
        model.relinearise(meter.measure(model.site_mw(model.solve())))
    return _Attempt(commitment, model, *iterate_losses(model, meter, progress))

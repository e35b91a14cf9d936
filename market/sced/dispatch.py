"""The dispatch (SCED): schedules and delivery factors, with commitments fixed."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from market.day.assembly import Market
from market.formulation.equal_offers import EqualOffers
from market.formulation.guess import PriceGuess, start_at
from market.formulation.model import Model
from market.formulation.shortages import shortages
from market.formulation.storage import direction_of
from market.losses.folding import at_scheduled_load
from market.losses.iteration import is_as_cheap, iterate_losses
from market.losses.linearised import flat_losses, with_remainder
from market.losses.meter import LossMeter
from market.lp.lp_file import write_lp
from market.sced.decisions import Commitment, Dispatch
from market.sced.readings import read_schedule

MOST_REFERENCES = 3  # a new reference moves the delivery factors so little that the first nearly always stands


@threadpool_limits.wrap(1)
def dispatch(
    market: Market, commitment: Commitment, progress: Callable[[str], None], model_file: Path | None = None
) -> Dispatch:
    """A commitment that was searched for has been dispatched already, since that is how it was judged."""
    found = commitment.dispatch
    if not found:
        began, start = time.monotonic(), commitment
        # Under `scheduled_load` the reference follows the bids that clear, and the delivery factors follow that.
        for _ in range(MOST_REFERENCES):
            found = _solved(market, start, progress)
            start = replace(start, injection_mw=found.schedule.injection_mw, keys=found.keys, guess=found.guess)
            is_fixed = market.referenced_at(start.injection_mw) is market
            if is_fixed or _stands_at_own_reference(market, found):
                break
        assert found
        found = replace(found, seconds=time.monotonic() - began)
    if model_file:
        write_lp(dispatch_model(market, found).program, model_file)
    return found


def dispatch_model(market: Market, found: Dispatch) -> Model:
    """The linear program of which a dispatch is an optimum."""
    market = market.referenced_at(found.schedule.injection_mw)
    model = Model(market, market.units.committed(found.on), found.losses, found.keys)
    mode, (lower, upper) = model.storage.mode.columns, found.storage_modes
    model.program.lower[mode], model.program.upper[mode], model.program.is_kept[mode] = lower, upper, lower == upper
    model.storage_direction = direction_of(found.schedule.output_mw.flat[model.storage.unit_periods])
    return model


def _stands_at_own_reference(market: Market, found: Dispatch) -> bool:
    """Moving the factors to another reference is not exact between areas, and the prices must fit the schedule."""
    if found.convergence.error > market.inputs.settings.loss_tolerance:
        return False
    model = dispatch_model(market, found)
    start_at(model, found.guess)
    return is_as_cheap(found.total_cost, found.schedule.injection_mw, model, model.solve())


def _solved(given: Market, commitment: Commitment, progress: Callable[[str], None]) -> Dispatch:
    injection_mw = commitment.injection_mw
    market = given.referenced_at(injection_mw)
    meter = LossMeter(market)
    losses = flat_losses(market) if injection_mw is None else meter.measure(injection_mw)
    model = Model(market, market.units.committed(commitment.on), losses, commitment.keys)
    model.storage_direction = commitment.storage_direction
    model.equal_offers = EqualOffers(model.program, market, model.units, model.resources.steps, model.bids.cleared)
    start_at(model, commitment.guess)
    if market.has_marginal_losses and injection_mw is None:
        model.relinearise(meter.measure(model.injection_mw(model.solve())))
    solution, convergence = iterate_losses(model, meter, progress)

    schedule, losses = read_schedule(model, solution), model.losses
    final = given.referenced_at(schedule.injection_mw)
    if final is not given:
        losses = at_scheduled_load(model, solution)
        error = abs(LossMeter(final).measure(schedule.injection_mw).gradient - losses.gradient).max()
        convergence = replace(convergence, error=float(error) if market.has_marginal_losses else convergence.error)
    mode, short = model.storage.mode.columns, shortages(model, solution).query("is_short")
    withdrawal_mw = with_remainder(final, losses, schedule.injection_mw)
    return Dispatch(
        on=commitment.on,
        schedule=schedule,
        storage_modes=np.array([model.program.lower[mode], model.program.upper[mode]]),
        losses=losses,
        withdrawal_mw=withdrawal_mw,
        convergence=convergence,
        keys=model.active.tight_keys(solution.values),
        skipped=model.active.scenarios.skipped(model.active.elements.case),
        short_periods=np.isin(np.arange(len(market.periods)), short["period"]),
        losses_mwh=float(market.time.integrate(withdrawal_mw.sum(axis=1)).sum()),
        total_cost=solution.cost,
        bid_value=float(model.bids.value.value(solution.values)[0]),
        seconds=0.0,
        lower_bound=solution.cost,
        guess=PriceGuess.of(model, solution),
    )

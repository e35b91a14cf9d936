"""The dispatch (SCED): schedules and delivery factors, with commitments fixed."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from market.assembly import Market
from market.decisions import Commitment, Dispatch
from market.formulation.equal_offers import EqualOffers
from market.losses.iteration import at_scheduled_load, iterate_losses, with_remainder
from market.losses.linearised import flat_losses
from market.losses.meter import LossMeter
from market.model import Model
from market.shortages import shortages
from market.solved import read_schedule
from network.arrays import Floats

_MOST_REFERENCES = 3


@threadpool_limits.wrap(1)
def dispatch(market: Market, commitment: Commitment, progress: Callable[[str], None]) -> Dispatch:
    """A commitment that was searched for has been dispatched already, since that is how it was judged."""
    if commitment.dispatch:
        return commitment.dispatch
    began, site_mw, keys = time.monotonic(), commitment.site_mw, commitment.keys
    # Under `scheduled_load` the reference follows the bids that clear, and the delivery factors follow the reference.
    for _ in range(_MOST_REFERENCES):
        found = _from(market, commitment, site_mw, keys, progress)
        site_mw, keys = found.schedule.site_mw, found.keys
        if found.agreement.error <= market.inputs.settings.loss_tolerance or market.referenced_at(site_mw) is market:
            break
    return replace(found, seconds=time.monotonic() - began)


def _from(
    given: Market, commitment: Commitment, site_mw: Floats | None, keys: pd.DataFrame, progress: Callable[[str], None]
) -> Dispatch:
    """`site_mw` and `keys` are a dispatch and its tight limits, to start from."""
    market = given.referenced_at(site_mw)
    meter = LossMeter(market)
    losses = flat_losses(market) if site_mw is None else meter.measure(site_mw)
    model = Model(market, market.units.committed(commitment.on), losses, keys)
    model.storage_direction = commitment.storage_direction
    model.equal_offers = EqualOffers(model.program, market, model.units, model.resources.steps, model.bids.cleared)
    if market.has_marginal_losses and site_mw is None:
        model.relinearise(meter.measure(model.site_mw(model.solve())))
    solution, agreement = iterate_losses(model, meter, progress)

    schedule, losses = read_schedule(model, solution), model.losses
    final = given.referenced_at(schedule.site_mw)
    if final is not given:
        losses = at_scheduled_load(model, solution)
        error = abs(LossMeter(final).measure(schedule.site_mw).gradient - losses.gradient).max()
        agreement = replace(agreement, error=float(error) if market.has_marginal_losses else agreement.error)
    mode, short = model.storage.mode.columns, shortages(model, solution).query("is_short")
    return Dispatch(
        on=commitment.on,
        schedule=schedule,
        storage_modes=np.array([model.program.lower[mode], model.program.upper[mode]]),
        losses=losses,
        withdrawal_mw=with_remainder(final, losses, schedule.site_mw),
        agreement=agreement,
        keys=model.enforced.tight_keys(solution.values),
        skipped=model.enforced.scenarios.skipped(model.enforced.elements.case),
        short_hours=np.isin(np.arange(len(market.hours)), short["hour"]),
        total_cost=solution.cost,
        bid_value=float(model.bids.value.value(solution.values)[0]),
        seconds=0.0,
        lower_bound=solution.cost,
    )

"""The commitment solve: which units run in each hour."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from market.assembly import Market
from market.decisions import Commitment
from market.dispatch import dispatch
from market.formulation.units import obligations
from market.limits.rows import no_keys
from market.losses.linearised import flat_losses
from market.lp.solver import OutOfTime, SolverError
from market.model import Model
from market.search.dive import rounded_up
from market.search.plan import find_commitment
from market.search.state import Search


@threadpool_limits.wrap(1)
def commit(market: Market, time_limit_s: float, progress: Callable[[str], None]) -> Commitment:
    began = time.monotonic()
    must_run, may_run = obligations(market.units)
    if (must_run == may_run).all() and market.inputs.storage.empty:
        return Commitment(must_run, np.zeros(0), no_keys(), None)

    model = Model(market, market.units, flat_losses(market), no_keys(), commits=True)
    model.program.nudge[:] = 0.0  # the bound must be one on the cost itself
    search = Search(model, began + time_limit_s, market.inputs.settings.mip_gap, progress)
    try:
        find_commitment(search)
    except OutOfTime:
        search.report("out of time")
    except SolverError as error:
        search.report(str(error))
    with suppress(SolverError):
        search.judge()

    chosen = search.winner or _last_resort(search)
    judged = dispatch(market, chosen, progress)
    # A bound above a schedule's cost is no bound. That can happen only where losses were left half linearised.
    is_valid = -np.inf < search.bound <= judged.total_cost + 1e-6 * abs(judged.total_cost) + 1e-6
    bound = min(search.bound, judged.total_cost) if is_valid else np.nan
    seconds = time.monotonic() - began - judged.seconds
    return replace(chosen, dispatch=replace(judged, lower_bound=bound, commitment_seconds=seconds))


def _last_resort(search: Search) -> Commitment:
    """The latest relaxation rounded up, or without one any commitment that keeps each unit's own rules."""
    if search.latest:
        return search.commitment(rounded_up(search, search.shares(search.latest)), search.latest)
    return Commitment(search.model.market.workable, search.model.storage_direction, no_keys(), None)

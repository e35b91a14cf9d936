"""The SCUC: which units run in each period."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from market.day.assembly import Market
from market.formulation.model import Model
from market.losses.linearised import flat_losses
from market.lp.lp_file import write_lp
from market.lp.solver import OutOfTime, SolverError
from market.sced.decisions import Commitment
from market.sced.dispatch import dispatch
from market.scuc.dive import rounded_up
from market.scuc.look_ahead import commit_looking_ahead
from market.scuc.plan import find_commitment
from market.scuc.search import Search
from market.security.rows import no_keys


@threadpool_limits.wrap(1)
def commit(
    market: Market, time_limit_s: float, progress: Callable[[str], None], model_file: Path | None = None
) -> Commitment:
    began, (must_run, may_run) = time.monotonic(), market.units.obligations()
    if (must_run == may_run).all() and market.inputs.storage.empty:
        fixed = Commitment(must_run, np.zeros(0), no_keys(), None)
        # With nothing to decide, the SCUC is the SCED.
        return replace(fixed, dispatch=dispatch(market, fixed, progress, model_file)) if model_file else fixed
    if market.inputs.look_ahead:
        search_within = partial(commit, progress=progress, model_file=model_file)
        return commit_looking_ahead(market, began + time_limit_s, search_within, progress)

    model = Model(market, market.units, flat_losses(market), no_keys(), commits=True)
    model.program.tie_break[:] = 0.0  # the bound must be one on the cost itself
    search = Search(model, began + time_limit_s, market.inputs.settings.mip_gap, progress)
    try:
        find_commitment(search)
    except OutOfTime:
        search.report("out of time")
    except SolverError as error:
        search.report(str(error))
    with suppress(SolverError):
        search.judge()
    if model_file:
        search.restrict(search.must_run, search.may_run)
        write_lp(model.program, model_file, np.r_[search.columns.ravel(), model.storage.mode.columns])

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

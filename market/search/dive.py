"""Round a relaxed commitment up, a few units at a time, so that the rest can adjust."""

import numpy as np

from market.lp.solver import Infeasible, Solution
from market.patterns import cheapest_pattern, is_workable
from market.search.state import WHOLE_WITHIN, Search
from network.arrays import Flags, Floats

_THRESHOLDS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.5, 0.4, 0.4, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1)


def dive(search: Search, relaxed: Solution) -> None:
    model, must_run, shares = search.model, search.must_run.copy(), search.shares(relaxed)
    for threshold in _THRESHOLDS:
        raised = (shares >= threshold) & (shares < 1 - WHOLE_WITHIN)
        if not raised.any():
            continue
        must_run |= raised
        search.restrict(must_run, search.may_run)
        try:
            search.latest = model.solver.solve(search.deadline)
        except Infeasible:
            break
        model.tighten(search.latest)
        shares = search.shares(search.latest)
        search.report("dive")
    search.try_out(rounded_up(search, shares), search.deadline)


def rounded_up(search: Search, shares: Floats) -> Flags:
    """The least commitment that has every partly committed unit on and keeps each unit's own rules."""
    market, on = search.model.market, shares > WHOLE_WITHIN
    nearest = cheapest_pattern(market.units, np.where(on, -100.0 * shares - 1, 1.0), 0.0)
    repaired = np.where(is_workable(market.units, nearest)[:, None], nearest, market.workable)
    return np.where(is_workable(market.units, on)[:, None], on, repaired)

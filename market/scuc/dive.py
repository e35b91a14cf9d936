"""Round a relaxed commitment a few units at a time, so that the rest can adjust."""

import numpy as np

from market.fleet.patterns import cheapest_pattern, is_workable
from market.formulation.shortages import shortage_cost
from market.lp.solver import Solution, SolverError
from market.scuc.search import WHOLE_WITHIN, Search
from network.arrays import Flags, Floats

# Shares above each in turn are rounded up. The lower ones come twice, since the first rounding moves many shares.
_THRESHOLDS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.5, 0.4, 0.4, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1)
_MOST_STEPS = 80  # what is still open then is rounded up
_DECIDED_AT_ONCE = 0.3  # the share of the partly committed units that a step decides
_WORTH_RUNNING = 0.25  # a smaller share is rounded down, unless that causes a shortage
_KEEN = 100.0  # how much more a partly committed period pulls a unit on than an uncommitted one pushes it off


def dive_upward(search: Search, relaxed: Solution) -> None:
    """Commit what is most nearly committed. It is quick, and never runs short of supply."""
    model, must_run, shares = search.model, search.must_run.copy(), search.shares(relaxed)
    for threshold in _THRESHOLDS:
        raised = (shares >= threshold) & (shares < 1 - WHOLE_WITHIN)
        if not raised.any():
            continue
        must_run |= raised
        search.restrict(must_run, search.may_run)
        try:
            search.latest = model.solver.solve(search.deadline)
        except SolverError:
            break
        model.tighten(search.latest)
        shares = search.shares(search.latest)
        search.report("dive")
    search.try_out(rounded_up(search, shares), search.deadline)


def try_by_size(search: Search, relaxed: Solution) -> None:
    """Dive by size from the relaxation, and keep the schedule if it is the best so far."""
    search.try_out(dive_by_size(search, relaxed, search.must_run, search.may_run), search.deadline)


def dive_by_size(search: Search, solution: Solution, must_run: Flags, may_run: Flags) -> Flags:
    """Decide the largest units first, and leave the remainders to smaller ones."""
    model = search.model
    size_mw = model.units.top_mw.max(axis=1)
    for _ in range(_MOST_STEPS):
        shares = search.shares(solution)
        is_partial = np.minimum(shares, 1 - shares) > WHOLE_WITHIN
        units = np.flatnonzero(is_partial.any(axis=1))
        if not len(units) or solution.cost >= search.cost:
            break
        largest = units[np.argsort(-size_mw[units], kind="stable")][: 1 + int(len(units) * _DECIDED_AT_ONCE + 1e-9)]
        is_decided = is_partial & np.isin(np.arange(len(size_mw)), largest)[:, None]
        options: dict[bytes, tuple[Solution, Flags, Flags]] = {}
        for threshold in _WORTH_RUNNING, 0.0:
            on = rounded_up(search, np.where(shares > threshold - WHOLE_WITHIN, shares, 0.0))
            if (key := on[is_decided].tobytes()) in options:
                continue
            limits = must_run | (on & is_decided), may_run & (on | ~is_decided)
            search.restrict(*limits)
            try:
                options[key] = (model.solver.solve(search.deadline), *limits)
            except SolverError:
                continue
            if shortage_cost(model, options[key][0]) <= shortage_cost(model, solution) + 1:
                break
        if not options:
            break
        solution, must_run, may_run = min(options.values(), key=lambda option: option[0].cost)
        model.tighten(solution)
        search.report("dive")
    return rounded_up(search, search.shares(solution))


def rounded_up(search: Search, shares: Floats) -> Flags:
    """The least commitment that has every partly committed unit on and keeps each unit's own rules."""
    units, on = search.model.units, shares > WHOLE_WITHIN
    if is_workable(units, on).all():
        return on
    pull = np.where(on, -_KEEN * shares - 1, 1.0)
    nearest, fewer_starts = (cheapest_pattern(units, pull, cost) for cost in (0.0, _KEEN / 2 * on.shape[1]))
    likelier_periods = cheapest_pattern(units, 0.5 - shares, 0.0)
    repaired = search.workable
    for pattern in likelier_periods, fewer_starts, nearest, on:
        repaired = np.where(is_workable(units, pattern)[:, None], pattern, repaired)
    return repaired

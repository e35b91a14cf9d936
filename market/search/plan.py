"""The order in which the ways to find a commitment are tried: the cheap ones first, and only while the gap is open.

Every limit on effort is a count, never a time, so that a search that ends before its deadline always ends the same.
"""

from contextlib import suppress

from market.decisions import Dispatch, relative_gap
from market.lp.solver import Solution, SolverError
from market.search.branching import branch
from market.search.dive import dive_by_size, dive_upward
from market.search.polish import polish, remove_shortages
from market.search.relaxation import relax
from market.search.state import WHOLE_WITHIN, Search

_TINY = 100  # with so few open choices the optimum costs no time to speak of
_MOST_JUDGEMENTS = 10
# Linear losses make a schedule look a little cheaper than its dispatch is, so each round aims at less of the gap.
_AIM = 0.92


def find_commitment(search: Search) -> None:
    """Search, judge the best schedule by its dispatch, and go on from there while that falls short."""
    relaxed = relax(search)
    _first_schedules(search, relaxed)
    asked, has_branched = search.wanted_gap, False
    for _ in range(_MOST_JUDGEMENTS):
        latest = search.judge()
        judged = search.winner.dispatch if search.winner else None
        is_short = judged is not None and judged.short_hours.any()
        is_proven = (
            judged is not None and relative_gap(judged.total_cost, search.bound, judged.bid_value) <= asked + 1e-7
        )
        if (is_proven and not is_short) or (has_branched and not latest):
            return
        has_learnt = latest is not None and judged is not None and search.model.market.has_variable_losses
        if has_learnt:
            _take_over_losses(search, latest, judged)
        if is_short and remove_shortages(search, judged.short_hours):
            continue
        if is_proven:
            return
        if has_learnt:
            search.wanted_gap *= _AIM
            with suppress(SolverError):
                relaxed = relax(search)
        if search.is_large and not search.is_proven and not has_branched:
            _search_disagreements(search, relaxed)
        while not search.is_proven and not branch(search, search.must_run, search.may_run, "search"):
            pass
        has_branched = True


def _first_schedules(search: Search, relaxed: Solution) -> None:
    is_large = search.is_large
    dive_upward(search, relaxed)
    polish(search, 150 if is_large else 50, search.wanted_gap / (1 if is_large else 5))
    for probing in (False,) if is_large else (False, True):
        if not search.is_proven:
            before = search.best
            dive_by_size(search, relaxed, probing)
            polish(search, 50 * (search.best is not before), search.wanted_gap / 5)
    if search.choices <= _TINY:
        _toward_the_optimum(search)


def _take_over_losses(search: Search, latest: Dispatch, winning: Dispatch) -> None:
    """Linearise at the winning dispatch, so that the search sees its true cost, and go on from its commitment."""
    assert search.best
    for each in [winning] if latest is winning else [latest, winning]:
        losses = search.meter.measure(each.schedule.site_mw)
        if search.tangents:
            search.tangents.move_to(losses, search.best.solution)
        else:
            search.model.relinearise(losses)
    search.best = None
    search.try_out(winning.on, search.deadline)


def _toward_the_optimum(search: Search) -> None:
    asked, search.wanted_gap = search.wanted_gap, min(search.wanted_gap, 1e-7)
    try:
        for _ in range(2):
            if search.is_proven or branch(search, search.must_run, search.may_run, "search", mip_max_nodes=30):
                return
    finally:
        search.wanted_gap = asked


def _search_disagreements(search: Search, relaxed: Solution) -> None:
    """Hold the units on which the best schedule and the relaxation agree, and search among the others."""
    if search.best:
        on = search.best.on
        is_free = (abs(search.shares(relaxed) - on) > WHOLE_WITHIN).any(axis=1, keepdims=True)
        must_run, may_run = search.must_run | (on & ~is_free), search.may_run & (on | is_free)
        branch(search, must_run, may_run, "neighbourhood", aim=0.2, mip_max_nodes=20)

"""The order in which the ways to find a commitment are tried: the cheap ones first, and only while the gap is open.

Every limit on effort is a count, never a time, so that a search that ends before its deadline always ends the same.
"""

from contextlib import suppress

import numpy as np

from market.lp.solver import Solution, SolverError
from market.sced.decisions import Dispatch
from market.scuc.branching import branch, cut_at_the_root
from market.scuc.dive import dive_upward, try_by_size
from market.scuc.polish import polish
from market.scuc.relaxation import relax
from market.scuc.search import WHOLE_WITHIN, Search
from market.scuc.shortages import remove_shortages
from market.scuc.tree import Tree

_TINY = 100  # with so few open choices the optimum costs no time to speak of
_MOST_JUDGEMENTS = 10  # two or three nearly always do
_TRIALS, _TRIALS_IF_LARGE = 50, 150  # of one polish. A large market has more to gain, and branching helps it less.
_WELL_CLOSED = 1 / 5  # of the gap. Where trials are cheap, they go on until it is this small.
_FEW_NODES, _TINY_NODES = 20, 30  # for the searches that need prove nothing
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
        gap = search.gap_between(judged.total_cost, search.bound) if judged else np.inf
        is_proven, is_short = gap <= asked + 1e-7, judged and judged.short_periods.any()
        if (is_proven and not is_short) or (has_branched and not latest):
            return
        has_learnt = latest and search.model.market.has_variable_losses
        if latest and judged and has_learnt:
            _take_over_losses(search, latest, judged)
        if judged and is_short and remove_shortages(search, judged.short_periods):
            continue
        if is_proven:
            return
        if has_learnt:
            search.wanted_gap *= _AIM
            with suppress(SolverError):
                relaxed = relax(search)
        if search.is_large:
            polish(search, _TRIALS_IF_LARGE, search.wanted_gap)
        elif not has_branched:
            if has_learnt and search.is_near:
                _grow_tree(search)
            if not search.is_proven:
                _search_disagreements(search, relaxed)
        if not search.is_proven and search.widen_fully():
            with suppress(SolverError):
                relaxed = relax(search)
            polish(search, _TRIALS_IF_LARGE, search.wanted_gap)
            if not search.is_proven:
                cut_at_the_root(search)
        while not search.is_proven and not branch(search, search.must_run, search.may_run, "search"):
            pass
        has_branched = True


def _first_schedules(search: Search, relaxed: Solution) -> None:
    if search.is_large:
        try_by_size(search, relaxed)
        if not search.is_proven:  # a second dive costs less than a polish
            dive_upward(search, relaxed)
        polish(search, _TRIALS_IF_LARGE, _AIM * search.wanted_gap)
        return
    for dive in dive_upward, try_by_size:
        before = search.best
        dive(search, relaxed)
        if search.best is not before:
            polish(search, _TRIALS, _WELL_CLOSED * search.wanted_gap)
        if search.is_proven:
            break
    _grow_tree(search)
    if search.choices <= _TINY:
        _toward_the_optimum(search)


def _grow_tree(search: Search) -> None:
    if search.is_proven:
        return
    with suppress(SolverError):
        Tree(search).grow(lambda: polish(search, _TRIALS, search.wanted_gap))


def _take_over_losses(search: Search, latest: Dispatch, winning: Dispatch) -> None:
    """Linearise at the winning dispatch, so that the search sees its true cost, and go on from its commitment."""
    assert search.best
    for each in [winning] if latest is winning else [latest, winning]:
        losses = search.meter.measure(each.schedule.injection_mw)
        if search.loss_cuts:
            search.loss_cuts.move_to(losses, search.best.solution)
        else:
            search.model.relinearise(losses)
    search.best = None
    search.try_out(winning.on, search.deadline)


def _toward_the_optimum(search: Search) -> None:
    asked, search.wanted_gap = search.wanted_gap, min(search.wanted_gap, 1e-7)
    try:
        for _ in range(2):
            if search.is_proven or branch(search, search.must_run, search.may_run, "search", mip_max_nodes=_TINY_NODES):
                return
    finally:
        search.wanted_gap = asked


def _search_disagreements(search: Search, relaxed: Solution) -> None:
    """Hold the units on which the best schedule and the relaxation agree, and search among the others."""
    if search.best:
        on = search.best.on
        is_free = (abs(search.shares(relaxed) - on) > WHOLE_WITHIN).any(axis=1, keepdims=True)
        must_run, may_run = search.must_run | (on & ~is_free), search.may_run & (on | is_free)
        branch(search, must_run, may_run, "neighbourhood", _WELL_CLOSED, mip_max_nodes=_FEW_NODES)

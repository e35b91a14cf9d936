"""The linear relaxation. Its cost is a lower bound, unless a large market has been narrowed, and bounded, by prices."""

import numpy as np

from market.lp.solver import Solution
from market.scuc.loss_cuts import LossCuts
from market.scuc.narrowing import Narrowing
from market.scuc.search import Search

_RELINEARISATIONS = 2  # the first solution has no losses, and the second overshoots
_CUT_ROUNDS = 6  # further loss cuts hardly raise the bound
_MOST_WIDENINGS = 5
_LOST_TO_NARROWING = 0.2  # of the gap: what a narrowed relaxation may cost above the bound


def relax(search: Search) -> Solution:
    """The first time, it finds its own losses. After that they are those of a dispatch."""
    is_first = search.latest is None
    if not (is_first and search.is_large):
        return _solved(search, is_first)
    narrowing = Narrowing(search)
    solution = _solved(search, is_first=False)
    for _ in range(_MOST_WIDENINGS):
        bound = search.bound
        if search.gap_between(solution.cost, bound, solution) <= _LOST_TO_NARROWING * search.wanted_gap:
            break
        if narrowing.widen(solution):
            solution = _solved(search, is_first=False)
        elif search.bound == bound:
            break
    return solution


def _solved(search: Search, is_first: bool) -> Solution:
    model, rounds, cut_rounds = search.model, 0, 0
    relinearisations = _RELINEARISATIONS if is_first and model.market.has_variable_losses else 0
    search.restrict(search.must_run, search.may_run)
    while True:
        # The very first solve has no deadline, because without it there would be little to publish.
        search.latest = solution = model.solver.solve(search.deadline if search.latest else np.inf)
        if not search.is_narrowed:
            search.bound = solution.cost if is_first else max(search.bound, solution.cost)
        rounds += 1
        search.report(f"relaxation, round {rounds}")
        added = model.tighten(solution)
        if relinearisations:
            if not added or rounds % 2 == 1:
                relinearisations -= 1
                model.relinearise(search.meter.measure(model.injection_mw(solution)))
            continue
        if model.market.has_marginal_losses and cut_rounds < _CUT_ROUNDS:
            search.loss_cuts = search.loss_cuts or LossCuts(model, search.meter)
            added += search.loss_cuts.add_at(solution)
            if is_first and search.loss_cuts.withdraw_at(solution):
                added += 1
            cut_rounds += 1
        if not added:
            search.goes_both_ways |= model.storage.charges_and_discharges(solution.values)
            return solution

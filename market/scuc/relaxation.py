"""The linear relaxation, whose cost is a lower bound."""

import numpy as np

from market.lp.solver import Solution
from market.scuc.loss_cuts import LossCuts
from market.scuc.search import Search

_RELINEARISATIONS = 2  # the first solution has no losses, and the second overshoots
_CUT_ROUNDS = 6  # further loss cuts hardly raise the bound


def relax(search: Search) -> Solution:
    """The first time, losses are linearised at its own solutions. After that they are those of a dispatch.

    A few tangents cannot pin down a large market's losses. It is linearised once more instead, at the mean of its
    solutions, since each overshoots the last.
    """
    model, rounds, cut_rounds, is_first = search.model, 0, 0, search.latest is None
    dispatches: list[np.ndarray] = []
    relinearisations = 0
    if is_first and model.market.has_variable_losses:
        relinearisations = _RELINEARISATIONS + 1 if search.is_large else _RELINEARISATIONS
    search.restrict(search.must_run, search.may_run)
    while True:
        # The very first solve has no deadline, because without it there would be little to publish.
        search.latest = solution = model.solver.solve(search.deadline if search.latest else np.inf)
        search.bound = solution.cost if is_first else max(search.bound, solution.cost)
        rounds += 1
        search.report(f"relaxation, round {rounds}")
        added = model.tighten(solution)
        if len(dispatches) < relinearisations:
            if not added or rounds % 2 == 1:
                dispatches.append(model.injection_mw(solution))
                model.relinearise(search.meter.measure(np.mean(dispatches[1:] or dispatches, axis=0)))
            continue
        if model.market.has_marginal_losses and not search.is_large and cut_rounds < _CUT_ROUNDS:
            search.loss_cuts = search.loss_cuts or LossCuts(model, search.meter)
            added += search.loss_cuts.add_at(solution)
            if is_first and search.loss_cuts.withdraw_at(solution):
                added += 1
            cut_rounds += 1
        if not added:
            search.goes_both_ways |= model.storage.charges_and_discharges(solution.values)
            return solution

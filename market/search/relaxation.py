"""The linear relaxation, whose cost is a lower bound."""

import numpy as np

from market.losses.tangents import Tangents
from market.lp.solver import Solution
from market.search.state import Search

_RELINEARISATIONS = 2
_TANGENT_ROUNDS = 6


def relax(search: Search) -> Solution:
    """The first time, losses are linearised at its own solutions. After that they are those of a dispatch.

    A few tangents cannot pin down a large market's losses. It is linearised once more instead, at the mean of its
    solutions, since each overshoots the last.
    """
    model, rounds, tangent_rounds, is_first = search.model, 0, 0, search.latest is None
    dispatches: list[np.ndarray] = []
    relinearisations = _RELINEARISATIONS + search.is_large if is_first and model.market.has_variable_losses else 0
    search.restrict(search.must_run, search.may_run)
    while True:
        # The very first solve has no deadline, because without it there would be little to publish.
        search.latest = solution = model.solver.solve(search.deadline if search.latest else np.inf)
        search.bound, rounds = solution.cost if is_first else max(search.bound, solution.cost), rounds + 1
        search.report(f"relaxation, round {rounds}")
        added = model.tighten(solution)
        if len(dispatches) < relinearisations:
            if not added or rounds % 2 == 1:
                dispatches.append(model.site_mw(solution))
                model.relinearise(search.meter.measure(np.mean(dispatches[1:] or dispatches, axis=0)))
            continue
        if model.market.has_marginal_losses and not search.is_large and tangent_rounds < _TANGENT_ROUNDS:
            search.tangents = search.tangents or Tangents(model, search.meter)
            added += search.tangents.add_at(solution)
            added += is_first and search.tangents.withdraw_at(solution)
            tangent_rounds += 1
        if not added:
            search.has_burnt |= model.storage.burning(solution.values)
            return solution

"""The linear relaxation, whose cost is a lower bound."""

import numpy as np

from market.losses.meter import LossMeter
from market.losses.tangents import Tangents
from market.lp.solver import Solution
from market.search.state import Search

_TANGENT_ROUNDS = 6
_TANGENT_TOLERANCE = 0.003


def relax(search: Search, meter: LossMeter | None, relinearisations: int) -> Solution:
    """With a meter, the balances are first linearised again so many times, and then joined by further tangents.

    A few tangents cannot pin down a large market's losses. It is linearised once more instead, at the mean of its
    solutions, since each overshoots the last.
    """
    model, rounds, tangent_rounds = search.model, 0, 0
    dispatches: list[np.ndarray] = []
    relinearisations += search.is_large and relinearisations > 0
    while True:
        # The first solve has no deadline, because without it there would be nothing to publish.
        search.latest = solution = model.solver.solve(search.deadline if rounds else np.inf)
        search.bound, rounds = solution.cost, rounds + 1
        search.report(f"relaxation, round {rounds}")
        added = model.tighten(solution)
        if meter and len(dispatches) < relinearisations:
            if not added or rounds % 2 == 1:
                dispatches.append(model.site_mw(solution))
                model.relinearise(meter.measure(np.mean(dispatches[1:] or dispatches, axis=0)))
            continue
        if meter and not search.is_large and tangent_rounds < _TANGENT_ROUNDS:
            search.tangents = search.tangents or Tangents(model, meter, _TANGENT_TOLERANCE)
            added += search.tangents.add_at(solution)
            # Losses that were given are those of a dispatch, and are better placed than any here.
            added += relinearisations > 0 and search.tangents.withdraw_at(solution)
            tangent_rounds += 1
        if not added:
            search.has_burnt |= model.storage.burning(solution.values)
            return solution

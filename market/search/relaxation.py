"""The linear relaxation, whose cost is a lower bound."""

import numpy as np

from market.losses.meter import LossMeter
from market.lp.solver import Solution
from market.search.state import Search

_LINEARISATIONS = 3


def relax(search: Search, meter: LossMeter | None) -> Solution:
    """With a meter, losses are linearised at the mean of the first solutions, since each overshoots the last."""
    model, rounds = search.model, 0
    dispatches: list[np.ndarray] = []
    while True:
        # The first solve has no deadline, because without it there would be nothing to publish.
        search.latest = solution = model.solver.solve(search.deadline if rounds else np.inf)
        search.bound, rounds = solution.cost, rounds + 1
        search.report(f"relaxation, round {rounds}")
        added = model.tighten(solution)
        if meter and len(dispatches) < _LINEARISATIONS and (not added or rounds % 2 == 1):
            dispatches.append(model.site_mw(solution))
            model.relinearise(meter.measure(np.mean(dispatches[1:] or dispatches, axis=0)))
        elif not added:
            search.has_burnt |= model.storage.burning(solution.values)
            return solution

"""Further tangents to each hour's losses, for the commitment solve.

One tangent understates losses wherever the solution moves away from it, and a commitment that relies on that falls
short in the dispatch. Losses are convex, so more tangents close in on them and keep the lower bound valid.
"""

import numpy as np

from market.losses.meter import LossMeter
from market.lp.program import Role
from market.lp.solver import Solution
from market.model import Model

_LEAST_MW = 0.05
_MISPLACED = 0.1  # the share of an hour's losses that may be withdrawn at the wrong buses


class Tangents:
    def __init__(self, model: Model, meter: LossMeter, tolerance: float) -> None:
        """`tolerance` is the share of an hour's losses by which a solution may understate them."""
        self._model, self._meter, self._tolerance = model, meter, tolerance
        self._withdrawal_mw = model.losses.withdrawal_mw

    def withdraw_at(self, solution: Solution) -> bool:
        """Let the limits see the solution's losses where they arise, unless they nearly do. Says whether it did."""
        found = self._meter.measure(self._model.site_mw(solution))
        moved_mw = abs(found.withdrawal_mw - self._withdrawal_mw).sum(axis=1)
        if (moved_mw <= _LEAST_MW + _MISPLACED * found.withdrawal_mw.sum(axis=1)).all():
            return False
        self._withdrawal_mw = found.withdrawal_mw
        self._model.enforced.withdraw(found.withdrawal_mw)
        self._model.cover.relinearise(found)
        return True

    def add_at(self, solution: Solution) -> int:
        """Returns their number."""
        model, balance, program = self._model, self._model.balance, self._model.program
        found = self._meter.measure(model.site_mw(solution))
        body, needed_mw = balance.written(found)
        balances = len(needed_mw) // len(found.withdrawal_mw)
        losses_mw = found.withdrawal_mw.sum(axis=1).repeat(balances)
        short_mw = needed_mw - body.value(solution.values)
        # Where energy is worth nothing, more losses cost nothing, and the room for them would serve as a dump.
        rows = np.flatnonzero((short_mw > _LEAST_MW + self._tolerance * losses_mw) & (solution.duals[balance.rows] > 0))
        room = balance.further_losses.columns[rows]
        program.upper[room] = np.maximum(program.upper[room], np.maximum(losses_mw[rows] / 2, 2 * short_mw[rows]))
        program.at_most(-1.0 * body[rows], -needed_mw[rows], Role.KEPT)
        return len(rows)

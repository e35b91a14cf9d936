"""Loss cuts: further tangents to each period's losses, for the SCUC (formulation.md, eq. 24).

One tangent understates losses wherever the solution moves away from it, and a commitment that relies on that falls
short in the dispatch. Losses are convex, so more tangents close in on them and keep the lower bound valid.
"""

import numpy as np
import scipy.sparse as sp

from market.formulation.model import Model
from market.losses.linearised import Losses
from market.losses.meter import LossMeter
from market.lp.program import Role
from market.lp.solver import Solution
from network.arrays import Flags, Floats, sparse

_LEAST_MW = 0.05  # no cut is worth less
_WORTHLESS = 1e-3  # an energy price that counts as zero
_UNDERSTATED = 0.003  # the share of a period's losses by which a solution may understate them
_MISPLACED = 0.1  # the share of a period's losses that may be withdrawn at the wrong buses


class LossCuts:
    """A cut is on an island's balance, or on the sum of the areas', since one area's losses need not be convex."""

    def __init__(self, model: Model, meter: LossMeter) -> None:
        self._model, self._meter, market = model, meter, model.market
        balance = np.arange(market.periods[0].balances.shape[0])
        group = (balance - max(len(market.areas) - 1, 0)).clip(min=0)
        in_period = sparse(group, balance, 1.0, (group.max() + 1, len(balance)))
        self._summed = sp.block_diag([in_period] * len(market.periods), format="csr")  # group x balance row
        self._period = np.arange(len(market.periods)).repeat(in_period.shape[0])  # by group
        self._groups = np.zeros(0, int)  # by cut

    def withdraw_at(self, solution: Solution) -> bool:
        """Let the limits see the solution's losses where they arise, unless they nearly do. Says whether it did."""
        found = self._meter.measure(self._model.injection_mw(solution))
        moved_mw = abs(found.withdrawal_mw - self._model.active.withdrawal_mw).sum(axis=1)
        if (moved_mw <= _LEAST_MW + _MISPLACED * found.withdrawal_mw.sum(axis=1)).all():
            return False
        self._model.active.withdraw(found.withdrawal_mw)
        self._model.ghg.relinearise(found)
        return True

    def add_at(self, solution: Solution) -> int:
        """Cut off a solution that understates its losses. Returns the number of cuts."""
        found = self._meter.measure(self._model.injection_mw(solution))
        body, needed_mw = self._model.balance.written(found)
        short_mw = self._summed @ (needed_mw - body.value(solution.values))
        losses_mw = found.withdrawal_mw.sum(axis=1)[self._period]
        # Where energy is worth nothing, more losses cost nothing, and the room for them would serve as a dump.
        is_dear = self._energy_prices(solution) > _WORTHLESS
        is_cut = (short_mw > _LEAST_MW + _UNDERSTATED * losses_mw) & (self._summed @ is_dear > 0)
        self._add(found, is_cut, is_dear, np.maximum(losses_mw / 2, 2 * short_mw))
        return int(is_cut.sum())

    def move_to(self, losses: Losses, near: Solution) -> None:
        """Linearise the balances at a dispatch, whose prices are like those of `near`. The old tangent stays."""
        model, program, energy_prices = self._model, self._model.program, self._energy_prices(near)
        is_dear = energy_prices > _WORTHLESS
        self._add(model.losses, self._summed @ is_dear > 0, is_dear, losses.withdrawal_mw.sum(axis=1)[self._period] / 2)
        model.relinearise(losses)
        is_negative = energy_prices < -_WORTHLESS
        program.upper[model.balance.further_losses.columns[is_negative]] = 0.0
        is_closed = self._summed @ program.upper[model.balance.further_losses.columns] == 0
        program.row_upper[model.balance.loss_cuts[is_closed[self._groups]]] = np.inf

        # AC losses are not quite convex, and no cut may pass above the losses that this dispatch really has.
        at_dispatch = np.zeros(len(program.lower))
        at_dispatch[model.injections.injected.columns] = losses.anchor_mw.ravel()
        body, needed_mw = model.balance.written(losses)
        spare_mw = self._summed @ (body.value(at_dispatch) - needed_mw)
        reached = program.activity(at_dispatch)[model.balance.loss_cuts] + spare_mw[self._groups]
        program.row_upper[model.balance.loss_cuts] = np.maximum(program.row_upper[model.balance.loss_cuts], reached)

    def _energy_prices(self, solution: Solution) -> Floats:
        return self._model.balance.prices(self._model.program.padded_duals(solution.duals))

    def _add(self, losses: Losses, is_cut: Flags, is_dear: Flags, room_mw: Floats) -> None:
        """`is_dear` is by balance row, and the other two arrays are by group."""
        balance, program, groups = self._model.balance, self._model.program, np.flatnonzero(is_cut)
        body, needed_mw = balance.written(losses)
        room = balance.further_losses.columns
        program.upper[room] = np.maximum(
            program.upper[room], np.where(is_dear, np.where(is_cut, room_mw, 0.0) @ self._summed, 0)
        )
        summed = self._summed[groups]
        rows = program.at_most("loss_cut", -1.0 * body.combined(summed), -summed @ needed_mw, Role.KEPT)
        balance.loss_cuts, self._groups = np.r_[balance.loss_cuts, rows], np.r_[self._groups, groups]
        balance.cut_balances = self._summed[self._groups]

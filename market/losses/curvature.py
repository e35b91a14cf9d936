"""The curvature of losses, as a cost on moving away from the last dispatch (formulation.md, eq. 30).

With it a linear program stops between its corners, where the true optimum is. It is built up one direction at a time,
by a pivoted Cholesky factorisation of the DC loss matrix over the injections that the iteration has moved.
"""

import numpy as np
import scipy.sparse as sp

from market.day.assembly import Market
from market.losses.linearised import injection_gradients
from market.lp.linear import Linear
from market.lp.program import Program, Role
from network.arrays import Floats, Sparse
from network.losses import loss_per_mw2

_CANDIDATES = 60  # the most new directions in a period and round
_DROPPED_BELOW = 0.02  # of a direction's largest entry
_WIDEST_STEP = 0.05  # in a delivery factor; past it the cost rises no faster
_FIRST_STEP = 1 / 16  # of the tolerance. The steps of the cost double from there.
_LEAST_MOVE_MW = 1e-4  # less is the solver's noise


class Curvature:
    def __init__(self, program: Program, market: Market, injected: Linear) -> None:
        self._program, self._market, self._injected = program, market, injected
        self._tolerance = max(market.inputs.settings.loss_tolerance, 1e-6)
        self._resistance = abs(loss_per_mw2(market.network))
        self._to_injections = [injection_gradients(market, period) for period in range(len(market.periods))]
        self._directions: list[Sparse] = [sp.csr_array((0, self._to_injections[0].shape[1]))] * len(market.periods)
        self._rows = [np.zeros(0, int) for _ in market.periods]
        self._scales = [np.zeros(0) for _ in market.periods]  # each direction's largest entry at an injection
        self._pivots = [np.zeros(0, int) for _ in market.periods]  # the injection whose move revealed each
        self._columns = [np.zeros(0, int) for _ in market.periods]
        count = int(np.ceil(np.log2(max(_WIDEST_STEP / (_FIRST_STEP * self._tolerance), 4))))
        self._step_ends = _FIRST_STEP * self._tolerance * 2.0 ** np.arange(count)

    @property
    def is_flat(self) -> bool:
        return not any(map(len, self._rows))

    def learn(self, period: int, move_mw: Floats) -> None:
        """Add the directions along which this move changed delivery factors unforeseen."""
        injections = np.argsort(-abs(move_mw), kind="stable")[:_CANDIDATES]
        injections = injections[abs(move_mw[injections]) > _LEAST_MOVE_MW]
        if not len(injections):
            return
        to_injections, known = self._to_injections[period][injections], self._directions[period]
        columns = self._loss_matrix(period, to_injections) - (to_injections @ known.T).toarray() @ known
        left = to_injections @ columns.T
        taken, at_injections = np.zeros((0, columns.shape[1])), np.zeros((0, len(injections)))
        for _ in injections:
            unforeseen = left.diagonal() * abs(move_mw[injections])
            pivot = int(unforeseen.argmax())
            if unforeseen[pivot] < 2 * _FIRST_STEP * self._tolerance:
                break
            size = np.sqrt(left[pivot, pivot])
            taken = np.vstack([taken, (columns[pivot] - at_injections[:, pivot] @ taken) / size])
            at_injections = np.vstack([at_injections, left[:, pivot] / size])
            self._pivots[period] = np.r_[self._pivots[period], injections[pivot]]
            left = left - np.outer(left[pivot], left[pivot]) / left[pivot, pivot]
        if len(taken):
            taken[abs(taken) < _DROPPED_BELOW * abs(taken).max(axis=1, keepdims=True)] = 0.0
            self._add(period, sp.csr_array(taken))

    def centre(self, anchor_mw: Floats, weight: Floats, fineness: Floats) -> None:
        """`weight` is the cost of a MW of losses, period x injection. `fineness` scales each period's steps."""
        program = self._program
        for period, directions in enumerate(self._directions):
            rows, scale, columns = self._rows[period], self._scales[period], self._columns[period]
            if not len(rows):
                continue
            centre_mw = directions @ (anchor_mw[period] @ self._to_injections[period]) / scale
            program.row_lower[rows] = program.row_upper[rows] = centre_mw
            ends = self._step_ends * fineness[period]
            widths = np.diff(ends, prepend=0.0)
            both_ways = weight[period, self._pivots[period]].repeat(2)
            program.tie_break[columns] = np.outer(both_ways, ends - widths / 2).ravel()
            program.upper[columns] = np.outer(scale.repeat(2) ** -2, np.r_[widths[:-1], np.inf]).ravel()

    def release(self) -> None:
        """Make every move free again."""
        rows = np.concatenate(self._rows)
        self._program.row_lower[rows], self._program.row_upper[rows] = -np.inf, np.inf
        self._program.upper[np.concatenate(self._columns)] = 0.0

    def charged(self, duals: Floats) -> Floats:
        """Period x gradient entry: what the cost of moving comes to for one more MW."""
        charge = np.zeros((len(self._rows), self._directions[0].shape[1]))
        for period, rows in enumerate(self._rows):
            if len(rows):
                charge[period] = -(duals[rows] / self._scales[period]) @ self._directions[period]
        return charge

    def _loss_matrix(self, number: int, to_injections: Sparse) -> Floats:
        """How the gradient changes with a MW at each of some injections."""
        period, branches = self._market.periods[number], len(self._resistance)
        dc, footprint = period.topology.dc, to_injections.toarray()
        flows_mw = dc.flows_mw(period.reference.absorbed(footprint[:, branches:]).T).T + footprint[:, :branches]
        weights = 2 * self._resistance * flows_mw
        return np.hstack([weights * ~dc.closed, period.reference.rebased(dc.ptdf(weights.T).T)])

    def _add(self, period: int, directions: Sparse) -> None:
        at_injections = directions @ self._to_injections[period].T
        scale = abs(at_injections).max(axis=1).toarray().ravel()
        count, steps = len(scale), len(self._step_ends)
        columns = self._program.add_variables("move", 0.0, np.zeros(count * 2 * steps))
        moved = (np.tile([1.0, -1.0], count).repeat(steps) * columns).summed(np.arange(count).repeat(2 * steps), count)
        injections = self._market.injection_count
        along = 1 / scale * self._injected[period * injections + np.arange(injections)].combined(at_injections.tocsr())
        rows = self._program.add_rows("loss_curvature", 0.0, along - moved, 0.0, Role.KEPT)
        self._rows[period] = np.r_[self._rows[period], rows]
        self._directions[period] = sp.vstack([self._directions[period], directions], format="csr")
        self._scales[period] = np.r_[self._scales[period], scale]
        self._columns[period] = np.r_[self._columns[period], columns.columns]

"""The curvature of losses, as a piecewise linear cost on moving away from the last dispatch.

With it a linear program stops between its corners, where the true optimum is. It is built up one direction at a time,
by a pivoted Cholesky factorisation of the DC loss matrix over the sites that the iteration has moved.
"""

import numpy as np
import scipy.sparse as sp

from market.assembly import Market
from market.losses.linearised import site_gradients
from market.lp.linear import Linear
from market.lp.program import Program, Role
from network.arrays import Floats, Sparse
from network.losses import loss_per_mw2

_CANDIDATES = 60  # the most new directions in an hour and round
_DROPPED_BELOW = 0.02  # of a direction's largest entry
_WIDEST_STEP = 0.05  # in a delivery factor; past it the cost rises no faster


class Curvature:
    def __init__(self, program: Program, market: Market, injected: Linear) -> None:
        self._program, self._market, self._injected = program, market, injected
        self._tolerance = max(market.inputs.settings.loss_tolerance, 1e-6)
        self._resistance = abs(loss_per_mw2(market.network))
        self._to_sites = [site_gradients(market, hour) for hour in range(len(market.hours))]
        self._directions: list[Sparse] = [sp.csr_array((0, self._to_sites[0].shape[1])) for _ in market.hours]
        self._rows = [np.zeros(0, int) for _ in market.hours]
        self._scales = [np.zeros(0) for _ in market.hours]  # each direction's largest entry at a site
        self._pivots = [np.zeros(0, int) for _ in market.hours]  # the site whose move revealed each
        self._columns = [np.zeros(0, int) for _ in market.hours]
        count = int(np.ceil(np.log2(max(16 * _WIDEST_STEP / self._tolerance, 4))))
        self._step_ends = self._tolerance / 16 * 2.0 ** np.arange(count)

    def learn(self, hour: int, move_mw: Floats) -> None:
        """Add the directions along which this move changed delivery factors unforeseen."""
        sites = np.argsort(-abs(move_mw), kind="stable")[:_CANDIDATES]
        sites = sites[abs(move_mw[sites]) > 1e-4]
        if not len(sites):
            return
        to_sites, known = self._to_sites[hour][sites], self._directions[hour]
        columns = self._loss_matrix(hour, to_sites) - (to_sites @ known.T).toarray() @ known
        left = to_sites @ columns.T
        taken: list[Floats] = []
        for _ in sites:
            unforeseen = left.diagonal() * abs(move_mw[sites])
            pivot = int(unforeseen.argmax())
            if unforeseen[pivot] < self._tolerance / 8:
                break
            direction = columns[pivot] - sum((to_sites[[pivot]] @ each)[0] * each for each in taken)
            taken.append(direction / np.sqrt(left[pivot, pivot]))
            self._pivots[hour] = np.r_[self._pivots[hour], sites[pivot]]
            left = left - np.outer(left[pivot], left[pivot]) / left[pivot, pivot]
        if taken:
            new = np.array(taken)
            new[abs(new) < _DROPPED_BELOW * abs(new).max(axis=1, keepdims=True)] = 0.0
            self._add(hour, sp.csr_array(new))

    def centre(self, anchor_mw: Floats, weight: Floats, fineness: Floats) -> None:
        """`weight` is the cost of a MW of losses, hour x site. `fineness` scales each hour's steps."""
        program = self._program
        for hour, directions in enumerate(self._directions):
            rows, scale, columns = self._rows[hour], self._scales[hour], self._columns[hour]
            centre_mw = directions @ (anchor_mw[hour] @ self._to_sites[hour]) / scale
            program.row_lower[rows] = program.row_upper[rows] = centre_mw
            ends = self._step_ends * fineness[hour]
            widths = np.diff(ends, prepend=0.0)
            program.nudge[columns] = np.outer(weight[hour, self._pivots[hour]].repeat(2), ends - widths / 2).ravel()
            program.upper[columns] = np.outer(scale.repeat(2) ** -2, np.r_[widths[:-1], np.inf]).ravel()

    def release(self) -> None:
        """Make every move free again."""
        rows = np.concatenate(self._rows)
        self._program.row_lower[rows], self._program.row_upper[rows] = -np.inf, np.inf
        self._program.upper[np.concatenate(self._columns)] = 0.0

    def charged(self, duals: Floats) -> Floats:
        """Hour x gradient entry: what the cost of moving comes to for one more MW."""
        parts = zip(self._rows, self._scales, self._directions, strict=True)
        return np.array([-(duals[rows] / scale) @ directions for rows, scale, directions in parts])

    def _loss_matrix(self, number: int, to_sites: Sparse) -> Floats:
        """How the gradient changes with a MW at each of some sites."""
        hour, branches = self._market.hours[number], len(self._resistance)
        dc, footprint = hour.topology.dc, to_sites.toarray()
        flows_mw = dc.flows_mw(hour.reference.absorbed(footprint[:, branches:]).T).T + footprint[:, :branches]
        weights = 2 * self._resistance * flows_mw
        return np.hstack([weights * ~dc.closed, hour.reference.rebased(dc.shift_factors(weights.T).T)])

    def _add(self, hour: int, directions: Sparse) -> None:
        at_sites = directions @ self._to_sites[hour].T
        scale = abs(at_sites).max(axis=1).toarray().ravel()
        count, steps = len(scale), len(self._step_ends)
        columns = self._program.add_variables(0.0, np.zeros(count * 2 * steps))
        moved = (np.tile([1.0, -1.0], count).repeat(steps) * columns).summed(np.arange(count).repeat(2 * steps), count)
        sites = self._market.site_count
        along = 1 / scale * self._injected[hour * sites + np.arange(sites)].combined(at_sites.tocsr())
        self._rows[hour] = np.r_[self._rows[hour], self._program.add_rows(0.0, along - moved, 0.0, Role.KEPT)]
        self._directions[hour] = sp.vstack([self._directions[hour], directions], format="csr")
        self._scales[hour] = np.r_[self._scales[hour], scale]
        self._columns[hour] = np.r_[self._columns[hour], columns.columns]

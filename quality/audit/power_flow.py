"""DC power flow on pandapower's matrices, apart from the model that cleared the market."""

from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from network.factors import Factors
from network.grid import Grid
from network.pandapower_net import dc_matrices, island_labels

# A branch that carries all but this share of a transfer between its own ends leaves too few digits for outage factors.
_LEAST_DETOUR = 1e-4
_MOST_REMEMBERED = 2 * 10**7


class PowerFlow:
    """One set of closed branches. The first bus of each island takes up whatever does not balance there."""

    def __init__(self, grid: Grid, closed: np.ndarray) -> None:
        self.grid, self.closed = grid, closed
        self.from_bus, self.to_bus = (grid.branches[end].to_numpy(int) for end in ("from_bus", "to_bus"))
        self.remembered: dict[tuple, Any] = {}
        self.island = island_labels(grid, closed)
        each_bus = sparse.eye_array(len(grid.buses), format="csr")
        self.incidence = each_bus[self.from_bus] - each_bus[self.to_bus]
        self._free = np.setdiff1d(np.arange(len(self.island)), np.unique(self.island, return_index=True)[1])
        susceptance, self._shifted_mw = dc_matrices(grid, closed)
        self._susceptance, self._ends = susceptance[:, self._free], self.incidence[:, self._free]
        self.to_ends, self._to_free, self._from_flows = self.incidence.T, self._ends.T, self._susceptance.T
        self._factors = Factors(self._ends.T @ self._susceptance)

    def _angles(self, injection: np.ndarray) -> np.ndarray:
        return self._factors.solve(injection) if injection.size else injection

    def flows_mw(self, injection_mw: np.ndarray) -> np.ndarray:
        """What injections cause, phase shifts apart. Buses and branches run along the first axis."""
        injection_mw = injection_mw[self._free]
        flows_mw = self._susceptance @ self._angles(injection_mw)
        # A second pass returns the digits that bus couplers cost the first.
        return flows_mw + self._susceptance @ self._angles(injection_mw - self._to_free @ flows_mw)

    @cached_property
    def shifter_flows_mw(self) -> np.ndarray:
        return self._shifted_mw - self.flows_mw(self.incidence.T @ self._shifted_mw)

    def shift_factors(self, branch_weights: np.ndarray) -> np.ndarray:
        """How a weighted sum of flows responds to an injection at each bus."""
        factors = np.zeros((len(self.island), *branch_weights.shape[1:]))
        rough = self._angles(self._from_flows @ branch_weights)
        factors[self._free] = rough + self._angles(self._from_flows @ (branch_weights - self._ends @ rough))
        return factors

    @cached_property
    def is_bridge(self) -> np.ndarray:
        """The branches whose loss alone cuts off a bus."""
        pairs = list(zip(self.from_bus.tolist(), self.to_bus.tolist(), strict=True))
        bridges = set(nx.bridges(nx.MultiGraph([pairs[branch] for branch in np.flatnonzero(self.closed)])))
        return self.closed & np.array([pair in bridges or pair[::-1] in bridges for pair in pairs], dtype=bool)

    def outage_factors(self, lost: np.ndarray) -> np.ndarray:
        """Branch x lost: once `lost` open together, the flows are `flows + factors @ flows[lost]`."""
        moved = self.flows_mw(self.incidence[lost].toarray().T)
        detour = np.eye(len(lost)) - moved[lost]
        if len(lost) and np.linalg.svd(detour, compute_uv=False)[-1] < _LEAST_DETOUR:
            factors = PowerFlow(self.grid, self.without(lost)).flows_mw(self.incidence[lost].toarray().T)
        else:
            factors = moved @ np.linalg.inv(detour)
        factors[lost] = -np.eye(len(lost))
        return factors

    def remembered_factors(self, lost: np.ndarray) -> np.ndarray:
        """`outage_factors`, for the outages that come up hour after hour."""
        key = "factors", lost.tobytes()
        if key not in self.remembered:
            if len(self.remembered) * len(self.closed) > _MOST_REMEMBERED:
                self.remembered.clear()
            self.remembered[key] = self.outage_factors(lost)
        return self.remembered[key]

    def single_outage_factors(self, lost: np.ndarray) -> np.ndarray:
        """Branch x lost: a column of `outage_factors` for each branch lost alone."""
        own = lost, np.arange(len(lost))
        factors = self._susceptance @ self._angles(self._ends[lost].T.toarray(order="C"))
        detour = 1 - factors[own]
        inexact = abs(detour) < _LEAST_DETOUR
        factors /= np.where(inexact, 1.0, detour)
        for column in np.flatnonzero(inexact):
            factors[:, [column]] = self.outage_factors(lost[[column]])
        factors[own] = -1
        return factors

    def without(self, lost: np.ndarray) -> np.ndarray:
        closed = self.closed.copy()
        closed[lost] = False
        return closed

"""The lossless DC model of one topology, on a sparse factorisation."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from network.arrays import Flags, Floats, Ints, Sparse, incidence, sparse
from network.factors import Factors
from network.graph import ends, islands
from network.grid import Grid

# Below this a branch is a tie: its flow is an unknown of its own, so that no huge susceptance spoils the rest.
TIE_BELOW_PU = 1e-7
# Ties in a loop need some reactance to share their flow.
TIE_REACTANCE_PU = 1e-9


class DcNetwork:
    """Flows and PTDFs (shift factors), with the first bus of each island absorbing whatever does not balance."""

    def __init__(self, grid: Grid, closed: Flags) -> None:
        self.grid, self.closed = grid, closed
        self.from_bus, self.to_bus = ends(grid)
        self.island = islands(grid, closed)
        buses, branches = len(grid.buses), len(closed)
        self.incidence = incidence(self.from_bus, self.to_bus, buses)

        reactance = (grid.branches["x_pu"] * grid.branches["tap"]).to_numpy()
        is_tie = closed & (abs(reactance) < TIE_BELOW_PU)
        self._susceptance = np.divide(1.0, reactance, out=np.zeros(branches), where=closed & ~is_tie)
        ties = np.flatnonzero(is_tie)
        angles = np.setdiff1d(np.arange(buses), np.unique(self.island, return_index=True)[1])
        reduced = self.incidence[:, angles]
        from_angles = sp.diags_array(self._susceptance) @ reduced
        tie_drop = sp.diags_array(np.full(len(ties), -TIE_REACTANCE_PU), shape=(len(ties),) * 2)

        # The unknowns are the angles, then the flows on ties. The system is symmetric.
        self._system = sp.block_array([[reduced.T @ from_angles, reduced[ties].T], [reduced[ties], tie_drop]]).tocsc()
        self._to_flows = sp.hstack([from_angles, sparse(ties, np.arange(len(ties)), 1, (branches, len(ties)))]).tocsr()
        self._from_buses = sparse(np.arange(len(angles)), angles, 1, (len(angles) + len(ties), buses))
        self._to_buses, self._from_flows = self._from_buses.T, self._to_flows.T
        self._from_transfers = (self.incidence @ self._from_buses.T).tocsr()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_factors", "remembered")}

    @cached_property
    def remembered(self) -> dict[bytes, Floats]:
        """For what callers work out from this topology."""
        return {}

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self._system)

    def _solve(self, right: Floats) -> Floats:
        return self._factors.solve(right) if right.size else right

    @cached_property
    def shifter_flows_mw(self) -> Floats:
        """What the phase shifts alone drive round the network."""
        shift = np.radians(self.grid.branches["shift_deg"].to_numpy()) * self.grid.base_mva
        return self._to_flows @ self._solve(self._to_flows.T @ shift) - self._susceptance * shift

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Branch flows without phase shifts, for a vector over buses or a matrix with one in each column."""
        return self._to_flows @ self._solve(self._from_buses @ injection_mw)

    def ptdf(self, branch_weights: Floats) -> Floats:
        """Power transfer distribution factors: how a weighted sum of flows responds to each bus."""
        return self._to_buses @ self._solve(self._from_flows @ branch_weights)

    def transfer_flows(self, branches: Ints) -> Floats:
        """A column for each of `branches`: the flows that one MW sent from its first bus to its second causes."""
        sent: Sparse = self._from_transfers[branches]
        return self._to_flows @ self._solve(sent.T.toarray(order="C"))

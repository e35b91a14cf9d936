"""Losses and marginal losses from pandapower's AC power flow, with the reference as a distributed slack."""

from dataclasses import dataclass

import numpy as np

from network.ac_island import AcIsland
from network.grid import Grid
from network.pandapower_net import case_matrices, dc_power_flow, island_labels


@dataclass(frozen=True)
class AcLosses:
    branch_loss_mw: np.ndarray  # zero for branches that are open or not counted
    marginal_loss: np.ndarray  # by bus: d(counted loss) / d(injection), the reference absorbing the change
    voltage: np.ndarray  # complex, per unit; zero in dead islands and at lone buses


class AcNetwork:
    """One topology, ready for many power flows."""

    def __init__(self, grid: Grid, closed: np.ndarray, counted: np.ndarray) -> None:
        from pandapower.pypower.makeYbus import makeYbus

        self._grid, self._closed = grid, np.asarray(closed, dtype=bool)
        self._counted = self._closed & np.asarray(counted, dtype=bool)
        self._labels = island_labels(grid, self._closed)
        self._sizes = np.bincount(self._labels)
        self._islands: dict[int, AcIsland] = {}
        load_mw, load_mvar = grid.buses["load_mw"].to_numpy(), grid.buses["load_mvar"].to_numpy()
        self._mvar_per_mw = np.divide(load_mvar, load_mw, out=np.zeros(len(load_mw)), where=load_mw != 0)

        bus, branch = case_matrices(grid, self._closed)
        self._admittance, y_from, y_to = makeYbus(grid.base_mva, bus, branch)
        kept = self._counted[self._closed]
        self._ends = [
            (grid.branches[end].to_numpy()[self._counted], admittance[kept])
            for end, admittance in (("from_bus", y_from), ("to_bus", y_to))
        ]

    def losses(
        self, injection_mw: np.ndarray, load_mw: np.ndarray, reference: np.ndarray, start: np.ndarray | None = None
    ) -> AcLosses | None:
        """The losses of one hour, or None if the power flow does not converge.

        `injection_mw` is generation less demand, and `load_mw` the demand in it. `reference` sums to 1 in each live
        island, where it takes up whatever does not balance, and is 0 in dead ones. `start` is an earlier `voltage`.
        """
        power = (injection_mw - 1j * load_mw * self._mvar_per_mw) / self._grid.base_mva
        live = np.flatnonzero(np.bincount(self._labels, abs(reference)))
        islands = [self._island(label) for label in live.tolist() if self._sizes[label] > 1]
        voltage = np.zeros(len(power), dtype=complex)
        for island in islands:
            at = island.buses
            solved = None
            if start is not None and start[at].all():
                solved = island.correct(power[at], reference[at], start[at])
            if solved is None:
                solved = island.solve(power[at], reference[at], self._dc_angles(at, power.real, reference))
            if solved is None:
                return None
            voltage[at] = solved

        loss_pu, gradient = self._counted_loss(voltage)
        marginal = np.zeros(len(power))
        for island in islands:
            at = island.buses
            found = island.marginal(voltage[at], reference[at], gradient[at])
            if found is None:
                return None
            marginal[at] = found
        branch_loss_mw = np.zeros(len(self._closed))
        branch_loss_mw[self._counted] = loss_pu * self._grid.base_mva
        return AcLosses(branch_loss_mw, marginal, voltage)

    def _island(self, label: int) -> AcIsland:
        if label not in self._islands:
            at = np.flatnonzero(self._labels == label)
            self._islands[label] = AcIsland(self._grid, at, self._admittance[at][:, at])
        return self._islands[label]

    def _dc_angles(self, at: np.ndarray, injection_pu: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """A cold start for the island of the buses `at`. Unlike a flat one, it carries any phase shifts."""
        balanced = np.zeros(len(injection_pu))
        balanced[at] = injection_pu[at] - reference[at] * injection_pu[at].sum()
        return dc_power_flow(self._grid, self._closed, balanced * self._grid.base_mva)[1][at]

    def _counted_loss(self, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each counted branch's loss, and g such that their sum changes by Re(g @ dV)."""
        loss, gradient = np.zeros(self._counted.sum()), np.zeros(len(voltage), dtype=complex)
        for end, admittance in self._ends:
            current = admittance @ voltage
            loss += (voltage[end] * current.conj()).real
            np.add.at(gradient, end, current.conj())
            gradient += admittance.T @ voltage[end].conj()
        return loss, gradient

"""Losses and marginal losses from pandapower's AC power flow, with the reference as a distributed slack."""

from dataclasses import dataclass

import numpy as np

from network.ac_island import AcIsland, AcState
from network.grid import Grid
from network.pandapower_net import case_matrices, dc_power_flow, island_labels, voltage_control


@dataclass(frozen=True)
class AcLosses:
    branch_loss_mw: np.ndarray  # zero for branches that are open or not counted
    marginal_loss: np.ndarray  # by bus: d(counted loss) / d(injection), the reference absorbing the change
    state: AcState  # zero in dead islands and at lone buses


class AcNetwork:
    """One topology, ready for many power flows."""

    def __init__(self, grid: Grid, closed: np.ndarray, counted: np.ndarray) -> None:
        from pandapower.pypower.makeYbus import makeYbus

        self._grid, self._closed = grid, np.asarray(closed, dtype=bool)
        self._counted = self._closed & np.asarray(counted, dtype=bool)
        self._labels = island_labels(grid, self._closed)
        self._control = voltage_control(grid, self._closed)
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
        self,
        injection_mw: np.ndarray,
        load_mw: np.ndarray,
        reference: np.ndarray,
        start: AcState | None = None,
        limited: bool = True,
    ) -> AcLosses | None:
        """The losses of one period, or None if the power flow does not converge.

        `injection_mw` is generation less demand, and `load_mw` the demand in it. `reference` sums to 1 in each live
        island, where it takes up whatever does not balance, and is 0 in dead ones. `start` is an earlier `state`.
        Reactive limits hold if `limited`.
        """
        power = (injection_mw - 1j * load_mw * self._mvar_per_mw) / self._grid.base_mva
        live = np.flatnonzero(np.bincount(self._labels, abs(reference)))
        islands = [self._island(label) for label in live.tolist() if self._sizes[label] > 1]
        voltage, at_limit = np.zeros(len(power), dtype=complex), np.zeros(len(power), int)
        for island in islands:
            solved = self._solve(island, power, reference, start, limited)
            if solved is None:
                return None
            voltage[island.buses], at_limit[island.buses] = solved.voltage, solved.at_limit

        loss_pu, gradient = self._counted_loss(voltage)
        marginal = np.zeros(len(power))
        for island in islands:
            at = island.buses
            found = island.marginal(AcState(voltage[at], at_limit[at]), reference[at], gradient[at])
            if found is None:
                return None
            marginal[at] = found
        branch_loss_mw = np.zeros(len(self._closed))
        branch_loss_mw[self._counted] = loss_pu * self._grid.base_mva
        return AcLosses(branch_loss_mw, marginal, AcState(voltage, at_limit))

    def _solve(
        self, island: AcIsland, power: np.ndarray, reference: np.ndarray, start: AcState | None, limited: bool
    ) -> AcState | None:
        """From the limits reached in `start` if that works, and else from the solution that ignores all limits."""
        at, unlimited = island.buses, None
        own = power[at], reference[at]
        if start is not None and start.voltage[at].all():
            near = AcState(start.voltage[at], start.at_limit[at])
            if limited and near.at_limit.any() and (solved := island.settle(*own, near, limited=True)):
                return solved
            unlimited = island.settle(*own, near, limited=False)
        unlimited = unlimited or island.solve(*own, self._dc_angles(at, power.real, reference))
        return island.settle(*own, unlimited, limited=True) if unlimited and limited else unlimited

    def _island(self, label: int) -> AcIsland:
        if label not in self._islands:
            at = np.flatnonzero(self._labels == label)
            self._islands[label] = AcIsland(at, self._admittance[at][:, at], self._grid.base_mva, self._control)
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

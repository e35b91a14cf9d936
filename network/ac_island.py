"""The AC power flow of one island, by pandapower's Newton solver, and sensitivities from its Jacobian."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from network.grid import Grid

_TOLERANCE_MW = 1e-5
_PLAUSIBLE_PU = (0.5, 2.0)  # outside these, Newton's method has found a root that no system runs at
_OPTIONS = {
    "algorithm": "nr",
    "distributed_slack": True,
    "max_iteration": 15,
    "numba": False,
    "permc_spec": None,
    "use_umfpack": False,
    "v_debug": False,
    "voltage_depend_loads": False,
}


class AcIsland:
    """Arrays are per unit and run over `buses`. The first bus that holds its voltage fixes the angles."""

    def __init__(self, grid: Grid, buses: np.ndarray, admittance: sparse.csr_matrix) -> None:
        self.buses, self._base_mva, self._admittance = buses, grid.base_mva, admittance
        self._set_point = grid.buses["voltage_pu"].to_numpy()[buses]
        if np.isnan(self._set_point).all():  # some bus must supply the reactive power: the slack, or the best linked
            self._set_point[np.lexsort((np.diff(admittance.indptr), grid.buses["is_slack"].to_numpy()[buses]))[-1]] = 1
        self._held, self._free = np.flatnonzero(~np.isnan(self._set_point)), np.flatnonzero(np.isnan(self._set_point))
        self._jacobian = _Jacobian(admittance, self._held[0], self._free)

    def solve(self, power: np.ndarray, reference: np.ndarray, start: np.ndarray) -> np.ndarray | None:
        """The voltages at which the buses inject `power`, less the reference's share of the mismatch."""
        from pandapower.pypower.newtonpf import newtonpf

        start = start.copy()
        start[self._held] *= self._set_point[self._held] / abs(start[self._held])
        if len(start) == 1:
            return start
        # newtonpf starts its slack from 0, so take out beforehand what the reference takes at the start.
        power = power - reference * (power - start * (self._admittance @ start).conj()).real.sum()
        options = _OPTIONS | {"tolerance_mva": _TOLERANCE_MW / self._base_mva}  # per unit, despite its name
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            voltage, converged, *_ = newtonpf(
                self._admittance,
                power,
                start,
                self._held[:1],
                self._held[1:],
                self._free,
                self._case(reference),
                options,
            )
        low, high = _PLAUSIBLE_PU
        return voltage if converged and low < abs(voltage).min() and abs(voltage).max() < high else None

    def marginal(self, voltage: np.ndarray, reference: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """How a quantity that changes by Re(gradient @ dV) answers an injection that the reference takes up."""
        if len(voltage) == 1:
            return np.zeros(1)
        current = self._admittance @ voltage
        all_losses = current.conj() + self._admittance.T @ voltage.conj()
        # Both are first found with one bus taking up the change, which keeps the Jacobian sparse.
        wanted, lost = self._jacobian.sensitivities(voltage, current, np.stack([gradient, all_losses]))
        delivered = 1 - lost
        return wanted - delivered * (reference @ wanted) / (reference @ delivered)

    def _case(self, reference: np.ndarray) -> dict[str, Any]:
        """What newtonpf reads beside its arguments: the slack weights, and tables of devices that we leave empty."""
        from pandapower.pypower.idx_bus import SL_FAC, bus_cols

        bus = np.zeros((len(reference), bus_cols))
        bus[:, SL_FAC] = reference
        empty = ("gen", "branch", "bus_dc", "branch_dc", "source_dc", "svc", "ssc", "tcsc", "vsc")
        return {"baseMVA": self._base_mva, "bus": bus, "internal": {}} | {name: np.zeros((0, 64)) for name in empty}


class _Jacobian:
    """Active power at every bus but the anchor and reactive power at the free ones, by angle and by magnitude."""

    def __init__(self, admittance: sparse.csr_matrix, anchor: int, free: np.ndarray) -> None:
        count = admittance.shape[0]
        self._entries = admittance.tocoo()
        self._kept = np.r_[np.delete(np.arange(count), anchor), count + free]
        place = np.full(2 * count, -1)
        place[self._kept] = np.arange(len(self._kept))
        row, column = np.r_[self._entries.row, :count], np.r_[self._entries.col, :count]
        rows = place[np.r_[row, row, count + row, count + row]]
        columns = place[np.r_[column, count + column, column, count + column]]
        self._used = (rows >= 0) & (columns >= 0)
        self._places = rows[self._used], columns[self._used]

    def sensitivities(self, voltage: np.ndarray, current: np.ndarray, gradients: np.ndarray) -> np.ndarray:
        """For each row g of `gradients`, d Re(g @ V) / dP at every bus, with the anchor taking up the change."""
        own = voltage * current.conj()
        mutual = voltage[self._entries.row] * (self._entries.data * voltage[self._entries.col]).conj()
        by_angle, by_magnitude = 1j * np.r_[-mutual, own], np.r_[mutual, own]  # by relative magnitude
        values = np.r_[by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag][self._used]
        matrix = sparse.csc_array((values, self._places), shape=(len(self._kept),) * 2)
        change = gradients * voltage
        found = np.zeros((2 * len(voltage), len(gradients)))
        found[self._kept] = splu(matrix).solve(np.c_[-change.imag, change.real].T[self._kept], trans="T")
        return found[: len(voltage)].T

"""The AC power flow of one island: pandapower's Newton solver from cold, and quick corrections from a near solution."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from network.ac_jacobian import Jacobian, Linearisation
from network.grid import Grid

_TOLERANCE_MW = 1e-6
_PLAUSIBLE_PU = (0.5, 2.0)  # outside these, Newton's method has found a root that no system runs at
_MOST_STEPS = 60
_LARGEST_STEP = 0.5  # in radians, or as a share of the voltage
_SMALLEST_SHARE = 0.01  # of a Newton step; needing less means that no solution is near
_GOOD_PROGRESS = 0.3  # an old Jacobian serves while each step leaves at most this share of the mismatch
_OPTIONS = {
    "algorithm": "nr",
    "distributed_slack": True,
    "max_iteration": 10,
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
        self._is_free = np.isnan(self._set_point)
        self._held = np.flatnonzero(~self._is_free)
        # Next to a coupler, rounding alone leaves more than the tolerance.
        self._tolerance = max(_TOLERANCE_MW / grid.base_mva, 1e-14 * abs(admittance).max())
        self._jacobian = Jacobian(admittance, self._held[0], self._is_free)
        self._last: Linearisation | None = None

    def solve(self, power: np.ndarray, reference: np.ndarray, angle: np.ndarray) -> np.ndarray | None:
        """The voltages at which the buses inject `power`, less the reference's share of what does not balance."""
        from pandapower.pypower.newtonpf import newtonpf

        start = np.where(self._is_free, 1.0, self._set_point) * np.exp(1j * angle)
        # newtonpf starts its slack from 0, so take out beforehand what the reference takes at the start.
        balanced = power - reference * (power - start * (self._admittance @ start).conj()).real.sum()
        options = _OPTIONS | {"tolerance_mva": self._tolerance}  # per unit, despite its name
        kinds = self._held[:1], self._held[1:], np.flatnonzero(self._is_free)
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            voltage, converged, *_ = newtonpf(self._admittance, balanced, start, *kinds, self._case(reference), options)
        if converged and _is_plausible(voltage):
            return voltage
        self._last = None
        return self.correct(power, reference, start)  # full steps overshoot on a stressed network

    def correct(self, power: np.ndarray, reference: np.ndarray, voltage: np.ndarray) -> np.ndarray | None:
        """The same solution from `voltage`, by damped Newton steps that keep a factorisation as long as it serves."""
        mismatch, near = self._mismatch(power, reference, voltage), self._last
        for _ in range(_MOST_STEPS):
            if abs(mismatch).max() < self._tolerance:
                return voltage if _is_plausible(voltage) else None
            is_fresh, size = near is None, np.linalg.norm(mismatch)
            try:
                near = near or self._jacobian.at(voltage)
            except RuntimeError:
                return None
            step = near.step(mismatch, reference)
            share = _LARGEST_STEP / max(abs(step.real).max(), _LARGEST_STEP)
            while True:
                if not share >= _SMALLEST_SHARE and is_fresh:
                    return None
                moved = voltage * np.exp(share * step)
                left = self._mismatch(power, reference, moved)
                progress = np.linalg.norm(left) / size
                if progress < 1:
                    voltage, mismatch = moved, left
                if progress < 1 or not is_fresh:
                    break
                share /= 2
            if not progress < _GOOD_PROGRESS:
                near = None
        return None

    def marginal(self, voltage: np.ndarray, reference: np.ndarray, gradient: np.ndarray) -> np.ndarray | None:
        """How a quantity that changes by Re(gradient @ dV) answers an injection that the reference takes up."""
        try:
            self._last = self._jacobian.at(voltage)
        except RuntimeError:  # the hour sits at the very edge of collapse
            return None
        return self._last.marginal(gradient * voltage, reference)

    def _mismatch(self, power: np.ndarray, reference: np.ndarray, voltage: np.ndarray) -> np.ndarray:
        missing = power - voltage * (self._admittance @ voltage).conj()
        missing.imag[self._held] = 0
        return missing - reference * missing.real.sum()

    def _case(self, reference: np.ndarray) -> dict[str, Any]:
        """What newtonpf reads beside its arguments: the slack weights, and tables of devices that we leave empty."""
        from pandapower.pypower.idx_bus import SL_FAC, bus_cols

        bus = np.zeros((len(reference), bus_cols))
        bus[:, SL_FAC] = reference
        empty = ("gen", "branch", "bus_dc", "branch_dc", "source_dc", "svc", "ssc", "tcsc", "vsc")
        return {"baseMVA": self._base_mva, "bus": bus, "internal": {}} | {name: np.zeros((0, 64)) for name in empty}


def _is_plausible(voltage: np.ndarray) -> bool:
    low, high = _PLAUSIBLE_PU
    return bool(low < abs(voltage).min() and abs(voltage).max() < high)

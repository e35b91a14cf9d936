"""pandapower's Newton solver for one island, with the reference as a distributed slack."""

import warnings
from threading import Lock

import numpy as np
from scipy import sparse

_PLAUSIBLE_PU = (0.5, 2.0)  # outside these, Newton's method has found a root that no system runs at
_DEVICES = ("gen", "branch", "bus_dc", "branch_dc", "source_dc", "svc", "ssc", "tcsc", "vsc")  # it wants their tables
_ONE_AT_A_TIME = Lock()  # the filter of warnings belongs to the whole process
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


def newton_voltages(
    admittance: sparse.csr_matrix,
    power: np.ndarray,
    reference: np.ndarray,
    start: np.ndarray,
    is_held: np.ndarray,
    tolerance: float,
) -> np.ndarray | None:
    """The voltages at which the buses inject `power`, less the reference's share of what does not balance, or None.

    All is per unit. Buses that are held keep the magnitude that they have in `start`.
    """
    from pandapower.pypower.idx_bus import SL_FAC, bus_cols
    from pandapower.pypower.newtonpf import newtonpf

    bus = np.zeros((len(reference), bus_cols))
    bus[:, SL_FAC] = reference
    case = {"baseMVA": 1.0, "bus": bus, "internal": {}} | {name: np.zeros((0, 64)) for name in _DEVICES}
    # newtonpf starts its slack from 0, so take out beforehand what the reference takes at the start.
    balanced = power - reference * (power - start * (admittance @ start).conj()).real.sum()
    options = _OPTIONS | {"tolerance_mva": tolerance}  # per unit, despite its name
    held = np.flatnonzero(is_held)
    kinds = held[:1], held[1:], np.flatnonzero(~is_held)
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        voltage, converged, *_ = newtonpf(admittance, balanced, start, *kinds, case, options)
    return voltage if converged and is_plausible(voltage) else None


def is_plausible(voltage: np.ndarray) -> bool:
    low, high = _PLAUSIBLE_PU
    return bool(low < abs(voltage).min() and abs(voltage).max() < high)

"""A Grid in pandapower's terms: the matrices that its solvers work on."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from network.grid import Grid

# pandapower divides by impedance. These stand in for zero: too small to move a flow, large enough to factorise.
_DC_COUPLER_PU = 1e-9
_AC_COUPLER_PU = 1e-6


def case_matrices(grid: Grid, closed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """pandapower's bus matrix, and its branch matrix of the `closed` branches."""
    from pandapower.pypower import idx_brch as brch
    from pandapower.pypower import idx_bus

    bus = np.zeros((len(grid.buses), idx_bus.bus_cols))
    bus[:, idx_bus.BUS_I] = np.arange(len(bus))
    bus[:, [idx_bus.GS, idx_bus.BS]] = grid.buses[["shunt_mw", "shunt_mvar"]]
    used = with_impedance(grid.branches[closed])
    branch = np.zeros((len(used), brch.branch_cols))
    places = [brch.F_BUS, brch.T_BUS, brch.BR_R, brch.BR_X, brch.TAP, brch.SHIFT]
    branch[:, places] = used[["from_bus", "to_bus", "r_pu", "x_pu", "tap", "shift_deg"]]
    from_leg, to_leg = used[["g_from_pu", "b_from_pu"]].to_numpy(), used[["g_to_pu", "b_to_pu"]].to_numpy()
    branch[:, [brch.BR_G, brch.BR_B]] = 2 * from_leg
    branch[:, [brch.BR_G_ASYM, brch.BR_B_ASYM]] = 2 * (to_leg - from_leg)
    branch[:, brch.BR_STATUS] = 1
    return bus, branch


def island_labels(grid: Grid, closed: np.ndarray) -> np.ndarray:
    """The island of each bus, counted from 0."""
    ends = grid.branches["from_bus"].to_numpy()[closed], grid.branches["to_bus"].to_numpy()[closed]
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(len(grid.buses),) * 2)
    return connected_components(links, directed=False)[1]


def voltage_control(grid: Grid, closed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bus's voltage set point (NaN for none), and the least and most Mvar with which it may hold that.

    Some bus must balance each island's reactive power, so its anchor has no limits. Nor has any other slack bus.
    """
    set_point, anchors = grid.buses["voltage_pu"].to_numpy(copy=True), island_anchors(grid, closed)
    set_point[anchors] = np.nan_to_num(set_point[anchors], nan=1.0)
    is_limited = ~np.isnan(set_point) & ~grid.buses["is_slack"].to_numpy()
    is_limited[anchors] = False
    min_mvar = np.where(is_limited, grid.buses["min_mvar"], -np.inf)
    return set_point, min_mvar, np.where(is_limited, grid.buses["max_mvar"], np.inf)


def dc_matrices(grid: Grid, closed: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """B (branch x bus, MW per radian) and the phase shifts' fixed MW, such that flow = B @ angle + fixed.

    They are pandapower's own. The rows of open branches are zero.
    """
    from pandapower.pypower.idx_brch import BR_STATUS, BR_X
    from pandapower.pypower.makeBdc import makeBdc

    bus, branch = case_matrices(grid, np.ones(len(closed), dtype=bool))
    branch[:, BR_STATUS] = closed
    x_pu = grid.branches["x_pu"].to_numpy()
    branch[:, BR_X] = np.where(abs(x_pu) < _DC_COUPLER_PU, _DC_COUPLER_PU, x_pu)
    _, b_from, _, shifted, _ = makeBdc(bus, branch)
    return sparse.csr_array(b_from) * grid.base_mva, shifted * grid.base_mva


def dc_power_flow(grid: Grid, closed: np.ndarray, injection_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """DC flows (branch x k) and bus angles in radians for net injections (bus x k), by pandapower's own matrices.

    Open branches carry 0. Whatever does not balance in an island is taken up at its anchor.
    """
    closed = np.asarray(closed, dtype=bool)
    injection = np.asarray(injection_mw, dtype=float).reshape(len(grid.buses), -1)
    flow, angle = np.zeros((len(closed), injection.shape[1])), np.zeros_like(injection)
    if closed.any():
        b_from, shifted = dc_matrices(grid, closed)
        each_bus = sparse.eye_array(len(angle), format="csr")
        outflow = (each_bus[grid.branches["from_bus"].to_numpy()] - each_bus[grid.branches["to_bus"].to_numpy()]).T
        free = np.setdiff1d(np.arange(len(angle)), island_anchors(grid, closed))
        factors = splu((outflow @ b_from)[free][:, free].tocsc())
        flow += shifted[:, None]
        for _ in range(2):  # the second pass returns the digits that couplers cost the first
            step = factors.solve((injection - outflow @ flow)[free])
            angle[free] += step
            flow += b_from[:, free] @ step
    columns = np.shape(injection_mw)[1:]
    return flow.reshape(len(flow), *columns), angle.reshape(len(angle), *columns)


def with_impedance(branches: pd.DataFrame) -> pd.DataFrame:
    is_coupler = (branches["x_pu"] == 0) | (np.hypot(branches["r_pu"], branches["x_pu"]) < _AC_COUPLER_PU)
    return branches.assign(x_pu=branches["x_pu"].mask(is_coupler, _AC_COUPLER_PU))


def island_anchors(grid: Grid, closed: np.ndarray) -> np.ndarray:
    """One bus an island: by preference a generator bus, a slack bus, that with most reactive range, the best linked."""
    buses = grid.buses
    links = np.bincount(grid.branches[["from_bus", "to_bus"]].to_numpy()[closed].ravel(), minlength=len(buses))
    order = np.lexsort((-links, buses["min_mvar"] - buses["max_mvar"], ~buses["is_slack"], buses["voltage_pu"].isna()))
    return order[np.unique(island_labels(grid, closed)[order], return_index=True)[1]]

"""A Grid in pandapower's terms: as the matrices that its solvers work on, and as a whole net."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from network.grid import Grid

# pandapower divides by impedance. These stand in for zero: too small to move a flow, large enough to factorise.
_DC_COUPLER_PU = 1e-9
_AC_COUPLER_PU = 1e-6
_UNRATED_MVA = 1e6
_F_HZ = 60.0


def case_matrices(grid: Grid, closed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """pandapower's bus matrix, and its branch matrix of the `closed` branches."""
    from pandapower.pypower import idx_brch as brch
    from pandapower.pypower import idx_bus

    bus = np.zeros((len(grid.buses), idx_bus.bus_cols))
    bus[:, idx_bus.BUS_I] = np.arange(len(bus))
    bus[:, [idx_bus.GS, idx_bus.BS]] = grid.buses[["shunt_mw", "shunt_mvar"]]
    used = _with_impedance(grid.branches[closed])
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
    set_point, anchors = grid.buses["voltage_pu"].to_numpy(copy=True), _anchors(grid, closed)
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


def dc_flows_mw(grid: Grid, closed: np.ndarray, injection_mw: np.ndarray) -> np.ndarray:
    """DC flows (branch x k) for net injections (bus x k), phase shifts included, by pandapower's own matrices.

    Open branches carry 0. Whatever does not balance in an island is taken up at its anchor.
    """
    return dc_power_flow(grid, closed, injection_mw)[0]


def dc_power_flow(grid: Grid, closed: np.ndarray, injection_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flows of `dc_flows_mw`, and the bus angles in radians."""
    closed = np.asarray(closed, dtype=bool)
    injection = np.asarray(injection_mw, dtype=float).reshape(len(grid.buses), -1)
    flow, angle = np.zeros((len(closed), injection.shape[1])), np.zeros_like(injection)
    if closed.any():
        b_from, shifted = dc_matrices(grid, closed)
        each_bus = sparse.eye_array(len(angle), format="csr")
        outflow = (each_bus[grid.branches["from_bus"].to_numpy()] - each_bus[grid.branches["to_bus"].to_numpy()]).T
        free = np.setdiff1d(np.arange(len(angle)), _anchors(grid, closed))
        factors = splu((outflow @ b_from)[free][:, free].tocsc())
        flow += shifted[:, None]
        for _ in range(2):  # the second pass returns the digits that couplers cost the first
            step = factors.solve((injection - outflow @ flow)[free])
            angle[free] += step
            flow += b_from[:, free] @ step
    columns = np.shape(injection_mw)[1:]
    return flow.reshape(len(flow), *columns), angle.reshape(len(angle), *columns)


def to_pandapower(grid: Grid, closed: np.ndarray | None = None) -> Any:
    """The network as a pandapower net with our names, for `runpp(net, trafo_model="pi")` or `rundcpp`.

    Buses are indexed by position, and so are the `closed` branches, each a line or a transformer whose "hv" side is
    its from end. Each island has one external grid, and the other generator buses a generator at 0 MW. No loads.
    """
    import pandapower as pp

    closed = grid.branches["in_service"].to_numpy() if closed is None else np.asarray(closed, dtype=bool)
    net = pp.create_empty_network(sn_mva=grid.base_mva, f_hz=_F_HZ, add_stdtypes=False)
    kv = grid.buses["base_kv"].where(grid.buses["base_kv"] > 0, 1.0).to_numpy()
    pp.create_buses(net, len(kv), kv, name=grid.buses.index)

    branches = _with_impedance(grid.branches).assign(name=grid.branches.index).reset_index(drop=True)[closed]
    is_line = (branches["tap"] == 1) & (branches["shift_deg"] == 0)
    is_line &= (branches["g_from_pu"] == branches["g_to_pu"]) & (branches["b_from_pu"] == branches["b_to_pu"])
    is_line &= kv[branches["from_bus"]] == kv[branches["to_bus"]]
    _add_lines(net, branches[is_line], kv)
    _add_transformers(net, branches[~is_line], kv)
    _add_shunts(net, grid, branches[~is_line])

    (voltage, min_mvar, max_mvar), anchors = voltage_control(grid, closed), _anchors(grid, closed)
    for anchor in anchors:
        pp.create_ext_grid(net, anchor, vm_pu=voltage[anchor])
    held = np.setdiff1d(np.flatnonzero(np.isfinite(voltage)), anchors)
    low, high = np.clip([min_mvar[held], max_mvar[held]], -_UNRATED_MVA, _UNRATED_MVA)
    pp.create_gens(net, held, p_mw=0.0, vm_pu=voltage[held], min_q_mvar=low, max_q_mvar=high)
    return net


def _with_impedance(branches: pd.DataFrame) -> pd.DataFrame:
    is_coupler = (branches["x_pu"] == 0) | (np.hypot(branches["r_pu"], branches["x_pu"]) < _AC_COUPLER_PU)
    return branches.assign(x_pu=branches["x_pu"].mask(is_coupler, _AC_COUPLER_PU))


def _anchors(grid: Grid, closed: np.ndarray) -> np.ndarray:
    """One bus an island: by preference a generator bus, a slack bus, that with most reactive range, the best linked."""
    buses = grid.buses
    links = np.bincount(grid.branches[["from_bus", "to_bus"]].to_numpy()[closed].ravel(), minlength=len(buses))
    order = np.lexsort((-links, buses["min_mvar"] - buses["max_mvar"], ~buses["is_slack"], buses["voltage_pu"].isna()))
    return order[np.unique(island_labels(grid, closed)[order], return_index=True)[1]]


def _add_lines(net: Any, lines: pd.DataFrame, kv: np.ndarray) -> None:
    import pandapower as pp

    line_kv = kv[lines["from_bus"]]
    base_ohm = line_kv**2 / net.sn_mva
    pp.create_lines_from_parameters(
        net,
        lines["from_bus"].to_numpy(),
        lines["to_bus"].to_numpy(),
        length_km=1.0,
        r_ohm_per_km=lines["r_pu"].to_numpy() * base_ohm,
        x_ohm_per_km=lines["x_pu"].to_numpy() * base_ohm,
        c_nf_per_km=2 * lines["b_to_pu"].to_numpy() / base_ohm / (2 * np.pi * _F_HZ) * 1e9,
        g_us_per_km=2 * lines["g_to_pu"].to_numpy() / base_ohm * 1e6,
        max_i_ka=np.minimum(lines["normal_mw"].to_numpy(), _UNRATED_MVA) / (np.sqrt(3) * line_kv),
        name=lines["name"].to_numpy(),
        index=lines.index,
    )


def _add_transformers(net: Any, transformers: pd.DataFrame, kv: np.ndarray) -> None:
    import pandapower as pp

    start, end = transformers["from_bus"].to_numpy(), transformers["to_bus"].to_numpy()
    r_pu, x_pu = transformers["r_pu"].to_numpy(), transformers["x_pu"].to_numpy()
    rating = np.minimum(transformers["normal_mw"].to_numpy(), _UNRATED_MVA)
    percent = 100 * rating / net.sn_mva
    pp.create_transformers_from_parameters(
        net,
        start,
        end,
        sn_mva=rating,
        vn_hv_kv=kv[start] * transformers["tap"].to_numpy(),
        vn_lv_kv=kv[end],
        vkr_percent=r_pu * percent,
        vk_percent=np.sign(x_pu) * np.hypot(r_pu, x_pu) * percent,
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=transformers["shift_deg"].to_numpy(),
        name=transformers["name"].to_numpy(),
        index=transformers.index,
    )


def _add_shunts(net: Any, grid: Grid, transformers: pd.DataFrame) -> None:
    """Bus shunts, and the transformers' charging, which pandapower's transformer could only take as inductive."""
    import pandapower as pp

    shunt = (grid.buses["shunt_mw"] + 1j * grid.buses["shunt_mvar"]).to_numpy()
    for end, ratio in (("from", transformers["tap"]), ("to", 1.0)):
        leg = (transformers[f"g_{end}_pu"] + 1j * transformers[f"b_{end}_pu"]) * grid.base_mva / ratio**2
        np.add.at(shunt, transformers[f"{end}_bus"].to_numpy(), leg.to_numpy())
    at = np.flatnonzero(shunt)
    pp.create_shunts(net, at, p_mw=shunt.real[at], q_mvar=-shunt.imag[at])

"""A Grid as a whole pandapower net, so that tests can hold our flows and losses to pandapower's own solvers."""

from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from network.grid import Grid
from network.pandapower_net import island_anchors, voltage_control, with_impedance

_UNRATED_MVA = 1e6
_F_HZ = 60.0


def to_pandapower(grid: Grid, closed: np.ndarray | None = None) -> Any:
    """The network as a pandapower net with our names, for `runpp(net, trafo_model="pi")` or `rundcpp`.

    Buses are indexed by position, and so are the `closed` branches, each a line or a transformer whose "hv" side is
    its from end. Each island has one external grid, and the other generator buses a generator at 0 MW. No loads.
    """
    closed = grid.branches["in_service"].to_numpy() if closed is None else np.asarray(closed, dtype=bool)
    net = pp.create_empty_network(sn_mva=grid.base_mva, f_hz=_F_HZ, add_stdtypes=False)
    kv = grid.buses["base_kv"].where(grid.buses["base_kv"] > 0, 1.0).to_numpy()
    pp.create_buses(net, len(kv), kv, name=grid.buses.index)

    branches = with_impedance(grid.branches).assign(name=grid.branches.index).reset_index(drop=True)[closed]
    is_line = (branches["tap"] == 1) & (branches["shift_deg"] == 0)
    is_line &= (branches["g_from_pu"] == branches["g_to_pu"]) & (branches["b_from_pu"] == branches["b_to_pu"])
    is_line &= kv[branches["from_bus"]] == kv[branches["to_bus"]]
    _add_lines(net, branches[is_line], kv)
    _add_transformers(net, branches[~is_line], kv)
    _add_shunts(net, grid, branches[~is_line])

    (voltage, min_mvar, max_mvar), anchors = voltage_control(grid, closed), island_anchors(grid, closed)
    for anchor in anchors:
        pp.create_ext_grid(net, anchor, vm_pu=voltage[anchor])
    held = np.setdiff1d(np.flatnonzero(np.isfinite(voltage)), anchors)
    low, high = np.clip([min_mvar[held], max_mvar[held]], -_UNRATED_MVA, _UNRATED_MVA)
    pp.create_gens(net, held, p_mw=0.0, vm_pu=voltage[held], min_q_mvar=low, max_q_mvar=high)
    return net


def _add_lines(net: Any, lines: pd.DataFrame, kv: np.ndarray) -> None:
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
    shunt = (grid.buses["shunt_mw"] + 1j * grid.buses["shunt_mvar"]).to_numpy()
    for end, ratio in (("from", transformers["tap"]), ("to", 1.0)):
        leg = (transformers[f"g_{end}_pu"] + 1j * transformers[f"b_{end}_pu"]) * grid.base_mva / ratio**2
        np.add.at(shunt, transformers[f"{end}_bus"].to_numpy(), leg.to_numpy())
    at = np.flatnonzero(shunt)
    pp.create_shunts(net, at, p_mw=shunt.real[at], q_mvar=-shunt.imag[at])

"""pandapower JSON files. pandapower itself works out the per-unit values, with its pi model of a transformer."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from network.files.assembly import assemble_grid, ratings, reactive_limits, set_points
from network.files.matpower import COLUMNS
from network.files.naming import star_names
from network.files.pandapower_json.approximations import dc_grids, series_compensators
from network.files.pandapower_json.load import labelled, load_net, refusing_damage
from network.files.source import Source
from network.grid import Grid

_BRANCH_TABLES = ("line", "trafo", "trafo3w", "impedance")  # in the order of pandapower's branch matrix
_MOST_PARALLEL = 100
_SWITCH_R_OVER_X = 2.0  # pandapower's default


def read_grid(source: Source) -> Grid:
    net = load_net(source)
    with refusing_damage(source):
        return net_grid(source, net)


def net_grid(source: Source, net: Any) -> Grid:
    voltage = labelled(net, "bus")["vn_kv"]
    source.require(voltage, voltage > 0, "A rated voltage of {} gives no per-unit impedances.", "Give the bus's kV.")
    case = _per_unit_case(net)
    (devices, on_devices), (links, on_links) = series_compensators(source, net), dc_grids(source, net)
    branches = [_branches(source, net, case), _couplers(source, net), devices]
    grid = assemble_grid(source, float(net.sn_mva), [_buses(net, case["bus"])], branches, [_dc_lines(net), *links])
    return replace(grid, notes=tuple(net["notes"]), approximations=(*net["approximations"], *on_devices, *on_links))


def _per_unit_case(net: Any) -> dict[str, Any]:
    """MATPOWER's matrices, with one row a bus and circuit: nothing switched, fused, dropped or in parallel."""
    from pandapower import create_ext_grid
    from pandapower.converter.pypower import to_ppc

    plain = copy.copy(net)
    plain.bus = net.bus.reset_index(drop=True).assign(in_service=True)
    for name in _BRANCH_TABLES:
        loading = net[name].get("max_loading_percent", pd.Series(np.nan, net[name].index)).astype(float)
        plain[name] = net[name].reset_index(drop=True)
        plain[name] = plain[name].assign(in_service=True, parallel=1, max_loading_percent=loading.fillna(100).values)
    plain.line["max_i_ka"] = plain.line["max_i_ka"].astype(float).fillna(0.0)
    plain.load = net.load.assign(q_mvar=net.load["q_mvar"].astype(float).fillna(0.0))
    plain.ward = pd.concat([net.ward, net.xward[net.ward.columns.intersection(net.xward.columns)]], ignore_index=True)
    for name in ("switch", "dcline", "xward", "ext_grid", "gen", "sgen", "storage", "tcsc", "vsc", "bus_dc", "line_dc"):
        plain[name] = net[name].iloc[:0].copy()
    create_ext_grid(plain, 0)  # one at every bus, or the converter drops those that no branch reaches
    plain.ext_grid = plain.ext_grid.iloc[[0] * len(net.bus)].reset_index(drop=True).assign(bus=plain.bus.index)
    return to_ppc(plain, trafo_model="pi", init="flat", mode="pf", check_connectivity=False)


def bus_names(net: Any) -> np.ndarray:
    names = _labels(net.bus)
    usable = names.is_unique and (names != "").all()
    return (names if usable else net.bus.index.astype(str)).to_numpy(dtype=object)


def _labels(table: pd.DataFrame) -> pd.Series:
    """The column `name` as text, with "" for none."""
    given = table.get("name", pd.Series(None, table.index, object))
    names = [str(int(name) if isinstance(name, float) and name % 1 == 0 else name).strip() for name in given]
    return pd.Series(names, table.index, object).where(given.notna(), "")


def _buses(net: Any, matrix: np.ndarray) -> pd.DataFrame:
    names, count = bus_names(net), len(matrix)
    # Rounded, since the last digits of pandapower's sums depend on the order of rows.
    bus = {name: matrix[:, place].round(9) for name, place in COLUMNS["bus"].items()}
    stars = star_names([names[net.trafo3w[end]] for end in ("hv_bus", "mv_bus", "lv_bus")])
    grids, gens = (net[name][net[name]["in_service"]] for name in ("ext_grid", "gen"))
    held_at = np.r_[grids["bus"], gens["bus"]].astype(int)
    limits = np.vstack([table.reindex(columns=["min_q_mvar", "max_q_mvar"]).astype(float) for table in (grids, gens)])
    slack = np.r_[grids["bus"], gens["bus"][gens["slack"].eq(True)]]
    return pd.DataFrame(
        {
            "name": np.r_[names, stars],
            "label": np.r_[_labels(net.bus), stars],
            "in_service": np.r_[net.bus["in_service"], np.ones(len(stars), dtype=bool)],
            "base_kv": bus["baseKV"],
            "is_slack": np.isin(np.arange(count), slack),
            "load_mw": bus["Pd"],
            "load_mvar": bus["Qd"],
            "shunt_mw": bus["Gs"],
            "shunt_mvar": bus["Bs"],
            "voltage_pu": set_points(held_at, np.r_[grids["vm_pu"], gens["vm_pu"]], count),
            **reactive_limits(held_at, limits[:, 0], limits[:, 1], count),
            "is_internal": np.arange(count) >= len(names),
            **{axis: np.r_[net.bus[axis], np.full(len(stars), np.nan)] for axis in ("map_x", "map_y")},
        },
        labelled(net, "bus").index.append(labelled(net, "trafo3w").index),
    )


def _branches(source: Source, net: Any, case: dict[str, Any]) -> pd.DataFrame:
    impedance = labelled(net, "impedance")
    for one_way, other_way in (("rft_pu", "rtf_pu"), ("xft_pu", "xtf_pu")):
        alike = np.isclose(impedance[one_way], impedance[other_way], rtol=1e-3) | ~impedance["in_service"]
        problem = f"{{}} differs from {one_way}, and shift factors need one impedance for both directions."
        source.require(impedance[other_way], alike, problem, "Make the two equal.")
    circuits = pd.concat(
        [
            _circuits(net, "line", "l", ["from_bus", "to_bus"]),
            _circuits(net, "trafo", "t", ["hv_bus", "lv_bus"]),
            *(_circuits(net, "trafo3w", "t3", [end]) for end in ("hv_bus", "mv_bus", "lv_bus")),
            _circuits(net, "impedance", "", []),
        ]
    )
    parallel = circuits.pop("parallel")
    is_count = parallel.isin(range(1, _MOST_PARALLEL + 1))
    source.require(parallel, is_count, "{} is not a number of circuits.", f"Give 1 to {_MOST_PARALLEL}.")
    branch = {name: case["branch"].real[:, place] for name, place in COLUMNS["branch"].items()}
    rating = pd.Series(branch["rateA"], circuits.index, name="rating")
    circuits = circuits.assign(
        from_bus=branch["fbus"],
        to_bus=branch["tbus"],
        r_pu=branch["r"],
        x_pu=branch["x"],
        g_from_pu=case.get("branch_g", 0.0) / 2,
        b_from_pu=branch["b"] / 2,
        g_to_pu=(case.get("branch_g", 0.0) + case.get("branch_g_asym", 0.0)) / 2,
        b_to_pu=(branch["b"] + case.get("branch_b_asym", 0.0)) / 2,
        tap=branch["ratio"],
        shift_deg=branch["angle"],
        **ratings(source, rating, rating, rating),
    )
    return circuits.iloc[np.repeat(np.arange(len(circuits)), parallel.astype(int))]


def _circuits(net: Any, name: str, switch_type: str, ends: list[str]) -> pd.DataFrame:
    """Whether each element is in service with no open switch at its `ends`, and how many circuits it stands for."""
    table = labelled(net, name)
    opened = net.switch[(net.switch["et"] == switch_type) & ~net.switch["closed"]]
    if len(ends) == 1:
        at_end = pd.MultiIndex.from_arrays([net[name].index, net[name][ends[0]]])
        is_open = at_end.isin(list(zip(opened["element"].astype(int), opened["bus"], strict=True)))
    else:
        is_open = net[name].index.isin(opened["element"])
    in_service = table["in_service"] & ~is_open
    return pd.DataFrame({"label": _labels(table), "in_service": in_service, "parallel": table.get("parallel", 1)})


def _couplers(source: Source, net: Any) -> pd.DataFrame:
    switches = labelled(net, "switch")
    kinds = switches["et"]
    source.require(kinds, kinds.isin(["b", "l", "t", "t3"]), "{} is not a kind of switch.", "Use b, l, t or t3.")
    couplers = switches[kinds == "b"]
    base_ohm = net.bus["vn_kv"].to_numpy()[couplers["bus"]] ** 2 / net.sn_mva
    x_pu = couplers["z_ohm"].astype(float).fillna(0.0) / base_ohm / np.hypot(1, _SWITCH_R_OVER_X)
    ends = pd.DataFrame({"from_bus": couplers["bus"], "to_bus": source.positions(couplers["element"], net.bus.index)})
    ends["label"] = _labels(couplers)
    return ends.assign(r_pu=x_pu * _SWITCH_R_OVER_X, x_pu=x_pu, in_service=couplers["closed"], is_switch=True)


def _dc_lines(net: Any) -> pd.DataFrame:
    """A line runs the way of its `p_mw` (either way if that is 0), up to `max_p_mw`. With none it holds `p_mw`."""
    lines = labelled(net, "dcline")
    set_mw, most = lines["p_mw"], lines["max_p_mw"].astype(float).abs()
    return lines[["from_bus", "to_bus", "in_service"]].assign(
        min_mw=(-most).mask(set_mw > 0, 0.0).where(most.notna(), set_mw),
        max_mw=most.mask(set_mw < 0, 0.0).where(most.notna(), set_mw),
    )

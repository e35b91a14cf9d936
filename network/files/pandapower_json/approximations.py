"""Series compensators and DC grids, as the simpler elements that the market has. Each gets a warning."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from network.arrays import sparse
from network.files.assembly import radial_dc_lines
from network.files.pandapower_json.load import labelled
from network.files.source import Source


def series_compensators(source: Source, net: Any) -> tuple[pd.DataFrame, list[str]]:
    """A branch for each TCSC in service, with the reactance of its present firing angle."""
    tcsc = labelled(net, "tcsc").query("in_service")
    angle, coil_ohm = np.deg2rad(tcsc["thyristor_firing_angle_degree"]), tcsc["x_l_ohm"]
    siemens = (2 * (np.pi - angle) + np.sin(2 * angle)) / (np.pi * coil_ohm) + 1 / tcsc["x_cvar_ohm"]
    base_ohm = net.bus["vn_kv"].to_numpy()[tcsc["from_bus"]] ** 2 / net.sn_mva
    branches = tcsc[["from_bus", "to_bus"]].assign(x_pu=1 / siemens / base_ohm)
    remedy = "To hold its flow, list it in controlled_flows."
    return branches, [
        str(source.fault(f"It is read as a branch with a fixed reactance of {x_pu:.4g} per unit.", remedy, where))
        for where, x_pu in branches["x_pu"].items()
    ]


def dc_grids(source: Source, net: Any) -> tuple[list[pd.DataFrame], list[str]]:
    """Two-terminal lines between the converters of each DC grid and the first of them that holds its voltage."""
    vsc, links, warnings = labelled(net, "vsc").query("in_service"), [], []
    if vsc.empty:
        return [], []
    lines, dc_buses = labelled(net, "line_dc").query("in_service"), net.bus_dc.index
    ends = source.ends(lines["from_bus_dc"], lines["to_bus_dc"], dc_buses)
    graph = sparse(ends["from_bus"].to_numpy(), ends["to_bus"].to_numpy(), 1.0, (len(dc_buses),) * 2)
    part = connected_components(graph, directed=False)[1][source.positions(vsc["bus_dc"], dc_buses)]
    for _, converters in vsc.groupby(part):
        has_power = converters["control_mode_dc"] == "p_mw"
        holding, others = converters[~has_power], converters[has_power]
        if len(holding) and len(others):
            drawn_mw = -others["control_value_dc"].to_numpy()  # the set point is what it takes from the DC side
            links.append(radial_dc_lines(holding["bus"].iloc[0], others["bus"].to_numpy(), drawn_mw))
            problem = "Its DC grid is read as a two-terminal line between it and each converter with a set p_mw."
            warnings.append(str(source.fault(problem, "Each carries up to that power.", holding.index[0])))
        else:
            problem = "Its DC grid lacks a converter that holds the voltage, or one with a set p_mw."
            warnings.append(str(source.fault(problem, "It is left out.", converters.index[0])))
    return links, warnings

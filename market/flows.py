"""The base-case flow on every branch, and on the controlled ones apart."""

import numpy as np
import pandas as pd

from market.assembly import Market
from market.decisions import Dispatch
from network.arrays import Floats
from network.graph import ends


def base_flows_mw(market: Market, dispatch: Dispatch) -> Floats:
    """Hour x branch."""
    parts = zip(market.hours, dispatch.schedule.site_mw, dispatch.withdrawal_mw, strict=True)
    branches = len(market.network.grid.branches)
    flows_mw = np.array([hour.state(site_mw, withdrawal_mw)[:branches] for hour, site_mw, withdrawal_mw in parts])
    return np.where(abs(flows_mw) < 1e-9, 0.0, flows_mw)


def branch_flows(market: Market, flows_mw: Floats) -> pd.DataFrame:
    grid, hours, normal_mw = market.network.grid, len(market.hours), market.network.normal_mw
    from_bus, to_bus = ends(grid)

    def named(positions: np.ndarray, names: pd.Index) -> pd.Categorical:
        return pd.Categorical.from_codes(np.tile(positions, hours), pd.Index(names, dtype=object))

    return pd.DataFrame(
        {
            "hour": np.arange(1, hours + 1).repeat(len(from_bus)),
            "branch": named(np.arange(len(from_bus)), grid.branches.index),
            "from_bus": named(from_bus, grid.buses.index),
            "to_bus": named(to_bus, grid.buses.index),
            "flow_mw": flows_mw.ravel(),
            "normal_mw": np.where(np.isfinite(normal_mw), normal_mw, np.nan).ravel(),
        }
    )


def controlled_flows(market: Market, flows_mw: Floats) -> pd.DataFrame:
    rows = market.inputs.controlled_flows[["hour", "branch", "location", "share"]]
    return rows.assign(mw=flows_mw[rows["hour"].to_numpy(int) - 1, market.network.controlled])

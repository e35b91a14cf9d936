"""The base-case flow on every branch, and on the controlled ones apart."""

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.sced.decisions import Dispatch
from network.arrays import Floats
from network.graph import ends


def base_flows_mw(market: Market, dispatch: Dispatch) -> Floats:
    """Period x branch."""
    parts = zip(market.periods, dispatch.schedule.injection_mw, dispatch.withdrawal_mw, strict=True)
    branches = len(market.network.grid.branches)
    flows_mw = np.array([period.state(*mw)[:branches] for period, *mw in parts])
    return np.where(abs(flows_mw) < 1e-9, 0.0, flows_mw)


def branch_flows(market: Market, flows_mw: Floats) -> pd.DataFrame:
    grid, periods, normal_mw = market.network.grid, len(market.periods), market.network.normal_mw
    from_bus, to_bus = ends(grid)

    def named(positions: np.ndarray, names: pd.Index) -> pd.Categorical:
        return pd.Categorical.from_codes(np.tile(positions, periods), pd.Index(names, dtype=object))

    return pd.DataFrame(
        {
            "hour": np.arange(1, periods + 1).repeat(len(from_bus)),
            "branch": named(np.arange(len(from_bus)), grid.branches.index),
            "from_bus": named(from_bus, grid.buses.index),
            "to_bus": named(to_bus, grid.buses.index),
            "flow_mw": flows_mw.ravel(),
            "normal_mw": np.where(np.isfinite(normal_mw), normal_mw, np.nan).ravel(),
        }
    )


def controlled_flows(market: Market, flows_mw: Floats) -> pd.DataFrame:
    rows = market.inputs.controlled_flows[["hour", "branch", "location", "share"]]
    return rows.assign(mw=flows_mw[period_of(rows), market.network.controlled])

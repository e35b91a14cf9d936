"""Bids to sell, to buy and to move power between two locations. Expressions are by row of the bids table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.assembly import Market
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program
from market.units import step_starts
from network.arrays import Floats, Ints, sparse


@dataclass(frozen=True)
class BidVariables:
    cleared: Linear
    cut: Linear  # for the fixed bids alone
    cut_hours: Ints
    injected: Linear  # hour x site
    value: Linear  # one sum: what the cleared bids to buy and bilateral transactions are worth


def bid_widths_mw(bids: pd.DataFrame) -> Floats:
    ends_mw = bids["mw"].to_numpy(float)
    return ends_mw - step_starts(bids.groupby(["bid", "hour"], observed=True).ngroup().to_numpy(), ends_mw, 0.0)


def add_bids(program: Program, market: Market) -> BidVariables:
    bids, settings, points = market.inputs.bids, market.inputs.settings, market.points
    hour, price, width_mw = bids["hour"].to_numpy(int) - 1, bids["price"].to_numpy(float), bid_widths_mw(bids)
    ends = np.array([points.find(bids["source"]), points.find(bids["sink"])])
    live_share = np.array([each.live_share for each in market.hours])
    open_mw = width_mw * ((ends < 0) | (live_share[hour, ends] > 0)).all(axis=0)
    is_fixed, sells = np.isnan(price), ends[1] < 0

    # A fixed bid's variable is what is cut from it. Load is shed before a fixed export is cut.
    penalty = np.where(sells, settings.surplus_cost, settings.value_of_lost_load)
    columns = program.add_variables(
        is_fixed * (width_mw - open_mw),
        np.where(is_fixed, width_mw, open_mw),
        np.where(is_fixed, penalty, np.where(sells, price, -price)),
        NUDGE * (is_fixed & ~sells),
    )
    cleared = np.where(is_fixed, -1.0, 1.0) * columns + program.constant(is_fixed * width_mw)
    end, row = np.nonzero(ends >= 0)
    site = hour[row] * market.site_count + points.bid_sites[end, row]
    injected = cleared.combined(sparse(site, row, 1 - 2 * end, (len(market.hours) * market.site_count, len(bids))))
    value = (np.where(is_fixed | sells, 0.0, price) * cleared).summed(np.zeros(len(bids), int), 1)
    return BidVariables(cleared, columns[np.flatnonzero(is_fixed)], hour[is_fixed], injected, value)

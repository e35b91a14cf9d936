"""Bids to sell, to buy and to move power between two locations. Expressions are by row of the bids table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.fleet.offers import step_starts
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program
from network.arrays import Floats, Ints, sparse


@dataclass(frozen=True)
class BidVariables:
    cleared: Linear
    cut: Linear  # for the fixed bids alone
    cut_periods: Ints
    width_mw: Floats
    injected: Linear  # period x injection
    value: Linear  # one sum: what the cleared bids to buy and bilateral transactions are worth


def bid_widths_mw(bids: pd.DataFrame) -> Floats:
    ends_mw = bids["mw"].to_numpy(float)
    period = period_of(bids)
    curve = pd.factorize(bids["bid"].to_numpy(object))[0] * (period.max(initial=0) + 1) + period
    return ends_mw - step_starts(curve, ends_mw, 0.0)


def add_bids(program: Program, market: Market) -> BidVariables:
    bids, settings, nodes = market.inputs.bids, market.inputs.settings, market.nodes
    period, price, width_mw = period_of(bids), bids["price"].to_numpy(float), bid_widths_mw(bids)
    ends = np.array([nodes.find(bids["source"]), nodes.find(bids["sink"])])
    live_share = np.array([each.live_share for each in market.periods])
    open_mw = np.where(((ends < 0) | (live_share[period, ends] > 0)).all(axis=0), width_mw, 0.0)
    is_fixed, sells = np.isnan(price), ends[1] < 0

    # A fixed bid's variable is what is cut from it. Load is shed before a fixed export is cut.
    penalty = np.where(sells, settings.surplus_cost, settings.value_of_lost_load)
    cost = market.time.integrate(np.where(is_fixed, penalty, np.where(sells, price, -price)), period)
    lower_mw, upper_mw = np.where(is_fixed, [width_mw - open_mw, width_mw], [np.zeros(len(bids)), open_mw])
    columns = program.add_variables("bid", lower_mw, upper_mw, cost, np.where(is_fixed & ~sells, TIE_BREAK_COST, 0.0))
    cleared = np.where(is_fixed, -1.0, 1.0) * columns + program.constant(np.where(is_fixed, width_mw, 0.0))

    end, row = np.nonzero(ends >= 0)
    injection = period[row] * market.injection_count + nodes.bid_injections[end, row]
    shape = len(market.periods) * market.injection_count, len(bids)
    injected = cleared.combined(sparse(injection, row, np.where(end == 0, 1.0, -1.0), shape))
    value = (np.where(is_fixed | sells, 0.0, -cost) * cleared).total()
    return BidVariables(cleared, columns[np.flatnonzero(is_fixed)], period[is_fixed], width_mw, injected, value)

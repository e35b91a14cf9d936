"""How much of each demand and bid is served."""

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.sced.readings import Schedule
from network.arrays import Floats


def cleared_bids(market: Market, step_mw: Floats) -> pd.DataFrame:
    """Each bid's row in each period, with `mw` what cleared."""
    bids = market.inputs.bids.assign(mw=step_mw)
    bids["mw"] = bids.groupby(["bid", "hour"], observed=True)["mw"].transform("sum")
    return bids.drop_duplicates(["bid", "hour"]).reset_index(drop=True)


def bus_shortfalls(market: Market, schedule: Schedule) -> tuple[Floats, Floats]:
    """Unserved demand and surplus, period x bus. They include all that is at dead buses."""
    dead_mw = np.array([period.demand_mw - period.served_mw for period in market.periods])
    unserved_mw, surplus_mw = np.zeros((2, *dead_mw.shape))
    for by_bus_mw, by_area_mw in (unserved_mw, schedule.unserved_mw), (surplus_mw, schedule.surplus_mw):
        for number in np.flatnonzero(by_area_mw.any(axis=1)).tolist():
            by_bus_mw[number] = (
                by_area_mw[number] @ market.periods[number].injections.spread[market.shortfall_injections]
            )
    return unserved_mw + dead_mw.clip(min=0), surplus_mw - dead_mw.clip(max=0)


def served_demand_mw(market: Market, schedule: Schedule) -> Floats:
    """By row of the demand table. What is shed at a bus is shared in proportion by the demands that draw on it."""
    demand, unserved_mw = market.inputs.demand, bus_shortfalls(market, schedule)[0]
    node, mw = market.nodes.find(demand["location"]), demand["mw"].to_numpy()
    served_mw, row_period = np.zeros(len(demand)), period_of(demand)
    for number, period in enumerate(market.periods):
        rows = np.flatnonzero(row_period == number)
        served_mw[rows] = mw[rows] * period.live_share[node[rows]]
        if schedule.unserved_mw[number].any():
            drawing = rows[mw[rows] > 0]
            spread = period.nodes.spread[node[drawing]]
            drawn_mw = served_mw[drawing] @ spread
            shed = np.divide(unserved_mw[number], drawn_mw, out=np.zeros_like(drawn_mw), where=drawn_mw > 0)
            served_mw[drawing] *= 1 - spread @ shed.clip(max=1)
    return served_mw

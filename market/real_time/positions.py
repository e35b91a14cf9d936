"""Who holds how many MW, from where to where, in either market.

A position has hour (the period), kind, name, participant, source, sink and mw.
"""

import numpy as np
import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.periods import period_of
from inputs.real_time.day import RealTimeInputs
from market.real_time.frames import DayAheadPositions
from market.real_time.valuation import Valued
from market.results.served_mw import cleared_bids, served_demand_mw
from market.results.settlement import bid_kinds
from network.arrays import Floats

_NAMES = dict.fromkeys(("kind", "name", "participant", "source", "sink"), object)
_COLUMNS = {"hour": int, **_NAMES, "mw": float}


def run_positions(run: Valued, output_mw: Floats) -> pd.DataFrame:
    market, schedule = run.market, run.dispatch.schedule
    every_period = pd.Series(range(1, len(market.periods) + 1), name="hour")
    resources = market.inputs.resources[["resource", "participant"]].merge(every_period, how="cross")
    demand = market.inputs.demand.assign(mw=served_demand_mw(market, schedule))
    # Only mirrors are marked virtual in real time, and they settle as the physical schedules that they stand for.
    bids = cleared_bids(market, schedule.bid_mw).assign(virtual=False)
    return _positions(resources.assign(mw=output_mw.ravel()), demand, bids)


def day_ahead_positions(inputs: RealTimeInputs, day_ahead: DayAheadPositions) -> pd.DataFrame:
    owners = inputs.tables.resources[["resource", "participant"]]
    resources = day_ahead.schedules[["hour", "resource", "mw"]].astype({"resource": object}).merge(owners)
    lines = day_ahead.settlements[day_ahead.settlements["kind"] == "demand"]
    demand = lines.assign(location=lines["name"], mw=-lines["mwh"], participant=lines["participant"].fillna(""))
    keys = {"hour": int, "bid": object}
    terms = inputs.day_ahead.bids.drop_duplicates(list(keys)).drop(columns="mw").astype(keys)
    bids = day_ahead.cleared_bids[[*keys, "mw"]].astype(keys).merge(terms)
    for end in "source", "sink":
        bids[end] = bids[end].mask(bids["bid"].isin(inputs.mirrors["bid"]) & (bids[end] != ""), bids["bid"])
    return _positions(resources, demand, bids)


def _positions(resources: pd.DataFrame, demand: pd.DataFrame, bids: pd.DataFrame) -> pd.DataFrame:
    parts = (
        resources.assign(kind="resource", name=resources["resource"], source=resources["resource"], sink=""),
        demand.assign(kind="demand", name=demand["location"], source="", sink=demand["location"]),
        bids.assign(kind=bid_kinds(bids), name=bids["bid"]),
    )
    return pd.concat([part[list(_COLUMNS)].astype(_COLUMNS) for part in parts], ignore_index=True)


def awarded_changes(inputs: RealTimeInputs, day_ahead: DayAheadPositions, intervals: Valued) -> list[pd.DataFrame]:
    """Lines of the settlement, by interval, for the change in each reserve award and attribution."""
    lines, owner = [], inputs.tables.resources.set_index("resource")["participant"]
    for kind, key, now, before in (
        ("reserve", "product", intervals.priced.reserve_awards, day_ahead.reserve_awards),
        ("ghg", "ghg_area", intervals.priced.ghg_awards, day_ahead.ghg_awards),
    ):
        keys = {"hour": int, "resource": object, key: object}
        rows = now[list(keys)].astype(keys).assign(hour=period_of(now) // INTERVALS_PER_HOUR + 1)
        held_mw = rows.merge(before[[*keys, "mw"]].astype(keys), how="left")["mw"].to_numpy(float)
        mwh = (now["mw"].to_numpy(float) - np.nan_to_num(held_mw)) / INTERVALS_PER_HOUR
        paid = mwh * now["price"].to_numpy(float)
        names = {"kind": kind, "name": rows["resource"], "participant": rows["resource"].map(owner)}
        lines.append(rows[["hour"]].assign(**names, mwh=mwh, ghg=paid * (kind == "ghg"), total=paid))
    return lines

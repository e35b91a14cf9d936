"""What real time differs from day-ahead by, at real-time prices, hour by hour."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.periods import period_of
from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER, RealTimeInputs
from market.real_time.frames import DayAheadPositions
from market.real_time.positions import awarded_changes, day_ahead_positions, run_positions
from market.real_time.quarters import PostedQuarters
from market.real_time.valuation import Valued
from market.results.lmp import COMPONENTS
from market.results.settlement import valued_transfers
from network.arrays import Floats

_LINE = ["kind", "name", "participant", "hour"]
_AMOUNTS = ["mwh", *COMPONENTS, "total"]
_BID_KINDS = ["supply_bid", "demand_bid", "virtual_supply", "virtual_demand", "bilateral"]
_KINDS = ["resource", "demand", *_BID_KINDS, "reserve", "ghg"]


def _means(parts: Floats, periods: int) -> Floats:
    """Of an array that is component x period x node, over each so many periods."""
    return parts.reshape(len(parts), -1, periods, parts.shape[2]).mean(axis=2)


def deviations(
    inputs: RealTimeInputs,
    day_ahead: DayAheadPositions,
    intervals: Valued,
    quarters: PostedQuarters,
    metered_mw: Floats,
) -> pd.DataFrame:
    """The settlements. `metered_mw` is resource x interval."""
    settings, market = inputs.tables.settings, intervals.market
    allowed_mw = np.full(len(metered_mw), np.inf)
    if np.isfinite(settings.compensable_overgeneration):
        allowed_mw = settings.compensable_overgeneration * inputs.tables.resources["max_mw"].to_numpy(float).clip(min=0)
    settled_mw = np.minimum(metered_mw, intervals.dispatch.schedule.output_mw + allowed_mw[:, None])

    def lines_of(rows: pd.DataFrame, parts: Floats, per_hour: int, sign: float = 1.0) -> pd.DataFrame:
        """Positions of periods of which an hour has `per_hour`, at prices that are component x such period x node."""
        period, mwh = period_of(rows), sign * rows["mw"].to_numpy(float) / per_hour
        source, sink = (market.nodes.find(rows[end]) for end in ("source", "sink"))
        amounts = mwh * (parts[:, period, source] - parts[:, period, sink])
        columns = {"hour": period // per_hour + 1, "mwh": np.where(source < 0, -mwh, mwh), "total": amounts.sum(axis=0)}
        return rows[_LINE[:-1]].assign(**columns, **dict(zip(COMPONENTS, amounts, strict=True)))

    held, five_minute = day_ahead_positions(inputs, day_ahead), _means(intervals.parts, INTERVALS_PER_HOUR)
    lines = [lines_of(run_positions(intervals, settled_mw), intervals.parts, INTERVALS_PER_HOUR)]
    if settings.fifteen_minute_settlement:
        # The fifteen-minute schedule is sold at its own price, and bought back at the five-minute one.
        per_hour, is_demand = INTERVALS_PER_HOUR // INTERVALS_PER_QUARTER, held["kind"] == "demand"
        scheduled = quarters.positions.query("kind != 'demand'")
        spread = quarters.parts - _means(intervals.parts, INTERVALS_PER_QUARTER)
        lines.append(lines_of(scheduled, spread, per_hour).assign(mwh=0.0))
        lines.append(lines_of(held[~is_demand], _means(quarters.parts, per_hour), 1, -1.0))
        held = held[is_demand]
    lines += [lines_of(held, five_minute, 1, -1.0), *awarded_changes(inputs, day_ahead, intervals)]
    table = pd.concat([each for each in lines if len(each)]).reindex(columns=[*_LINE, *_AMOUNTS])
    table["kind"] = pd.Categorical(table["kind"], _KINDS)
    table = table.groupby(_LINE, observed=True, as_index=False).sum().astype({"kind": object})
    # Sums of twelfths leave dust where nothing differs.
    table[_AMOUNTS] = table[_AMOUNTS].where(table[_AMOUNTS].abs() > 1e-9, 0.0)
    return table[["hour", "name", "kind", "participant", *_AMOUNTS]]


def transfer_changes(day_ahead: DayAheadPositions, intervals: Valued) -> pd.DataFrame:
    """By interval: each transfer, and the revenue of what it differs from day-ahead by."""
    schedule, keys = intervals.dispatch.schedule, {"from_area": object, "to_area": object, "hour": int}
    rows = intervals.market.inputs.transfers[list(keys)].astype(keys)
    rows["hour"] = period_of(rows) // INTERVALS_PER_HOUR + 1
    held_mw = rows.merge(day_ahead.transfers[[*keys, "mw"]].astype(keys), how="left")["mw"].to_numpy(float)
    changed = replace(
        intervals.dispatch, schedule=replace(schedule, transfer_mw=schedule.transfer_mw - np.nan_to_num(held_mw))
    )
    table = valued_transfers(intervals.market, changed, intervals.pricing.ex_post.balance)
    return table.assign(mw=schedule.transfer_mw).rename(columns={"hour": "interval"})


def hourly_totals(by_interval: pd.DataFrame, settlements: pd.DataFrame, transfers: pd.DataFrame) -> pd.DataFrame:
    """`by_interval` are the totals of the five-minute runs."""
    hours = len(by_interval) // INTERVALS_PER_HOUR

    def summed(column: str, rows: pd.DataFrame = settlements) -> Floats:
        return np.bincount(period_of(rows), rows[column].to_numpy(float), hours).astype(float)

    def by_hour(column: str) -> Floats:
        return by_interval[column].to_numpy(float).reshape(hours, -1)

    revenue = summed("revenue", transfers.assign(hour=(transfers["interval"] - 1) // INTERVALS_PER_HOUR + 1))
    surplus_charge = by_hour("surplus_charge").sum(axis=1)
    return pd.DataFrame(
        {
            "hour": np.arange(1, hours + 1),
            **{name: by_hour(name).mean(axis=1) for name in ("demand_mw", "losses_mw", "unserved_mw", "surplus_mw")},
            "congestion_rent": 0.0 - summed("congestion"),
            "residual_loss": 0.0 - summed("energy") - summed("loss") - revenue - surplus_charge,
            "transfer_revenue": revenue,
            "ghg_residual": 0.0 - summed("ghg"),
            "reserve_cost": summed("total", settlements[settlements["kind"] == "reserve"]),
            "surplus_charge": surplus_charge,
        }
    )

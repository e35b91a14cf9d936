"""The difference from day-ahead is settled at real-time prices, and hourly figures follow from the intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER, RealTimeInputs
from market.real_time.frames import DayAheadPositions, RealTimeDay
from quality.audit.day import COMPONENTS, Day, hours_of, matching, positions
from quality.audit.findings import MONEY_TOLERANCE, MW_TOLERANCE, PRICE_TOLERANCE, Findings, unequal
from quality.audit.real_time.replay import hour_of_period

_OWN_KINDS = ["resource", "demand", "reserve", "ghg"]


def _means(values: np.ndarray) -> np.ndarray:
    """By hour, from an array by interval."""
    return values.reshape(len(values) // INTERVALS_PER_HOUR, INTERVALS_PER_HOUR, *values.shape[1:]).mean(axis=1)


def deviation_findings(
    inputs: RealTimeInputs,
    day_ahead: DayAheadPositions,
    result: RealTimeDay,
    day: Day,
    quarters: Day,
    metered_mw: np.ndarray,
) -> Findings:
    """`day` is by interval. Every quantity is laid out by interval too, with a column for each name."""
    settings, lines, hour = day.inputs.settings, result.settlements, hour_of_period(day.inputs.periods)
    quarter, hours = np.arange(len(hour)) // INTERVALS_PER_QUARTER, hour[-1] + 1

    def compare(rows: pd.DataFrame, names: pd.Index, column: str, wanted: np.ndarray) -> Findings:
        found = day.table(rows, "name", names, column)[:hours]
        yield from unequal(
            found, _means(wanted), MONEY_TOLERANCE, lambda h, n: f"{column} of {names[n]} in hour {h + 1}"
        )

    output_mw, cap = metered_mw, settings.compensable_overgeneration
    if np.isfinite(cap):
        output_mw = np.minimum(
            metered_mw, day.output_mw + cap * day.inputs.resources["max_mw"].to_numpy(float).clip(min=0)
        )
    terms = pd.concat([day.inputs.bids, inputs.day_ahead.bids]).drop_duplicates("bid")
    bids, (source, sink) = pd.Index(terms["bid"]), (positions(day.locations, terms[end]) for end in ("source", "sink"))
    served_mw = day.inputs.periods.per_hour(
        day.table(day.priced.settlements.query("kind == 'demand'"), "name", day.locations, "mwh").T
    ).T
    demand_mw = (
        served_mw - day.table(day_ahead.settlements.query("kind == 'demand'"), "name", day.locations, "mwh")[hour]
    )
    resource_mw = output_mw, quarters.output_mw[quarter], day.by_resource(day_ahead.schedules, "mw")[hour]
    bid_mw = [
        day.table(rows, "bid", bids, "mw")[at]
        for rows, at in (
            (day.priced.cleared_bids, np.arange(len(hour))),
            (quarters.priced.cleared_bids, quarter),
            (day_ahead.cleared_bids, hour),
        )
    ]
    own = {kind: lines[lines["kind"] == kind] for kind in _OWN_KINDS}
    traded = lines[~lines["kind"].isin(_OWN_KINDS)]
    yield from compare(own["resource"], day.resources, "mwh", resource_mw[0] - resource_mw[2])
    yield from compare(own["demand"], day.locations, "mwh", demand_mw)
    yield from compare(traded, bids, "mwh", np.where(source < 0, -1, 1) * (bid_mw[0] - bid_mw[2]))
    for part in *COMPONENTS, "lmp":
        column, last = "total" if part == "lmp" else part, day.prices[part]
        first = quarters.prices[part][quarter] if settings.fifteen_minute_settlement else last
        at_resources = [price[:, day.at_resources] for price in (first, last)]
        across = [price[:, source] * (source >= 0) - price[:, sink] * (sink >= 0) for price in (first, last)]
        for rows, names, (now_mw, scheduled_mw, held_mw), prices in (
            (own["resource"], day.resources, resource_mw, at_resources),
            (traded, bids, bid_mw, across),
        ):
            yield from compare(
                rows, names, column, (scheduled_mw - held_mw) * prices[0] + (now_mw - scheduled_mw) * prices[1]
            )
        yield from compare(own["demand"], day.locations, column, demand_mw * last)
    for kind, key, now, before in (
        ("reserve", "product", day.priced.reserve_awards, day_ahead.reserve_awards),
        ("ghg", "ghg_area", day.priced.ghg_awards, day_ahead.ghg_awards),
    ):
        held_mw = matching(now.assign(hour=hour[hours_of(now)] + 1), before, "resource", key)["mw"].to_numpy(float)
        paid = now.assign(paid=(now["mw"].to_numpy(float) - np.nan_to_num(held_mw)) * now["price"].to_numpy(float))
        yield from compare(own[kind], day.resources, "total", day.by_resource(paid, "paid"))


def total_findings(day_ahead: DayAheadPositions, result: RealTimeDay, day: Day) -> Findings:
    lines, hours = result.settlements, len(day.inputs.periods) // INTERVALS_PER_HOUR
    rows, hour = day.priced.transfers, hour_of_period(day.inputs.periods)
    changes = matching(rows, result.transfers.rename(columns={"interval": "hour"}), "from_area", "to_area")
    held_mw = matching(rows.assign(hour=hour[hours_of(rows)] + 1), day_ahead.transfers, "from_area", "to_area")["mw"]
    mw, earned = rows["mw"].to_numpy(float), changes["revenue"].to_numpy(float)
    yield from unequal(
        changes["mw"].to_numpy(float), mw, MW_TOLERANCE, lambda row: f"a transfer in interval {rows['hour'].iloc[row]}"
    )
    yield from unequal(
        earned * mw,
        rows["revenue"].to_numpy(float) * (mw - np.nan_to_num(held_mw.to_numpy(float))),
        MONEY_TOLERANCE * (1 + mw),
        lambda row: f"the revenue of a transfer's change in interval {rows['hour'].iloc[row]}, times its MW,",
    )

    def summed(values: pd.Series) -> np.ndarray:
        return day.by_hour(lines, values)[:hours]

    revenue, surplus_charge = (
        INTERVALS_PER_HOUR * _means(each) for each in (day.by_hour(rows, earned), day.total("surplus_charge"))
    )
    totals = {name: _means(day.total(name)) for name in ("demand_mw", "losses_mw", "unserved_mw", "surplus_mw")}
    for name in totals:
        yield from unequal(
            result.intervals[name].to_numpy(float),
            day.total(name),
            MW_TOLERANCE,
            lambda t, name=name: f"{name} of interval {t + 1}",
        )
    totals |= {
        "congestion_rent": -summed(lines["congestion"]),
        "residual_loss": -summed(lines["energy"] + lines["loss"]) - revenue - surplus_charge,
        "transfer_revenue": revenue,
        "ghg_residual": -summed(lines["ghg"]),
        "reserve_cost": summed(lines["total"] * (lines["kind"] == "reserve")),
        "surplus_charge": surplus_charge,
    }
    for name, wanted in totals.items():
        found = day.by_hour(result.hourly_totals, result.hourly_totals[name])[:hours]
        yield from unequal(found, wanted, MONEY_TOLERANCE, lambda h, name=name: f"{name} of hour {h + 1}")


def hourly_price_findings(result: RealTimeDay, day: Day) -> Findings:
    found = replace(day, priced=replace(day.priced, prices=result.hourly_prices)).prices
    for part, values in day.prices.items():
        wanted = _means(values)
        yield from unequal(
            found[part][: len(wanted)],
            wanted,
            PRICE_TOLERANCE,
            lambda h, n, part=part: f"the mean {part} at {day.locations[n]} in hour {h + 1}",
        )

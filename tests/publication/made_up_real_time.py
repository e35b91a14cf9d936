"""A real-time day of made-up results, with a row in every table."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from market.real_time.frames import RealTimeDay
from publication.publish import publish
from quality.verdict import Verdict, digest
from tests.publication.made_up import DAY, PASSED, made_up_day, provenance


def _split(priced, parts):
    def split(frame):
        rows = frame.loc[frame.index.repeat(parts)].reset_index(drop=True)
        rows["hour"] = (rows["hour"] - 1) * parts + np.tile(np.arange(1, parts + 1), len(frame))
        if "lmp" in rows:  # a cent more in each period
            rows[["lmp", "energy"]] = rows[["lmp", "energy"]].add(rows["hour"] / 100, axis=0)
        return rows

    frames = {each.name: getattr(priced, each.name) for each in fields(priced) if each.type is pd.DataFrame}
    factors = replace(priced.shift_factors, uses=split(priced.shift_factors.uses))
    hourly = {name: split(frame) for name, frame in frames.items() if "hour" in frame}
    return replace(priced, **hourly, shift_factors=factors, make_whole=priced.make_whole.head(0))


def made_up_real_time(day=DAY, **options) -> tuple[DayInputs, RealTimeDay]:
    inputs, hourly = made_up_day(day, **options)
    five = _split(hourly, 12)
    schedules, intervals, transfers = (
        frame.rename(columns={"hour": "interval"}) for frame in (five.schedules, five.hourly_totals, five.transfers)
    )
    by_hour = five.prices.assign(hour=(five.prices["hour"] - 1) // 12 + 1)
    return replace(inputs, periods=inputs.periods.split(12)), RealTimeDay(
        five_minute=five,
        fifteen_minute=_split(hourly, 4),
        schedules=schedules.assign(metered_mw=79.0),
        intervals=intervals.assign(ramps_relaxed=intervals["interval"] == 13),
        hourly_prices=by_hour.groupby(["hour", "location", "location_type"], observed=True).mean().reset_index(),
        settlements=hourly.settlements,
        hourly_totals=hourly.hourly_totals,
        transfers=transfers,
    )


def publish_real_time(root, inputs, priced, *, against=1, checks=PASSED, **options):
    origin = replace(provenance(inputs.day), day_ahead_revision=against)
    return publish(root, inputs, priced, Verdict(checks, digest(priced)), origin, **options)

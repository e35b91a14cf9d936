"""Published weights follow from the members and the state estimates."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from quality.audit.day import Day, hours_of, positions
from quality.audit.findings import Findings, unequal, where

_WEIGHT_TOLERANCE = 1e-9


def weight_findings(day: Day) -> Findings:
    rules = day.inputs.locations.query("priced_as == ''").set_index("location")["weights"]
    members = day.inputs.members[day.inputs.members["location"].isin(rules.index)]
    wanted, source_days = _weights(day, members, members["location"].map(rules).to_numpy(object))

    published = day.priced.weights
    keys = pd.Index(_pairs(day, members))
    member = keys.get_indexer(_pairs(day, published))
    names = [f"bus {bus} in {location}" for bus, location in zip(members["bus"], members["location"], strict=True)]
    yield from where(
        member < 0,
        lambda row: f"bus {published['bus'].iloc[row]} is no member of {published['location'].iloc[row]}",
    )
    hour, known = hours_of(published), member >= 0
    found = np.zeros_like(wanted)
    np.add.at(found, (member[known], hour[known]), published["weight"].to_numpy(float)[known])
    yield from unequal(found, wanted, _WEIGHT_TOLERANCE, lambda m, h: f"in hour {h + 1} the weight of {names[m]}")

    member, stated = member[known], pd.to_datetime(published["source_day"]).to_numpy("datetime64[D]")[known]
    yield from where(
        stated.astype(np.int64) != source_days[member].astype(np.int64),
        lambda row: f"the source day of {names[member[row]]} is {stated[row]}, not {source_days[member[row]]}",
    )


def _pairs(day: Day, frame: pd.DataFrame) -> np.ndarray:
    return positions(day.locations, frame["location"]) * (len(day.buses) + 1) + positions(day.buses, frame["bus"])


def _weights(day: Day, members: pd.DataFrame, rule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Member x hour, and each member's source day."""

    def totals(values: np.ndarray) -> np.ndarray:
        return pd.DataFrame(values).groupby(members["location"].to_numpy()).transform("sum").to_numpy(float)

    every_hour = np.ones((len(members), len(day.inputs.periods)))
    size = np.where(rule == "fixed", members["weight"].to_numpy(float), 1.0)[:, None] * every_hour
    source_days = np.full(len(members), np.datetime64("NaT"), "datetime64[D]")
    waiting = (rule == "hourly_load") | (rule == "daily_load")
    bus = positions(day.buses, members["bus"])
    owned = members["weight"].astype(float).fillna(1.0).to_numpy()[:, None]  # the location's share of the bus's load
    for measured, load_mw, same_hours in _estimates(day):
        load_mw = load_mw[bus] * owned
        has_load = totals(load_mw) > 0
        # An hour in which a location has no load takes the last that had some.
        hourly_mw = pd.DataFrame(np.where(has_load, load_mw, np.nan)).ffill(axis=1).bfill(axis=1).to_numpy()
        load_mw = np.where((rule == "hourly_load")[:, None], hourly_mw[:, same_hours], load_mw.sum(1, keepdims=True))
        served = waiting & has_load.any(axis=1)
        size[served], source_days[served] = load_mw[served], measured
        waiting &= ~served
        if not waiting.any():
            break
    modelled_mw = day.grid.buses["load_mw"].clip(lower=0).to_numpy()[bus, None]
    for fallback in owned, modelled_mw * owned:  # the later is preferred
        size = np.where(waiting[:, None] & (totals(fallback) > 0), fallback, size)
    return size / totals(size), source_days


def _estimates(day: Day) -> Iterator[tuple[date, np.ndarray, list[int]]]:
    """Each estimate in order of preference: its day, its load by bus and hour, and its hour for each of ours."""
    for weeks in 1, 2, 3, 4:
        measured = day.inputs.day - timedelta(weeks=weeks)
        if measured not in day.estimates.by_day:
            continue
        span = pd.date_range(pd.Timestamp(measured, tz="UTC") - pd.Timedelta(days=1), periods=72 * 4, freq="15min")
        local = span.tz_convert(day.inputs.settings.time_zone)
        clock = local[local.date == measured][::4].hour.tolist()
        same_hours = [
            clock.index(max((each for each in clock if each <= hour), default=clock[0]))
            for hour in day.inputs.periods.starts.hour
        ]
        rows = day.estimates.by_day[measured]
        rows = rows[rows["bus"].isin(day.buses)]
        load_mw = np.zeros((len(day.buses), len(clock)))
        load_mw[positions(day.buses, rows["bus"]), hours_of(rows)] = rows["load_mw"].clip(lower=0)
        yield measured, load_mw, same_hours

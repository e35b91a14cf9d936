"""Lay a real-time table over the day-ahead one. In every result, `hour` numbers the five-minute intervals."""

import numpy as np
import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.limits import MAX_ROWS, check_limit
from inputs.tables.merge import group_numbers
from inputs.tables.model import EVERY_HOUR, Table
from inputs.tables.schemas import TABLES

# Their rules pick each cell's strongest override, from rows that run from the weakest to the strongest.
_RESOLVED_BY_RULES = ("availability", "branches")


def by_interval(table: Table, rows: pd.DataFrame, intervals: int) -> pd.DataFrame:
    """Each row in every interval in which it holds. The narrower row wins: by cell it comes later, else alone."""
    if not table.hourly:
        return rows
    hour, interval = rows["hour"].to_numpy(), np.broadcast_to(rows.get("interval", 0), len(rows))
    span = np.select([interval > 0, hour != EVERY_HOUR], [1, INTERVALS_PER_HOUR], intervals)
    first = np.select([interval > 0, hour != EVERY_HOUR], [interval, (hour - 1) * INTERVALS_PER_HOUR + 1], 1)
    if len(rows):
        check_limit(rows["file"].iloc[-1], int(span.sum()), MAX_ROWS, "rows, counting one for each interval")
    source = np.repeat(np.arange(len(rows)), span)
    at = first[source] + np.arange(len(source)) - np.repeat(span.cumsum() - span, span)
    slot = group_numbers(rows, table.key)[source] * intervals + at - 1
    if not table.by_cell:
        narrowest = np.full(slot.max(initial=0) + 1, intervals)
        np.minimum.at(narrowest, slot, span[source])
        wins = span[source] == narrowest[slot]
        source, at, slot = source[wins], at[wins], slot[wins]
    within = rows[table.within_key[0]].to_numpy() if table.within_key else -span
    order = np.lexsort((within[source], slot))
    spread = rows.drop(columns="interval", errors="ignore").take(source[order])
    return spread.assign(hour=at[order]).reset_index(drop=True)


def overlay(table: Table, day_ahead: pd.DataFrame, real_time: pd.DataFrame) -> pd.DataFrame:
    """Both are by interval. In the result `daily` marks the rows of the real-time folder."""
    day_ahead, real_time = day_ahead.assign(daily=False), real_time.assign(daily=True)[day_ahead.columns]
    if real_time.empty:
        return day_ahead
    rows = pd.concat([day_ahead, real_time], ignore_index=True) if len(day_ahead) else real_time
    place = [*table.key, *["hour"] * table.hourly]
    if table.name in _RESOLVED_BY_RULES:
        return rows
    if table.by_cell:
        return _last_filled(TABLES[table.name], rows, place)
    slot = group_numbers(rows, place)
    rows = rows[rows["daily"] | ~np.isin(slot, slot[rows["daily"]])]
    return rows.sort_values([*place, *table.within_key], ignore_index=True)


def _last_filled(table: Table, rows: pd.DataFrame, place: list[str]) -> pd.DataFrame:
    """One row a place. A cell that no row fills has the day-ahead default."""
    cells = [column for column in table.columns if column.name not in place]
    gaps = {each.name: rows[each.name].mask(rows[each.name] == "") for each in cells if each.is_text}
    numbers = {each.name: rows[each.name].astype(float) for each in cells if not each.is_text}
    merged = rows.assign(**gaps, **numbers).groupby(place, as_index=False).last()
    for column in cells:
        filled = np.where(merged[column.name].isna(), column.blank, merged[column.name])
        merged[column.name] = filled.astype(bool if column.kind == "flag" else column.dtype)
    return merged[rows.columns]

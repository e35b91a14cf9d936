"""Combine standing, daily, hourless and hourly rows into what holds in each hour of one day."""

import numpy as np
import pandas as pd

from inputs.findings import Findings
from inputs.limits import MAX_ROWS, check_limit
from inputs.spelling import listed, quoted
from inputs.tables.model import EVERY_HOUR, Table


def rows_in_force(table: Table, standing: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """The rows that apply on the day, with `daily` to tell where each came from."""
    layers = [standing.assign(daily=False), daily.assign(daily=True)]
    if standing.empty or daily.empty:
        return layers[standing.empty]
    rows = pd.concat(layers, ignore_index=True)
    if table.by_cell:
        return rows
    key = group_numbers(rows, table.key)
    return rows[rows["daily"] | ~np.isin(key, key[rows["daily"]])].reset_index(drop=True)


def by_hour(table: Table, rows: pd.DataFrame, hours: int, findings: Findings) -> pd.DataFrame:
    """The rows sorted, each for one hour. A fault in any row of a key marks them all as `faulty`."""
    if rows.empty:
        return rows
    key = group_numbers(rows, table.key)
    rows = rows.assign(faulty=np.isin(key, key[rows["faulty"]]))
    if not table.hourly:
        return rows.sort_values(table.identity, ignore_index=True)

    hour = rows["hour"].to_numpy()
    findings.remark(
        rows[(hour == 24) & (hours == 23)], "The day has 23 hours, so standing rows for hour 24 are left out."
    )
    hourless, hourly = np.flatnonzero(hour == EVERY_HOUR), np.flatnonzero((hour != EVERY_HOUR) & (hour <= hours))
    check_limit(
        rows["file"].iloc[-1], len(hourless) * hours + len(hourly), MAX_ROWS, "rows, counting one for each hour"
    )
    repeated, repeated_hour = np.repeat(hourless, hours), np.tile(np.arange(1, hours + 1), len(hourless))
    if not table.by_cell:
        given = np.zeros((key.max() + 1, hours + 1), bool)
        given[key[hourly], hour[hourly]] = True
        holds = ~given[key[repeated], repeated_hour]
        repeated, repeated_hour = repeated[holds], repeated_hour[holds]

    source, at_hour = np.r_[repeated, hourly], np.r_[repeated_hour, hour[hourly]]
    # Within a key and hour: steps by size, or overrides from the weakest to the strongest.
    precedence = 2 * rows["daily"].to_numpy() + (hour != EVERY_HOUR) if table.by_cell else np.zeros(len(rows))
    within = rows[table.within_key[0]].to_numpy() if table.within_key else precedence
    order = np.lexsort((within[source], at_hour, key[source]))
    return rows.take(source[order]).assign(hour=at_hour[order]).reset_index(drop=True)


def overridden(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """One row a key and hour from the result of `by_hour`, with the strongest filled cell of each column."""
    starts = starts_of_runs(rows, table.identity)
    if starts.all():
        return rows
    run = np.cumsum(starts) - 1
    merged = rows[np.r_[starts[1:], True]].reset_index(drop=True)
    for column in table.columns[table.key_length :]:
        cells = rows[column.name].mask(rows[column.name] == "") if column.is_text else rows[column.name]
        merged[column.name] = cells.groupby(run).last().fillna(column.default)
    return merged


def refuse_missing_hours(table: Table, rows: pd.DataFrame, hours: int, findings: Findings) -> None:
    """Each key of the result of `by_hour` must have every hour."""
    run = np.cumsum(starts_of_runs(rows, table.key)) - 1
    short = rows[np.bincount(run)[run] < hours]
    if short.empty:
        return
    gaps = short.groupby(table.key, as_index=False).agg(
        file=("file", "last"), row=("row", "last"), faulty=("faulty", "any"), given=("hour", set)
    )
    findings.refuse(
        gaps,
        "hour",
        lambda row: f"{_key(table, row)} has no row for hour {listed(sorted({*range(1, hours + 1)} - row['given']))}.",
        f"The day has {hours} hours. Give each a row, or add a row with no hour to stand behind them.",
    )


def refuse_24_hours(table: Table, rows: pd.DataFrame, findings: Findings) -> None:
    """On the long day, a table made for 24 hours would lose its offers or limits in the last one."""
    if not table.hourly or rows.empty or (rows["hour"] == 25).any():
        return
    hours = rows.groupby(table.key)["hour"]
    ordinary = (hours.transform("nunique") == 24) & (hours.transform("min") == 1)
    findings.refuse(
        rows[ordinary & (rows["hour"] == 24)].drop_duplicates(table.key),
        "hour",
        lambda row: f"{_key(table, row)} has hours 1 to 24, but the clocks go back and the day has 25.",
        "Add hour 25.",
    )


def group_numbers(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """For each row, the rank of its values in `columns` among those of all rows."""
    return rows.groupby(columns, sort=True, dropna=False).ngroup().to_numpy()


def starts_of_runs(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Whether each row differs from the one before in any of `columns`."""
    starts = np.arange(len(rows)) == 0
    for column in columns:
        values = rows[column].to_numpy()
        starts[1:] |= values[1:] != values[:-1]
    return starts


def _key(table: Table, row: dict) -> str:
    return " / ".join(quoted(row[column]) for column in table.key if row[column])

"""Combine standing, daily, hourless and hourly rows into what holds in each hour of one day."""

import numpy as np
import pandas as pd

from inputs.findings import Findings
from inputs.limits import HOURLY_ROWS, MAX_ROWS, check_limit
from inputs.spelling import listed, quoted
from inputs.tables.model import EVERY_HOUR, Table


def rows_in_force(table: Table, standing: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """The rows that apply on the day, with `daily` to tell where each came from."""
    return laid_over(table, standing.assign(daily=False), daily.assign(daily=True))[0]


def laid_over(table: Table, under: pd.DataFrame, over: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that stay when `over` replaces all rows of `under` with its keys, and those that are replaced.

    A table that overrides cell by cell keeps the rows of both.
    """
    if under.empty or over.empty:
        return over if under.empty else under, under.iloc[:0]
    rows = pd.concat([under, over], ignore_index=True)
    if table.by_cell:
        return rows, rows.iloc[:0]
    key = group_numbers(rows, table.key)
    is_replaced = np.isin(key, key[len(under) :]) & (np.arange(len(rows)) < len(under))
    return rows[~is_replaced].reset_index(drop=True), rows[is_replaced]


def expand_hours(table: Table, rows: pd.DataFrame, hours: int, findings: Findings) -> pd.DataFrame:
    """Sorted rows, with hourless ones repeated for each hour. A fault in one row marks its whole key `faulty`."""
    if rows.empty:
        return rows
    key = group_numbers(rows, table.key)
    rows = rows.assign(faulty=np.isin(key, key[rows["faulty"]]))
    if not table.hourly:
        return rows.sort_values(table.identity, ignore_index=True)

    hour = rows["hour"].to_numpy()
    if hours == 23:
        findings.remark(rows[hour == 24], "The day has 23 hours, so standing rows for hour 24 are left out.")
    hourless, hourly = np.flatnonzero(hour == EVERY_HOUR), np.flatnonzero((hour != EVERY_HOUR) & (hour <= hours))
    check_limit(rows["file"].iloc[-1], len(hourless) * hours + len(hourly), MAX_ROWS, HOURLY_ROWS)
    repeated, repeated_hour = np.repeat(hourless, hours), np.tile(np.arange(1, hours + 1), len(hourless))
    if not table.by_cell:
        given = np.zeros((key.max() + 1, hours + 1), bool)
        given[key[hourly], hour[hourly]] = True
        holds = ~given[key[repeated], repeated_hour]
        repeated, repeated_hour = repeated[holds], repeated_hour[holds]

    source, at_hour = np.r_[repeated, hourly], np.r_[repeated_hour, hour[hourly]]
    # Within a key and hour: steps by size, or overrides from standing to daily to changed, and hourless before hourly.
    layer = np.add(rows.get("daily", 0), rows.get("changed", 0), dtype=int)
    precedence = 2 * np.asarray(layer) + (hour != EVERY_HOUR)
    within = rows[table.within_key[0]].to_numpy() if table.within_key else precedence
    order = np.lexsort((within[source], at_hour, key[source]))
    return rows.take(source[order]).assign(hour=at_hour[order]).reset_index(drop=True)


def refuse_missing_hours(table: Table, rows: pd.DataFrame, hours: int, findings: Findings) -> None:
    """Each key of the result of `expand_hours` must have every hour."""
    key, period = group_numbers(rows, table.key), findings.period
    short = rows[np.bincount(key)[key] < hours]
    if short.empty:
        return
    gaps = short.groupby(table.key, as_index=False).agg(
        file=("file", "last"), row=("row", "last"), faulty=("faulty", "any"), given=("hour", set)
    )
    gaps["missing"] = [listed(sorted({*range(1, hours + 1)} - given)) for given in gaps["given"]]
    remedy = f"The day has {hours} {period}s. Give each a row, or add a row with an empty {period} for the others."
    findings.refuse(gaps, period, lambda row: f"{_key(table, row)} has no row for {period} {row['missing']}.", remedy)


def refuse_24_hours(table: Table, rows: pd.DataFrame, findings: Findings) -> None:
    """On the long day, a table made for 24 hours would lose its offers or limits in the last one."""
    if not table.hourly or rows.empty or (rows["hour"] == 25).any():
        return
    hours = rows.groupby(table.key)["hour"]
    ordinary = (hours.transform("nunique") == 24) & (hours.transform("min") == 1)
    last_rows = rows[ordinary & (rows["hour"] == 24)].drop_duplicates(table.key)
    problem = "has hours 1 to 24, but the clocks go back and the day has 25."
    findings.refuse(last_rows, "hour", lambda row: f"{_key(table, row)} {problem}", "Add hour 25.")


def group_numbers(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """For each row, the rank of its values in `columns` among those of all rows."""
    return rows.groupby(columns, sort=True, dropna=False).ngroup().to_numpy()


def _key(table: Table, row: dict) -> str:
    return " / ".join(quoted(row[column]) for column in table.key if row[column])

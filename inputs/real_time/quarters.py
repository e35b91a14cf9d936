"""The tables of the fifteen-minute run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import period_of
from inputs.real_time.day import INTERVALS_PER_QUARTER
from inputs.tables.schemas import TABLES

# What is averaged, and whether an interval without a row has none of it, as opposed to no limit.
_MEANS = {
    "demand": (["mw"], True),
    "availability": (["min_mw", "max_mw"], True),
    "transfers": (["limit_mw"], True),
    "constraints": (["min_mw", "max_mw"], False),
}


def in_quarters(tables: DayInputs, branches: pd.DataFrame) -> DayInputs:
    """A quarter has the mean of its intervals' demand and MW limits, and everything else from the first of them.

    `branches` are the network's own, whose ratings hold where the table gives none.
    """
    changed = {name: first_intervals(getattr(tables, name)) for name, table in TABLES.items() if table.hourly}
    for name, (columns, lacking_is_zero) in _MEANS.items():
        changed[name] = _averaged(getattr(tables, name), TABLES[name].key, columns, lacking_is_zero)
    changed["branches"] = _branches(tables, branches)
    return replace(tables, periods=tables.periods.joined(INTERVALS_PER_QUARTER), **changed)


def first_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of each quarter's first interval, with `hour` numbering the quarters."""
    quarter, within = np.divmod(period_of(rows), INTERVALS_PER_QUARTER)
    return rows[within == 0].assign(hour=quarter[within == 0] + 1).reset_index(drop=True)


def _averaged(rows: pd.DataFrame, key: list[str], columns: list[str], lacking_is_zero: bool) -> pd.DataFrame:
    if rows.empty:
        return rows
    rows = rows.assign(hour=period_of(rows) // INTERVALS_PER_QUARTER + 1)
    group = rows.groupby([*key, "hour"], sort=False, observed=True, dropna=False).ngroup().to_numpy()
    first = rows.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    for column in columns:
        mw = rows[column].to_numpy(float)
        is_given = np.isfinite(mw)
        total_mw, count = np.bincount(group, np.where(is_given, mw, 0.0)), np.bincount(group, is_given)
        first[column] = _mean(
            total_mw, INTERVALS_PER_QUARTER if lacking_is_zero else count, first[column].to_numpy(float)
        )
    return first


def _branches(tables: DayInputs, own: pd.DataFrame) -> pd.DataFrame:
    rows, quarters = tables.branches, len(tables.periods) // INTERVALS_PER_QUARTER
    if rows.empty:
        return rows
    branch, names = pd.factorize(rows["branch"])

    def by_interval(column: str) -> np.ndarray:
        """Branch x quarter x interval."""
        values = own[column].reindex(names).to_numpy(float)[:, None].repeat(len(tables.periods), axis=1)
        is_given = rows[column].notna().to_numpy()
        values[branch[is_given], period_of(rows)[is_given]] = rows[column][is_given]
        return values.reshape(len(names), quarters, INTERVALS_PER_QUARTER)

    table = {"branch": names.repeat(quarters), "hour": np.tile(np.arange(1, quarters + 1), len(names))}
    table["in_service"] = by_interval("in_service")[:, :, 0].ravel()
    for column in "normal_mw", "emergency_mw":
        mw = by_interval(column)
        is_rated = np.isfinite(mw) & (mw > 0)
        table[column] = _mean(mw.sum(axis=2, where=is_rated), is_rated.sum(axis=2), mw[:, :, 0]).ravel()
    return pd.DataFrame(table)


def _mean(total_mw: np.ndarray, count: np.ndarray | int, first_mw: np.ndarray) -> np.ndarray:
    """The first stands where there is nothing to average, and where the mean differs from it only by rounding."""
    mean_mw = total_mw / np.maximum(count, 1)
    return np.where((np.asarray(count) == 0) | np.isclose(mean_mw, first_mw, rtol=1e-14, atol=0), first_mw, mean_mw)

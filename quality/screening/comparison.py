"""A column of an input table, with the limits of what is plausible in each of its rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

_COLUMNS = ["file", "row", "hour", "name", "value", "lowest", "highest", "usual_low", "usual_high", "basis"]
_OUTLYING = 0.1  # the share of a name's values, at each end, that do not count as usual

# From a name's code and value in each row: by code, the usual low and high, and in words where they come from.
Fallback = Callable[[pd.DataFrame], tuple[pd.Series, pd.Series, str]]


@dataclass(frozen=True)
class Comparison:
    """`rows` has a value between `lowest` and `highest`, which are NaN where there is nothing to compare it with.

    They follow from `usual_low` and `usual_high`, and `basis` says where those come from.
    """

    check: str
    what: str  # with {} for the name
    unit: str
    rows: pd.DataFrame
    ranges: pd.DataFrame | None = None  # what later days and revisions are compared with

    @property
    def compared(self) -> int:
        return int((self.rows["lowest"].notna() | self.rows["highest"].notna()).sum())

    def described(self) -> Iterator[str]:
        """One fault for each row of a file, however many periods it holds in."""
        for _, same in self.rows.groupby(["file", "row", "name"], observed=True, dropna=False, sort=False):
            row = same.iloc[0]
            place = row["file"] if pd.isna(row["row"]) else f"{row['file']}, row {row['row']:.0f}"
            when = f" in hour {row['hour']:.0f}" if len(same) == 1 and pd.notna(row["hour"]) else ""
            usual = " to ".join(dict.fromkeys(map(_figure, row[["usual_low", "usual_high"]].dropna())))
            found = f"{self.what.format(row['name'])} is {_figure(row['value'])} {self.unit}{when}"
            yield f"{place}: {found}, against {usual} {row['basis']}"


def compact(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns of `Comparison.rows`, with NaN in those that are not given."""
    texts = dict.fromkeys(("file", "name", "basis"), "category")
    return rows.reindex(columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS, float) | texts).reset_index(drop=True)


@dataclass(frozen=True)
class Yardstick:
    """What was published lately, and how far from that is too far."""

    published: pd.DataFrame  # as `Recent.input_ranges`
    ratio: float

    def compare(
        self, check: str, column: str, rows: pd.DataFrame, floor: float, fallback: Fallback | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows with their limits, and the range of each name. `rows` has file, row, name, `column`, perhaps hour.

        A name is held against its published values or, with none, against `fallback`. Values that a person released
        in spite of the check only widen the limits: they may stay, and they may be put right.
        """
        code, names = pd.factorize(rows["name"])
        rows = rows.assign(code=code, value=rows[column].astype(float), name=pd.Categorical.from_codes(code, names))
        accepted, released = (self._published(check, column, names, flag) for flag in (False, True))
        low, high, basis = accepted["low"], accepted["high"], accepted["basis"]
        if fallback and low.isna().any():
            own_low, own_high, words = fallback(rows)
            low, high, basis = low.fillna(own_low), high.fillna(own_high), basis.where(low.notna(), words)
        low, high = (
            low.mask(released["low"] < low, released["low"]),
            high.mask(released["high"] > high, released["high"]),
        )
        lowest = np.minimum(np.minimum(low / self.ratio, low * self.ratio), low - floor)
        highest = np.maximum(np.maximum(high / self.ratio, high * self.ratio), high + floor)
        limits = pd.DataFrame({"lowest": lowest, "highest": highest, "usual_low": low, "usual_high": high})
        limits = limits.assign(basis=basis.astype("category")).take(code).set_axis(rows.index)
        ranges = rows.groupby("code")["value"].agg(low="min", high="max")
        ranges = ranges.assign(check_name=check, column_name=column, name=names.to_numpy(object))
        return compact(pd.concat([rows, limits], axis=1)), ranges

    def _published(self, check: str, column: str, names: pd.Index, was_released: bool) -> pd.DataFrame:
        """By the position of each name."""
        found = self.published
        own = (found["check_name"] == check) & (found["column_name"] == column) & (found["released"] == was_released)
        found = found[own].set_index("name").reindex(names).reset_index(drop=True)
        basis = found["days"].astype("category").cat.rename_categories(lambda days: f"as published for {days}")
        return found[["low", "high"]].astype(float).assign(basis=basis.astype(object))


def other_hours(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series, str]:
    """A name with a single row in its file has no other to be compared with."""
    by_name = rows[rows["row"].notna()].groupby("code")
    has_several = by_name["row"].min() < by_name["row"].max()
    low, high = (by_name["value"].quantile(share)[has_several] for share in (_OUTLYING, 1 - _OUTLYING))
    return low, high, "in most of its hours"


def other_resources(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series, str]:
    """The dearest offer after that of the top resource in twenty, so that one mistake does not hide another."""
    dearest = rows["value"].abs().groupby(rows["code"]).max()
    ranked = np.sort(dearest.to_numpy())[::-1][int(np.ceil(len(dearest) / 20)) :]
    # Free wind and sun say nothing of what fuel may cost.
    level = pd.Series(ranked[0] if len(ranked) and ranked[0] > 0 else np.nan, dearest.index)
    return -level, level, "as the range of the other resources' offers"


def _figure(value: float) -> str:
    return f"{value:z,.2f}".rstrip("0").rstrip(".")

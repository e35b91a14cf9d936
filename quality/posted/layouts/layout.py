"""What a layout is, and the steps that several share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from inputs.spelling import squash
from quality.posted.prices import KEY
from quality.posted.table import Table

# The rows that a reader gives have these, and the numbers that the file has, in our signs. Times are in UTC.
# `market` is empty where the content does not tell.
ROW = [*KEY, "interval_end", "node_id", "market", "nominal_minutes"]


@dataclass(frozen=True)
class Reading:
    iso: str
    time_zone: str
    rows: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    energy_is_exact: bool = True


@dataclass(frozen=True)
class Layout:
    """Each column has our name for it, and a pattern for its heading without case, spaces or punctuation."""

    shown: str
    read: Callable[[Table], Reading]
    needed: dict[str, str]
    numeric: tuple[str, ...]
    optional: dict[str, str] = field(default_factory=dict)

    def columns(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """Where each of the layout's columns stands among squashed headings."""
        found = {
            name: [at for at, cell in enumerate(headings) if pattern.fullmatch(cell)]
            for name, pattern in self._patterns.items()
        }
        return {name: places for name, places in found.items() if places}

    @cached_property
    def _patterns(self) -> dict[str, re.Pattern[str]]:
        return {name: re.compile(pattern) for name, pattern in (self.needed | self.optional).items()}


def squashed(header: Sequence[str]) -> list[str]:
    return [squash(cell) for cell in header]


def nodes(table: Table) -> pd.DataFrame:
    """Each row's location and node_id. A node whose name is spelt in several ways gets the commonest."""
    rows = pd.DataFrame({"location": table.names("location"), "node_id": ""})
    if "node_id" in table.columns:
        cells = table.text("node_id")
        rows["node_id"] = cells.map({text: re.sub(r"[.,]0{1,2}$|[\s.,']", "", text) for text in cells.unique()})
        usual = rows[~rows["node_id"].isin(["", "0"])].value_counts().reset_index().drop_duplicates("node_id")
        rows["location"] = rows["node_id"].map(usual.set_index("node_id")["location"]).fillna(rows["location"])
    return rows


def timed(rows: pd.DataFrame, starts: pd.Series, minutes: int | pd.Series, market: str | pd.Series) -> pd.DataFrame:
    """The rows as intervals that all have their nominal length."""
    ends = starts + pd.to_timedelta(minutes, "min")
    return rows.assign(interval_start=starts, interval_end=ends, nominal_minutes=minutes, market=market)


def components(table: Table, known: dict[str, str]) -> pd.Series:
    """Our name for the component that each row holds."""
    cells = table.text("part")
    part = cells.str.lower().map(known)
    table.require(cells, part.notna(), "{} is not a component.", f"The layout has {', '.join(known).upper()}.")
    return part


def pivot_components(long: pd.DataFrame) -> pd.DataFrame:
    """Rows with one component each become rows with all. A component that is given twice makes a second row."""
    long = long.assign(copy=long.groupby([*ROW, "part"]).cumcount())
    return long.pivot(index=[*ROW, "copy"], columns="part", values="value").reset_index()

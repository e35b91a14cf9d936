"""The terms in which a table's schema is declared."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from inputs.limits import MAX_MAGNITUDE

EVERY_HOUR = 0  # the `hour` of an hourless row, until it is repeated for each hour


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["name", "names", "keyword", "flag", "number", "hour", "interval", "timestamp"]
    default: str | float | None = None  # what an empty cell stands for; None if it may not be empty
    refers_to: str = ""  # the kind of name that it must be, which inputs/references.py checks
    choices: tuple[str, ...] = ()
    unit: str = ""
    low: float = -MAX_MAGNITUDE
    high: float = MAX_MAGNITUDE
    is_label: bool = False  # only the review page uses it, so a header that resembles it moves no price

    @property
    def required(self) -> bool:
        return self.default is None

    @property
    def is_text(self) -> bool:
        return self.kind in ("name", "names", "keyword")

    @property
    def dtype(self) -> type:
        return object if self.is_text else int if self.kind in ("hour", "interval") else float

    @property
    def blank(self) -> str | float:
        """What is kept for a cell that is empty or faulty."""
        return ("" if self.is_text else math.nan) if self.default is None else self.default

    def optional(self, default: str | float | None = None) -> "Column":
        """The same column, where an empty cell stands for `default`, or else for "" or NaN."""
        return replace(self, default=self.blank if default is None else default)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    key_length: int = 1  # the first columns are the key, by which daily and hourly rows replace others
    within_key: tuple[str, ...] = ()  # what tells apart the rows of one key and hour
    across: tuple[str, ...] = ()  # columns headed HE 1, HE 2 and so on hold the first of these that the file lacks
    by_cell: bool = False  # rows override cell by cell
    by_location: bool = False  # a file may have a column of mw for each location, headed by its name
    required: bool = False

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns[: self.key_length]]

    @property
    def required_columns(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    @property
    def hourly(self) -> bool:
        return HOUR in self.columns

    @property
    def has_intervals(self) -> bool:
        return INTERVAL in self.columns

    @property
    def identity(self) -> list[str]:
        """The columns that no two rows of a file may share. Rows are sorted by them."""
        return [*self.key, *["hour"] * self.hourly, *["interval"] * self.has_intervals, *self.within_key]


HOUR = Column("hour", "hour", EVERY_HOUR)
INTERVAL = Column("interval", "interval", 0)  # 0 in a row for a whole hour or day
# Either may stand in a file in place of those two. No frame has them.
TIMESTAMPS = Column("interval_start", "timestamp", math.nan), Column("interval_end", "timestamp", math.nan)


def name(column: str, refers_to: str = "") -> Column:
    return Column(column, "name", refers_to=refers_to)


def label(column: Column) -> Column:
    return replace(column.optional(), is_label=True)


def keyword(column: str, *choices: str) -> Column:
    return Column(column, "keyword", choices=choices)


def flag(column: str, default: float) -> Column:
    return Column(column, "flag", default)


def number(column: str, unit: str, low: float = -MAX_MAGNITUDE, high: float = MAX_MAGNITUDE) -> Column:
    return Column(column, "number", unit=unit, low=low, high=high)

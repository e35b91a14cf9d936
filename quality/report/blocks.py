"""What a page is made of. Every text here is plain: the template escapes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any, ClassVar

import pandas as pd

Figure = dict[str, Any]  # Plotly's `data` and `layout`

MOST_ROWS = 200
HALF_CENT = 0.005

PRICE, MW, WHOLE, CHANGE = "z,.2f", "z,.1f", "z,.0f", "+z,.2f"
TEXT = ""


@dataclass(frozen=True)
class Chart:
    """One figure, or several of which the reader picks one."""

    kind: ClassVar[str] = "chart"
    title: str
    figures: Mapping[str, Figure]
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    title: str
    header: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    lead: str
    blocks: tuple[Chart | Table, ...] = ()


def table(
    title: str, columns: Mapping[str, tuple[pd.Series | pd.Index, str]], note: str = "", *, wide: bool = False
) -> Table:
    """Columns by heading, each with its format. Rows past MOST_ROWS are left out, so put what matters first."""
    cells = [[shown(value, form) for value in values.to_numpy()[:MOST_ROWS]] for values, form in columns.values()]
    count = len(next(iter(columns.values()))[0])
    cut = f"The first {MOST_ROWS} of {count:,}." if count > MOST_ROWS else ""
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Table(
        title, list(columns), [form != TEXT for _, form in columns.values()], rows, f"{note} {cut}".strip(), wide
    )


def shown(value: Any, form: str) -> str:
    if form == TEXT:
        return "" if pd.isna(value) else str(value)
    return format(value, form) if pd.notna(value) and isfinite(value) else "n/a"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

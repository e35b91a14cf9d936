"""What a page is made of. Every text here is plain: the template escapes it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any, ClassVar, Literal
from urllib.parse import urlencode

import numpy as np
import pandas as pd

Figure = dict[str, Any]  # Plotly's `data` and `layout`

MOST_ROWS = 200
HALF_CENT = 0.005

PRICE, MW, WHOLE, CHANGE, HOURS, TEXT = "z,.2f", "z,.1f", "z,.0f", "+z,.2f", ".4g", ""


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
    rows: list[tuple[str, ...]]
    note: str = ""
    wide: bool = False
    links: tuple[str, ...] = ()  # where the first cell of each row leads, if anywhere


@dataclass(frozen=True)
class Widget:
    """A block that the macro of its kind in static/blocks.html lays out."""

    kind: Literal["explorer", "finder", "calendar", "tiles"]
    data: Any


Block = Chart | Table | Widget


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    lead: str
    blocks: tuple[Block, ...] = ()


def table(
    title: str,
    columns: Mapping[str, tuple[pd.Series | pd.Index, str]],
    note: str = "",
    *,
    wide: bool = False,
    links: Iterable[str] = (),
) -> Table:
    """Columns by heading, each with its format. Rows past MOST_ROWS are left out, so put what matters first."""
    cells = [[shown(value, form) for value in values.to_numpy()[:MOST_ROWS]] for values, form in columns.values()]
    count = len(next(iter(columns.values()))[0])
    cut = f"The first {MOST_ROWS} of {count:,}." if count > MOST_ROWS else ""
    is_number = [form != TEXT for _, form in columns.values()]
    rows = list(zip(*cells, strict=True))
    return Table(title, list(columns), is_number, rows, f"{note} {cut}".strip(), wide, tuple(links))


def explanation(location: str, period: int | None = None) -> str:
    """The link within a day's page that shows a location, and explains its price in this period."""
    return "#" + urlencode({"location": location} | ({"period": str(period)} if period else {}))


def peaks(grid: pd.DataFrame, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the highest cells of [location x hour]: one a location, so that no bus fills a table."""
    highest = grid.max(axis=1).round(6).reset_index(drop=True).dropna().nlargest(count)
    return highest.index.to_numpy(), np.nanargmax(grid.to_numpy()[highest.index], axis=1)


def shown(value: Any, form: str) -> str:
    if form == TEXT:
        return "" if pd.isna(value) else str(value)
    return format(value, form) if pd.notna(value) and isfinite(value) else "n/a"


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"

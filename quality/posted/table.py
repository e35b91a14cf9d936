"""The cells under a posted file's header, read as names, numbers and times."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from inputs.cells.numbers import Readings, decimal_mark, read_numbers
from inputs.clock import possible_days
from inputs.errors import Fault, InputError
from inputs.limits import MAX_MAGNITUDE
from inputs.sheets import Sheet
from inputs.spelling import clean_name, quoted, squash
from quality.posted.names import unguarded

_STAMP = (
    r"^(?P<day>.*?)(?:[Tt,\s]+(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.0+)?)?\s*"
    r"(?P<half>[AaPp])?\.?[Mm]?\.?\s*(?P<offset>Z|UTC|GMT|[+-][01]\d(?::?[0-5]\d)?)?)?$"
)
_LONGEST_STAMP = 80  # characters; the pattern is slow on long text
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
_SERIAL_DAYS = 30_000, 80_000  # a number in this range is a spreadsheet's date, from 1982 to 2119


@dataclass(frozen=True)
class Given:
    """What the command says of files that do not say it themselves."""

    market: str | None = None
    iso: str | None = None


@dataclass(frozen=True)
class Table:
    file: str
    sheet: Sheet
    rows: np.ndarray  # positions in the sheet
    columns: dict[str, int]  # by our name for each
    numeric: tuple[str, ...]  # the columns with prices, which share one decimal mark
    header_row: int
    given: Given

    def heading(self, column: str) -> str:
        return str(self.sheet.columns[self.columns[column]][self.header_row].as_py())

    def text(self, column: str) -> pd.Series:
        """Indexed by row number."""
        return pd.Series(self.sheet.texts(self.columns[column], self.rows), self.rows + 1, name=column)

    def names(self, column: str) -> pd.Series:
        cells = self.text(column)
        self.require(cells, cells != "", "The name is missing.", "Fill it in, or remove the row.")
        return cells.map({text: unguarded(clean_name(text)) for text in cells.unique()})

    def numbers(self, column: str) -> pd.Series:
        """NaN for an empty cell, and for a column that is not there."""
        if column not in self.columns:
            return pd.Series(np.nan, self.rows + 1)
        cells, read = self.text(column), self._readings[column]
        if self._mark is None:
            self.require(cells, ~read.ambiguous, "{} is ambiguous.", "Save the file with decimal points.")
        values = read.comma if self._mark == "," else read.point
        self.require(
            cells, (abs(values) < MAX_MAGNITUDE) | (cells == ""), "{} is not a price.", "Download the file again."
        )
        return pd.Series(values, cells.index)

    def times(self, column: str, zone: str) -> pd.Series:
        """Clock times in `zone`. One with an offset of its own is brought there."""
        cells = self.text(column)
        distinct = pd.Series(cells.unique())
        parts = distinct.str[:_LONGEST_STAMP].str.extract(_STAMP)
        hour, half = parts["hour"].astype(float).fillna(0), parts["half"].fillna("").str.lower()
        hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
        seconds = 3600 * hour + 60 * parts["minute"].astype(float).fillna(0) + parts["second"].astype(float).fillna(0)
        times = self._days(parts["day"].fillna("")) + pd.to_timedelta(seconds.where(hour < 24), "s")
        ahead = _ahead(parts["offset"]).dropna()
        times[ahead.index] = (times[ahead.index] - ahead).dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
        found = cells.map(pd.Series(times.dt.round("s").to_numpy(), distinct))
        self.require(cells, found.notna(), "{} is not a date and time.", "Download the file again.")
        return found

    def offsets(self, column: str) -> pd.Series:
        """How far each time is ahead of UTC. NaT where it does not say."""
        cells = self.text(column)
        distinct = pd.Series(cells.unique())
        return cells.map(_ahead(distinct.str[:_LONGEST_STAMP].str.extract(_STAMP)["offset"]).set_axis(distinct))

    def is_absolute(self, column: str) -> bool:
        """Whether the times need no time zone: they have offsets, or their heading says UTC."""
        return squash(self.heading(column)).endswith("utc") or bool(self.offsets(column).notna().all())

    def require_starts(self, column: str, times: pd.Series, minutes: int | pd.Series) -> None:
        """Refuse a time that is off the grid of intervals of that length."""
        is_start = (times.dt.minute % minutes == 0) & (times.dt.second == 0)
        period = "an hour" if np.all(minutes == 60) else "an interval"
        self.require(self.text(column), is_start, f"{{}} is not the start of {period}.", "Download the file again.")

    def require(self, cells: pd.Series, good: pd.Series | np.ndarray, problem: str, remedy: str) -> None:
        """A `{}` in `problem` stands for the cell."""
        for row, text in cells[~np.asarray(good)].head(1).items():
            raise InputError(Fault(self.file, problem.format(quoted(text)), remedy, int(row), self.heading(cells.name)))

    def _days(self, texts: pd.Series) -> pd.Series:
        """The ISOs put the month first. A file saved abroad shows that it does not by a day past the twelfth."""
        options = {text: sorted(possible_days(_with_century(text))) for text in texts.unique()}
        leading = {text: int(head) for text in options if (head := text[:2].rstrip("/.-")).isdecimal()}
        day_first = any(
            "." in text or (len(days) == 1 and days[0].day == leading[text] > 12 and not text[:4].isdecimal())
            for text, days in options.items()
            if text in leading and days
        )
        chosen = {
            text: next((day for day in days if leading.get(text) == (day.day if day_first else day.month)), days[0])
            for text, days in options.items()
            if days
        }
        serial = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
        since_epoch = pd.to_timedelta(serial.where(serial.between(*_SERIAL_DAYS)), "D").dt.round("s")
        return pd.to_datetime(texts.map(chosen)).fillna(_SPREADSHEET_EPOCH + since_epoch)

    @cached_property
    def _readings(self) -> dict[str, Readings]:
        present = [column for column in self.numeric if column in self.columns]
        return {column: read_numbers(self.sheet, self.columns[column], self.rows, "$/MWh") for column in present}

    @cached_property
    def _mark(self) -> str | None:
        return decimal_mark(list(self._readings.values()), self.sheet.decimal_mark, None)


def _ahead(offsets: pd.Series) -> pd.Series:
    digits = offsets.dropna().astype(str).str.replace("Z|UTC|GMT", "+00", regex=True).str.replace(":", "")
    digits = digits.str.ljust(5, "0")
    minutes = digits.str[:3].astype(int) * 60 + (digits.str[:1] + digits.str[3:]).astype(int)
    return pd.to_timedelta(minutes, "min").reindex(offsets.index)


def _with_century(text: str) -> str:
    return re.sub(r"^(\d{1,2}[/.-]\w{1,3}[/.-])(\d\d)$", r"\g<1>20\2", text)

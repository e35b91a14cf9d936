"""Which rows of a sheet are data: not its titles, units, comments, empty rows or repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from inputs.cells.by_location import DAY_HEADERS
from inputs.cells.header import Field
from inputs.cells.units import is_unit
from inputs.clock import possible_days
from inputs.findings import Findings, Wording
from inputs.sheets import Sheet
from inputs.spelling import squash

_COMMENT = r"^(#(\s|$)|```)"
_NO_UNIT = {"", "-", "--", "\u2013", "\u2014"}
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?")
_SAMPLE_ROWS = 200  # under the header, to which a row above it is compared
_MOST_DATES = 1000  # distinct ones that are checked, since each is parsed in Python


@dataclass(frozen=True)
class Body:
    """The part of a sheet under its header. Rows are told by their position, which is one less than their number."""

    sheet: Sheet
    header: int
    fields: list[Field]
    file: str
    findings: Findings

    def refuse(self, rows: ArrayLike, column: str | None, problem: Wording, remedy: Wording, **facts: Any) -> None:
        """A fault for each of `rows`, whose wording may use the `facts` about it."""
        if np.size(rows):
            self.findings.refuse(self._located(rows, facts), column, problem, remedy)

    def remark(self, rows: ArrayLike, remark: str, **facts: Any) -> None:
        if np.size(rows):
            self.findings.remark(self._located(rows, facts), remark)

    def data_rows(self) -> np.ndarray:
        head, filled = self.sheet.head(self.header + _SAMPLE_ROWS), self.sheet.filled()
        is_data = filled.any(axis=0) & self.sheet.below_header(self.header, (field.place for field in self.fields))
        comments = is_data & np.asarray(pc.match_substring_regex(self.sheet.columns[0], _COMMENT))
        self.remark(np.flatnonzero(comments), "Left out as a comment.")
        is_data &= ~comments
        if self.header + 1 < len(head) and _is_units_row(head[self.header + 1], self.fields):
            is_data[self.header + 1] = False
        rows = np.flatnonzero(is_data)
        self._check_titles(head)
        self._check_widths(head[self.header], rows, filled[:, rows])
        return rows

    def check_day_column(self, rows: np.ndarray, day: date) -> None:
        """A column of dates is not ours, but ignoring it would apply another day's rows to this one."""
        for column in self.sheet.columns:
            label = column[self.header].as_py()
            if squash(label) in DAY_HEADERS:
                texts = column.take(rows).to_pandas().drop_duplicates().head(_MOST_DATES)
                other = texts.loc[[day not in (possible_days(text[:40]) or {day}) for text in texts]]
                problem = f"The row is dated {{text}}, but is read for {day}."
                remedy = "Keep each day's rows in that day's own file, or remove the column."
                self.refuse(rows[other.index], label, problem, remedy, text=other)

    def _located(self, rows: ArrayLike, facts: dict[str, Any]) -> pd.DataFrame:
        return pd.DataFrame({"file": self.file, "row": np.add(rows, 1), **facts})

    def _check_titles(self, head: list[tuple[str, ...]]) -> None:
        """Sorting a sheet with its header leaves rows of data above it, which must not pass for titles."""
        header, columns = self.header, [field.column for field in self.fields]

        def kinds(cells: Sequence[str]) -> list[str]:
            texts = (cells[field.place] for field in self.fields)
            return ["number" if _NUMBER.fullmatch(text) else "text" if text else "" for text in texts]

        def is_like_data(cells: Sequence[str]) -> bool:
            pairs = list(zip(kinds(cells), columns, strict=True))
            if any(column.required and not kind for kind, column in pairs) or sum(map(bool, kinds(cells))) < 2:
                return False
            if numbers := {kind for kind, column in pairs if column.kind == "number" and kind}:
                return numbers == {"number"}
            return any(head[header - 1]) and any(kinds(cells) == kinds(row) for row in head[header + 1 :])

        titles = [row for row in range(header) if any(head[row]) and not re.match(r"#\s|```|sep=", head[row][0])]
        self.remark(titles, "Left out as a title above the header.")
        problem = f"This looks like data, but stands above the header in row {header + 1}."
        remedy = "Move the header to the top or, if this is a title, begin it with # and a space."
        self.refuse([row for row in titles if is_like_data(head[row])], None, problem, remedy)

    def _check_widths(self, labels: Sequence[str], rows: np.ndarray, filled: np.ndarray) -> None:
        """A comma inside a number or a name moves the cells after it into the wrong columns."""
        widths, last = self.sheet.widths, max(place for place, label in enumerate(labels) if label)
        is_by_location = any(field.location for field in self.fields)
        for place, label in enumerate(labels):
            if label or not filled[place].any() or (widths is not None and place > last):
                continue
            if is_by_location and place:  # the first may be a frame's index, but any other is somebody's demand
                remedy = "Head it with its location, or remove it."
                self.refuse([self.header], None, f"Column {place + 1} has values and no name.", remedy)
            else:
                self.findings.notes.append(f"{self.file}: Column {place + 1} has no name, and is ignored.")
        if widths is None or not len(rows):
            return
        spills = filled[last + 1 :].any(axis=0)
        if not any(field.place == last and field.column.required for field in self.fields):
            spills |= widths[rows] > max(widths[self.header], widths[rows].min())  # an empty cell was pushed out
        remedy = "Put quotes round a number or a name that holds the separator, or give the last column a name."
        self.refuse(rows[spills], None, f"It has more cells than the header's {last + 1}.", remedy)
        self.remark(rows[widths[rows] <= last], "The row ends early, and its last cells are taken as empty.")


def _is_units_row(cells: Sequence[str], fields: list[Field]) -> bool:
    """Each cell is its column's unit, or a dash or nothing. A row that has only a remark beside them is not one."""
    units = [is_unit(cells[field.place], field.column.unit) for field in fields]
    return (any(units) or all(cell in _NO_UNIT for cell in cells)) and all(
        unit or cells[field.place] in _NO_UNIT or (field.column.kind == "hour" and cells[field.place] == "h")
        for field, unit in zip(fields, units, strict=True)
    )

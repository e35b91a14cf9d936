"""Which rows of a sheet are data: not its titles, units, comments, empty rows or repeated headers."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from inputs.cells.header import Field
from inputs.cells.units import is_unit
from inputs.clock import readings
from inputs.findings import Findings
from inputs.sheets import Sheet
from inputs.spelling import squash

_COMMENT = r"^(#(\s|$)|```)"
_NO_UNIT = {"", "-", "--", "\u2013", "\u2014"}
_DAY_HEADERS = {"day", "date", "operatingday", "operatingdate", "marketday", "marketdate", "tradedate", "oprdt"}
_SAMPLE_ROWS = 200


def data_rows(sheet: Sheet, header: int, fields: list[Field], file: str, findings: Findings) -> np.ndarray:
    """The positions of the rows to read."""
    head = sheet.head(header + _SAMPLE_ROWS)
    filled = [pc.not_equal(column, "").to_numpy(zero_copy_only=False) for column in sheet.columns]
    is_data = np.logical_or.reduce(filled) & (np.arange(len(filled[0])) > header)
    is_data &= ~np.logical_and.reduce([pc.equal(sheet.columns[f.place], head[header][f.place]) for f in fields])
    comments = is_data & np.asarray(pc.match_substring_regex(sheet.columns[0], _COMMENT))
    findings.remark(located(file, np.flatnonzero(comments)), "Left out as a comment.")
    is_data &= ~comments
    if header + 1 < len(head) and _is_units_row(head[header + 1], fields):
        is_data[header + 1] = False

    _check_titles(head, header, fields, file, findings)
    rows = np.flatnonzero(is_data)
    _check_widths(sheet, head[header], header, rows, filled, fields, file, findings)
    return rows


def check_day_column(sheet: Sheet, header: int, rows: np.ndarray, day: date, file: str, findings: Findings) -> None:
    """A column of dates is not ours, but ignoring it would apply another day's rows to this one."""
    for column in sheet.columns:
        label = column[header].as_py()
        if squash(label) in _DAY_HEADERS:
            cells = located(file, rows).assign(text=column.take(rows).to_pandas()).drop_duplicates("text").head(1000)
            other = [day not in (readings(text[:40]) or {day}) for text in cells["text"]]
            remedy = "Keep each day's rows in that day's own file, or remove the column."
            findings.refuse(cells.loc[other], label, f"The row is dated {{text}}, but is read for {day}.", remedy)


def located(file: str, positions: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"file": file, "row": positions + 1})


def _is_units_row(cells: Sequence[str], fields: list[Field]) -> bool:
    units = [is_unit(cells[field.place], field.column.unit) for field in fields]
    return any(units) and all(
        unit or cells[field.place] in _NO_UNIT or (field.column.kind == "hour" and cells[field.place] == "h")
        for field, unit in zip(fields, units, strict=True)
    )


def _check_titles(head: list[tuple[str, ...]], header: int, fields: list[Field], file: str, findings: Findings) -> None:
    """Sorting a sheet with its header leaves rows of data above it, which must not pass for titles."""

    def shape(cells: Sequence[str]) -> tuple[int, ...]:
        texts = (cells[field.place] for field in fields)
        return tuple(bool(text) + bool(re.fullmatch(r"[-+]?[0-9]+([.,][0-9]+)?", text)) for text in texts)

    def is_like_data(cells: Sequence[str]) -> bool:
        kinds = list(zip(shape(cells), (field.column for field in fields), strict=True))
        if any(column.required and not kind for kind, column in kinds) or sum(map(bool, shape(cells))) < 2:
            return False
        numbers = [kind for kind, column in kinds if column.kind == "number" and kind]
        if numbers:
            return min(numbers) == 2
        return any(head[header - 1]) and shape(cells) in {shape(row) for row in head[header + 1 :]}

    titles = [row for row in range(header) if any(head[row]) and not re.match(r"#\s|```|sep=", head[row][0])]
    findings.remark(located(file, np.array(titles, int)), "Left out as a title above the header.")
    findings.refuse(
        located(file, np.array([row for row in titles if is_like_data(head[row])], int)),
        None,
        f"This looks like data, but stands above the header in row {header + 1}.",
        "Move the header to the top or, if this is a title, begin it with # and a space.",
    )


def _check_widths(
    sheet: Sheet,
    labels: Sequence[str],
    header: int,
    rows: np.ndarray,
    filled: list[np.ndarray],
    fields: list[Field],
    file: str,
    findings: Findings,
) -> None:
    """A comma inside a number or a name moves the cells after it into the wrong columns."""
    last = max(place for place, label in enumerate(labels) if label)
    unnamed = [place for place, label in enumerate(labels) if not label and filled[place][rows].any()]
    for place in unnamed:
        if sheet.widths is None or place < last:
            findings.notes.append(f"{file}: Column {place + 1} has no name, and is ignored.")
    if sheet.widths is None or not len(rows):
        return
    widths = sheet.widths[rows]
    spills = np.logical_or.reduce([np.zeros(len(rows), bool), *(filled[p][rows] for p in unnamed if p > last)])
    if not any(field.place == last and field.column.required for field in fields):
        spills |= widths > max(sheet.widths[header], widths.min())  # what was pushed out is an empty cell
    findings.refuse(
        located(file, rows[spills]),
        None,
        f"It has more cells than the header's {last + 1}.",
        "Put quotes round a number or a name that holds the separator, or give the last column a name.",
    )
    findings.remark(located(file, rows[widths <= last]), "The row ends early, and its last cells are taken as empty.")

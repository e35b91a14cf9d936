"""One file as a typed frame."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from inputs.cells.body import Body
from inputs.cells.header import Field, find_header, header_score, read_header
from inputs.cells.timestamps import read_periods
from inputs.cells.values import Values, read_values
from inputs.clock import INTERVALS_PER_HOUR
from inputs.findings import Findings
from inputs.limits import HOURLY_ROWS, MAX_ROWS, check_limit
from inputs.settings import Settings
from inputs.sheets import Sheet, read_sheets
from inputs.spelling import listed, quoted, squash
from inputs.tables.model import EVERY_HOUR, Column, Table
from inputs.tables.workbooks import holds_tables, sheet_label


def empty_frame(table: Table) -> pd.DataFrame:
    return _frame(table, {}, "", np.zeros(0, int), np.zeros(0, bool))


def read_frame(data: bytes, file: str, table: Table, day: date, settings: Settings, findings: Findings) -> pd.DataFrame:
    """Every column of the schema, with `file`, `row` and `faulty`, which marks the rows reported to `findings`.

    Raises InputError if the file as a whole cannot be read.
    """
    sheets = read_sheets(data, file, settings.encoding, partial(header_score, table=table))
    return frame_of(sheets, file, table, day, settings, findings)


def frame_of(
    sheets: list[Sheet], file: str, table: Table, day: date, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """As `read_frame`, from the sheets of the file."""
    if holds_tables(file):
        sheets = [sheet for sheet in sheets if squash(sheet.name) == squash(table.name)]
        file = sheet_label(file, sheets[0].name if sheets else table.name)
    sheet, header = find_header(sheets, table, file)
    if sheet.note:
        findings.notes.append(sheet.note)
    if len(sheets) > 1:
        findings.notes.append(f"{file}: Only the sheet {quoted(sheet.name)} is read.")
    before = len(findings.faults)
    fields = read_header(sheet.head(header + 1)[header], table, file, header + 1, findings)
    header_is_faulty = len(findings.faults) > before
    body = Body(sheet, header, fields, file, findings)
    rows = body.data_rows()
    if table.hourly:
        body.check_day_column(rows, day)
    # Cells that have slid into other columns, or a column that is not read, would give misleading faults.
    slid = np.isin(rows + 1, [fault.row or 0 for fault in findings.faults[before:]])
    read = read_values(body, rows, settings.decimal_mark)
    read |= read_periods(body, rows, read, table, day, settings.time_zone)

    faulty = np.logical_or.reduce([slid, *(values.faulty for values in read.values())])
    for field, values in read.items():
        if field.column.required and not field.hour and not field.location:
            body.refuse(rows[~values.filled], field.label, "The cell is empty.", "Fill it in, or remove the row.")
            faulty |= ~values.filled
    if any(field.hour for field in fields):
        frame = _one_row_an_hour(table, body, read, rows, faulty)
    elif any(field.location for field in fields):
        frame = _one_row_a_location(table, body, read, rows, faulty)
    else:
        frame = _frame(table, {field.column.name: each.values for field, each in read.items()}, file, rows, faulty)
    if table.has_intervals:
        _settle_hour_and_interval(frame, findings)
    # A misspelt column might be what tells the rows apart.
    if not header_is_faulty or {field.column.name for field in fields}.issuperset(table.identity):
        refuse_duplicates(table, frame, findings)
    frame["faulty"] |= header_is_faulty
    return frame


def _frame(table: Table, given: dict[str, np.ndarray], file: str, rows: np.ndarray, faulty: np.ndarray) -> pd.DataFrame:
    columns: dict[str, object] = {}
    for column in table.columns:
        values = given[column.name] if column.name in given else np.full(len(rows), column.blank, column.dtype)
        if isinstance(column.default, bool):
            values = values > 0
        columns[column.name] = pd.Series(values, dtype=object) if column.is_text else values
    origin = {"file": pd.Series(file, range(len(rows)), object), "row": rows + 1, "faulty": faulty}
    return pd.DataFrame(columns | origin)


def _one_row_an_hour(
    table: Table, body: Body, read: dict[Field, Values], rows: np.ndarray, faulty: np.ndarray
) -> pd.DataFrame:
    """Turn the columns HE 1, HE 2 and so on into rows. An empty cell gives none."""
    hourly = [field for field in read if field.hour]
    shape = len(rows), max(field.hour for field in hourly) + 1
    columns = dict.fromkeys(field.column for field in hourly)
    cells: dict[Column, np.ndarray] = {column: np.full(shape, column.blank, column.dtype) for column in columns}
    filled = {column: np.zeros(shape, bool) for column in cells}
    for field in hourly:
        cells[field.column][:, field.hour] = read[field].values
        filled[field.column][:, field.hour] = read[field].filled
    has_row = np.logical_or.reduce(list(filled.values()))
    check_limit(body.file, int(has_row.sum()), MAX_ROWS, HOURLY_ROWS)
    if table.by_cell:
        names = listed((column.name for column in cells), "and")
        body.findings.notes.append(f"{body.file}: The columns of the hours are read as {names}.")
    else:
        body.refuse(rows[~has_row.any(axis=1)], None, "No hour is filled.", "Fill them in, or remove the row.")

    source, hour = np.nonzero(has_row)
    given = {field.column.name: values.values[source] for field, values in read.items() if not field.hour}
    rows, faulty = rows[source], faulty[source]
    for column in cells:
        given[column.name] = cells[column][source, hour]
        if column.required:
            gap = ~filled[column][source, hour]
            remedy = "Fill it in, or empty the whole hour."
            body.refuse(rows[gap], column.name, "It is empty in hour {hour}.", remedy, hour=hour[gap])
            faulty |= gap
    return _frame(table, given | {"hour": hour}, body.file, rows, faulty)


def _one_row_a_location(
    table: Table, body: Body, read: dict[Field, Values], rows: np.ndarray, faulty: np.ndarray
) -> pd.DataFrame:
    """Turn the column of each location into rows. An empty cell gives none."""
    places = [field for field in read if field.location]
    for field in places:
        if len(rows) and not read[field].filled.any():
            body.refuse([body.header], field.label, "The column is empty.", "Fill it in, or remove it.")
    place, source = np.nonzero([read[field].filled for field in places])
    check_limit(body.file, len(source), MAX_ROWS, "cells")
    given = {field.column.name: values.values[source] for field, values in read.items() if not field.location}
    given["location"] = np.array([field.location for field in places], object)[place]
    given["mw"] = np.array([read[field].values for field in places])[place, source]
    return _frame(table, given, body.file, rows[source], faulty[source])


def _settle_hour_and_interval(frame: pd.DataFrame, findings: Findings) -> None:
    """A row with both keeps only its interval, which must lie in its hour."""
    has_both = (frame["hour"] != EVERY_HOUR) & (frame["interval"] > 0)
    apart = has_both & ((frame["interval"] - 1) // INTERVALS_PER_HOUR + 1 != frame["hour"])
    remedy = "Intervals are counted from midnight, not within the hour: hour 2 has 13 to 24."
    findings.refuse(frame[apart], "interval", "Interval {interval} is not in hour {hour}.", remedy)
    frame["faulty"] |= apart
    frame.loc[has_both, "hour"] = EVERY_HOUR


def refuse_duplicates(table: Table, frame: pd.DataFrame, findings: Findings) -> None:
    sound = frame[~frame["faulty"]]
    again = sound.duplicated(table.identity)
    if not again.any():
        return

    def problem(row: dict) -> str:
        parts = (
            f"{name} {quoted(row[name]) if isinstance(row[name], str) else format(row[name], '.10g')}"
            for name in table.identity
            if row[name] or name == "mw"
        )
        return f"Row {row['first']} already has {listed(parts, 'and')}."

    first = sound.groupby(table.identity)["row"].transform("first")
    remedy = "Keep one of the two."
    if "mw" in table.within_key:
        remedy += " The mw of a step is the total up to its end, so each step has its own."
    findings.refuse(sound.assign(first=first)[again], table.key[0], problem, remedy)
    frame.loc[again.index[again], "faulty"] = True

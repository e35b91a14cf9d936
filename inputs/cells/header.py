"""Find the header among a sheet's first rows, and say what each of its cells stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from inputs.cells.by_location import TIME_HEADERS, WITH_UNIT, location_columns
from inputs.cells.lookalikes import intended_column, tables_with_column
from inputs.cells.units import is_unit
from inputs.cells.words import hour_number
from inputs.clock import MOST_HOURS
from inputs.errors import Fault, InputError
from inputs.findings import Findings
from inputs.sheets.sheet import HEADER_ROWS, Sheet
from inputs.spelling import listed, quoted, squash
from inputs.tables.model import TIMESTAMPS, Column, Table

_VALUE_AND_HOUR = re.compile(r"(.+?)[ _-]+((?:he|h|hr|hour)[ _]?[0-9]+)", re.IGNORECASE)
_LONGEST = 60  # characters; a longer cell is a title or a remark, not the name of a column


@dataclass(frozen=True)
class Field:
    """A column of the sheet that is read. `hour` is 7 for a column headed HE 7, and 0 for an ordinary one."""

    place: int
    label: str  # for messages
    column: Column
    hour: int = 0
    location: str = ""  # whose demand the column holds, if each has its own


def header_score(cells: Sequence[str], table: Table) -> int:
    """How many of the table's columns a row names."""
    short = [cell for cell in set(cells) if 1 < len(cell) <= _LONGEST]
    has_times = table.by_location and any(squash(cell) in TIME_HEADERS for cell in short)
    return len({_column_named(cell, table) for cell in short} - {None}) + has_times


def find_header(sheets: list[Sheet], table: Table, file: str) -> tuple[Sheet, int]:
    """The sheet that holds the table, and the position of its header."""
    found = []
    for sheet in sheets:
        scores = [header_score(row, table) for row in sheet.head(HEADER_ROWS)]
        if any(scores):
            found.append((max(scores), sheet, scores.index(max(scores))))
    needed = table.required_columns
    if not found:
        is_empty = not any(any(row) for sheet in sheets for row in sheet.head(HEADER_ROWS))
        problem = "It is empty." if is_empty else "It has no header."
        remedy = f"Begin it with a row of column names, with commas between them. It needs {listed(needed, 'and')}."
        raise InputError(Fault(file, problem, remedy))
    enough = min(max(len(needed), 2), max(points for points, _, _ in found))
    rivals = [(sheet, row) for points, sheet, row in found if points >= enough]
    named = [(sheet, row) for sheet, row in rivals if squash(sheet.name) == squash(table.name)]
    if len(rivals) > 1 and not named:
        problem = f"The sheets {listed((quoted(sheet.name) for sheet, _ in rivals), 'and')} all look like the table."
        raise InputError(Fault(file, problem, f"Name the right one {table.name}."))
    return (named or rivals)[0]


def read_header(cells: Sequence[str], table: Table, file: str, row: int, findings: Findings) -> list[Field]:
    """The columns to read. One that is misspelt is refused, but still read, so that its faults show too."""
    known = [_column_named(cell, table) for cell in cells]
    fields = [Field(place, column.name, column) for place, column in enumerate(known) if column]
    present = {field.column.name for field in fields}
    unknown = [(place, cell) for place, cell in enumerate(cells) if cell and not known[place]]
    if table.hourly:
        if locations := location_columns(unknown, table, present, file, row):
            mw = next(column for column in table.columns if column.name == "mw")
            fields += [Field(place, cells[place], mw, location=name) for place, name in locations.items()]
        else:
            fields += _hour_fields(unknown, table, present, file, row)
        present |= {name for field in fields if field.hour for name in (field.column.name, "hour")}
        # Beside the numbers of the table's shortest periods, a timestamp is only there for the reader.
        if ("interval" if table.has_intervals else "hour") not in present:
            fields += _timestamp_fields(unknown)
        if any(field.column.kind in ("interval", "timestamp") for field in fields):
            present |= {"hour", "interval"}

    columns, taken, ignored = {column.name: column for column in table.columns}, {field.place for field in fields}, []
    for place, cell in unknown:
        if place in taken:
            continue
        problem = f"{quoted(cell)} is not a column of {table.name}."
        if homes := tables_with_column(cell):
            is_hour = squash(cell) == "hour"
            where = "This table holds for the whole day." if is_hour else f"It is in {listed(homes, 'and')}."
            findings.add(file, problem, f"{where} Remove it or rename it.", row, cell)
        elif meant := intended_column(cell[:_LONGEST], table, present):
            unit = f", in {columns[meant].unit}" if columns[meant].unit not in ("", "share") else ""
            remedy = f"Did you mean {meant}{unit}? If the column is your own, give it a name unlike ours."
            findings.add(file, problem, remedy, row, cell[:_LONGEST])
            if meant not in present and columns[meant].required:
                fields.append(Field(place, cell[:_LONGEST], columns[meant]))
                present.add(meant)
        else:
            ignored.append(quoted(cell))
    if ignored:
        findings.notes.append(f"{file}: Ignored, as no column of {table.name}: {listed(ignored, 'and')}.")
    _refuse_repeated_or_missing(fields, table, file, row)
    return fields


def _column_named(cell: str, table: Table) -> Column | None:
    typed = squash(cell)
    with_unit = WITH_UNIT.fullmatch(cell.strip('" '))
    for column in table.columns:
        own = column.name.replace("_", "")
        if typed == own and "%" not in cell:
            return column
        if with_unit and squash(with_unit[1]) == own and is_unit(with_unit[2], column.unit):
            return column
        if column.kind == "hour" and typed in ("he", "hourending"):
            return column
    return None


def _timestamp_fields(unknown: list[tuple[int, str]]) -> list[Field]:
    columns = {squash(column.name): column for column in TIMESTAMPS}
    return [Field(place, column.name, column) for place, cell in unknown if (column := columns.get(squash(cell)))]


def _hour_fields(unknown: list[tuple[int, str]], table: Table, present: set[str], file: str, row: int) -> list[Field]:
    """The columns headed `HE 7` or `max_mw HE 7`."""
    columns = {column.name: column for column in table.columns}
    implied = next((columns[name] for name in table.across if name not in present), None)
    fields = []
    for place, cell in unknown:
        both = _VALUE_AND_HOUR.fullmatch(cell) if len(cell) <= _LONGEST else None
        column, hour = (_column_named(both[1], table), hour_number(both[2])) if both else (implied, hour_number(cell))
        if hour is None or hour > 99 or (both and not column):
            continue
        if "hour" in present:
            problem, remedy = "There is both an hour column and one column an hour.", "Keep one of the two layouts."
        elif not 1 <= hour <= MOST_HOURS:
            problem, remedy = f"There is no hour {hour}.", "Count the day's hours from 1: hour 1 begins at midnight."
        elif column is None or column.name in (*present, *table.key, "hour"):
            example = next(each.name for each in reversed(table.columns) if each.kind == "number")
            problem = "It is not clear what the columns of the hours hold."
            remedy = f"Head them like `{example} HE{hour}`, and remove any other column of that name."
        else:
            fields.append(Field(place, cell, column, hour))
            continue
        raise InputError(Fault(file, problem, remedy, row, cell))
    return fields


def _refuse_repeated_or_missing(fields: list[Field], table: Table, file: str, row: int) -> None:
    faults, seen = [], set()
    for field in fields:
        if (field.column.name, field.hour, field.location) in seen:
            faults.append(Fault(file, "The header has this column twice.", "Keep one.", row, field.label))
        seen.add((field.column.name, field.hour, field.location))
    needed = [] if any(field.location for field in fields) else table.required_columns
    for name in needed:
        if all(field.column.name != name for field in fields):
            faults.append(Fault(file, f"There is no column {name}.", f"The table needs {listed(needed, 'and')}.", row))
    if faults:
        raise InputError(faults)

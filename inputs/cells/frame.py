"""One file as a typed frame."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from inputs.cells.body import check_day_column, data_rows, located
from inputs.cells.header import Field, find_header, read_header, score
from inputs.cells.values import ValueReader, Values, blank, dtype
from inputs.findings import Findings
from inputs.limits import MAX_ROWS, check_limit
from inputs.settings import Settings
from inputs.sheets import read_sheets
from inputs.spelling import listed, quoted
from inputs.tables.model import Table


def empty_frame(table: Table) -> pd.DataFrame:
    return _frame(table, {}, "", np.zeros(0, int), np.zeros(0, bool))


def read_frame(data: bytes, file: str, table: Table, day: date, settings: Settings, findings: Findings) -> pd.DataFrame:
    """Every column of the schema, with `file`, `row` and `faulty`, which marks the rows reported to `findings`.

    Raises InputError if the file as a whole cannot be read.
    """
    sheets = read_sheets(data, file, settings.encoding, partial(score, table=table))
    sheet, header = find_header(sheets, table, file)
    if sheet.note:
        findings.notes.append(sheet.note)
    if len(sheets) > 1:
        findings.notes.append(f"{file}: Only the sheet {quoted(sheet.name)} is read.")
    before = len(findings.faults)
    fields = read_header(sheet.head(header + 1)[header], table, file, header + 1, findings)
    header_is_faulty = len(findings.faults) > before
    rows = data_rows(sheet, header, fields, file, findings)
    if table.hourly:
        check_day_column(sheet, header, rows, day, file, findings)
    # Cells that have slid into other columns, or a column that is not read, would give misleading faults.
    slid = np.isin(rows + 1, [fault.row or 0 for fault in findings.faults[before:]])
    read = ValueReader(sheet, rows, file, findings).read(fields, settings.decimal_mark)

    faulty = np.logical_or.reduce([slid, *(values.faulty for values in read.values())])
    for field, values in read.items():
        if field.column.required and not field.hour:
            findings.refuse(
                located(file, rows[~values.filled]), field.label, "The cell is empty.", "Fill it in, or remove the row."
            )
            faulty |= ~values.filled
    if any(field.hour for field in fields):
        frame = _one_row_an_hour(table, read, file, rows, faulty, findings)
    else:
        frame = _frame(table, {field.column.name: read[field].values for field in fields}, file, rows, faulty)
    frame["faulty"] |= header_is_faulty and _lacks_a_distinction(table, fields)
    _refuse_duplicates(table, frame, findings)
    frame["faulty"] |= header_is_faulty
    return frame


def _lacks_a_distinction(table: Table, fields: list[Field]) -> bool:
    """Whether a misspelt column might be what tells the rows apart."""
    return not {field.column.name for field in fields}.issuperset(table.identity)


def _frame(table: Table, given: dict[str, np.ndarray], file: str, rows: np.ndarray, faulty: np.ndarray) -> pd.DataFrame:
    columns = {}
    for column in table.columns:
        values = given[column.name] if column.name in given else np.full(len(rows), blank(column), dtype(column))
        is_bool = isinstance(column.default, bool)
        columns[column.name] = pd.Series(values, dtype=object) if column.is_text else values > 0 if is_bool else values
    return pd.DataFrame(
        columns | {"file": pd.Series(file, range(len(rows)), object), "row": rows + 1, "faulty": faulty}
    )


def _one_row_an_hour(
    table: Table, read: dict[Field, Values], file: str, rows: np.ndarray, faulty: np.ndarray, findings: Findings
) -> pd.DataFrame:
    """Turn one column an hour into rows. An empty cell gives none."""
    by_hour = {field: values for field, values in read.items() if field.hour}
    filled = np.zeros((len(rows), max(field.hour or 0 for field in by_hour)), bool)
    for field, values in by_hour.items():
        filled[:, (field.hour or 0) - 1] |= values.filled
    check_limit(file, int(filled.sum()), MAX_ROWS, "rows, counting one for each hour")
    if not table.by_cell:
        findings.refuse(
            located(file, rows[~filled.any(axis=1)]), None, "No hour is filled.", "Fill them in, or remove the row."
        )
    source, hour = np.nonzero(filled)
    given = {field.column.name: values.values[source] for field, values in read.items() if not field.hour}
    faulty = faulty[source]
    for column in dict.fromkeys(field.column for field in by_hour):
        cells: np.ndarray = np.full(filled.shape, blank(column), dtype(column))
        has_value = np.zeros_like(filled)
        for field, values in by_hour.items():
            if field.column == column:
                cells[:, (field.hour or 0) - 1], has_value[:, (field.hour or 0) - 1] = values.values, values.filled
        given[column.name] = cells[source, hour]
        if column.required:
            gap = ~has_value[source, hour]
            gaps = located(file, rows[source[gap]]).assign(hour=hour[gap] + 1)
            findings.refuse(gaps, column.name, "It is empty in hour {hour}.", "Fill it in, or empty the whole hour.")
            faulty |= gap
    if table.by_cell:
        names = listed(dict.fromkeys(field.column.name for field in by_hour), "and")
        findings.notes.append(f"{file}: The columns of the hours are read as {names}.")
    return _frame(table, given | {"hour": hour + 1}, file, rows[source], faulty)


def _refuse_duplicates(table: Table, frame: pd.DataFrame, findings: Findings) -> None:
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
    steps = " The mw of a step is the total up to its end, so each step has its own." * ("mw" in table.within_key)
    findings.refuse(sound.assign(first=first)[again], table.key[0], problem, f"Keep one of the two.{steps}")
    frame.loc[again.index[again], "faulty"] = True

"""Read the fields of a sheet into arrays, and name each cell that cannot be read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inputs.cells.body import Body
from inputs.cells.header import Field
from inputs.cells.numbers import Readings, decimal_mark, read_numbers
from inputs.cells.words import SPREADSHEET_ERROR, Unreadable, read_word
from inputs.sheets.sheet import UNCALCULATED
from inputs.spelling import quoted
from inputs.tables.model import Column

_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Values:
    """One field. A cell that is empty or faulty holds the column's `blank`."""

    values: np.ndarray
    filled: np.ndarray
    faulty: np.ndarray


def read_values(body: Body, rows: np.ndarray, declared_mark: str | None) -> dict[Field, Values]:
    numeric = [field for field in body.fields if field.column.kind == "number"]
    readings = {field: read_numbers(body.sheet, field.place, rows, field.column.unit) for field in numeric}
    mark = decimal_mark(list(readings.values()), body.sheet.decimal_mark, declared_mark)
    return {
        field: _numbers(body, rows, field, readings[field], mark)
        if field in readings
        else read_words(body, rows, field)
        for field in body.fields
        if field.column.kind != "timestamp"
    }


def _numbers(body: Body, rows: np.ndarray, field: Field, readings: Readings, mark: str | None) -> Values:
    column, filled = field.column, readings.filled
    values = readings.comma if mark == "," else readings.point
    unreadable = filled & np.isnan(readings.point) & np.isnan(readings.comma)
    unit = f" in {column.unit}" if column.unit != "share" else ""
    or_empty = "" if column.required else ", or leave the cell empty"
    _refuse_unreadable(body, rows[unreadable], field, lambda _: ("is not a number.", f"Give a number{unit}{or_empty}."))

    def facts(where: np.ndarray) -> dict[str, np.ndarray]:
        text = body.sheet.texts(field.place, rows[where])
        return {"text": text, "value": values[where], "point": readings.point[where], "comma": readings.comma[where]}

    if mark is None:
        unclear = readings.ambiguous
        problem = "{text} is {point} with a decimal point, and {comma} with a decimal comma."
        remedy = 'Write it with no thousands separator and not three decimals, or set decimal_mark = "." or ",".'
    else:
        unclear = filled & ~unreadable & np.isnan(values)
        problem = f"{{text}} does not fit the file's other numbers, which have a decimal {_MARK_NAMES[mark]}."
        remedy = "Use one decimal mark in the whole file."
    body.refuse(rows[unclear], field.label, problem, remedy, **facts(unclear))
    grouped = ~unclear & readings.ambiguous & (np.abs(values) >= 1000)
    body.remark(rows[grouped], "{text} is read as {value}.", **facts(grouped))

    outside = ~unclear & ((values < column.low) | (values > column.high))
    remedy = f"Give a number from {column.low:,.10g} to {column.high:,.10g}{or_empty}."
    body.refuse(rows[outside], field.label, "{text} is out of range.", remedy, **facts(outside))
    faulty = unreadable | unclear | outside
    return Values(np.where(filled & ~faulty, values, float(column.blank)), filled, faulty)


def read_words(
    body: Body, rows: np.ndarray, field: Field, read: Callable[[str, Column], str | float] = read_word
) -> Values:
    """Names, keywords, flags, hours or times. Each distinct text is read once."""
    distinct = body.sheet.columns[field.place].take(rows).dictionary_encode()
    texts, codes = distinct.dictionary.to_pylist(), distinct.indices.to_numpy()
    values: np.ndarray = np.full(len(texts), field.column.blank, field.column.dtype)
    filled, faulty, causes = np.ones(len(texts), bool), np.zeros(len(texts), bool), {}
    for code, text in enumerate(texts):
        try:
            value = read(text, field.column) if text else ""
        except Unreadable as error:
            faulty[code], causes[text] = True, error.args
            continue
        if value == "":
            filled[code] = False
        else:
            values[code] = value
    _refuse_unreadable(body, rows[faulty[codes]], field, lambda text: causes[text])
    return Values(values[codes], filled[codes], faulty[codes])


def _refuse_unreadable(body: Body, rows: np.ndarray, field: Field, cause: Callable[[str], tuple[str, ...]]) -> None:
    """`cause` gives the problem with a cell's text and the remedy, unless a spreadsheet's formula is at fault."""

    def explained(row: dict) -> tuple[str, str]:
        text = row["text"]
        if text == UNCALCULATED:
            return "The formula has no saved result.", "Open the workbook in a spreadsheet and save it."
        if SPREADSHEET_ERROR.fullmatch(text):
            return f"{quoted(text)} is a spreadsheet error.", "Repair the formula, or type the value."
        problem, remedy = cause(text)
        return f"{quoted(text)} {problem}", remedy

    texts = body.sheet.texts(field.place, rows)
    body.refuse(rows, field.label, lambda row: explained(row)[0], lambda row: explained(row)[1], text=texts)

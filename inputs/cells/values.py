"""Read the fields of a sheet into arrays, and name each cell that cannot be read."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.cells.body import located
from inputs.cells.header import Field
from inputs.cells.numbers import Readings, decimal_mark, read_numbers
from inputs.cells.words import SPREADSHEET_ERROR, Unreadable, read_word
from inputs.findings import Findings, Wording
from inputs.sheets import Sheet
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


def blank(column: Column) -> object:
    return column.optional().default if column.required else column.default


def dtype(column: Column) -> type:
    return object if column.is_text else int if column.kind == "hour" else float


@dataclass(frozen=True)
class ValueReader:
    sheet: Sheet
    rows: np.ndarray
    file: str
    findings: Findings

    def read(self, fields: list[Field], declared_mark: str | None) -> dict[Field, Values]:
        numbers = {field: self._readings(field) for field in fields if field.column.kind == "number"}
        mark = decimal_mark(list(numbers.values()), self.sheet.decimal_mark, declared_mark)
        return {
            field: self._numbers(field, numbers[field], mark) if field in numbers else self._words(field)
            for field in fields
        }

    def _cells(self, field: Field) -> pa.Array:
        return self.sheet.columns[field.place].take(self.rows)

    def _readings(self, field: Field) -> Readings:
        is_number = self.sheet.is_number[field.place][self.rows] if self.sheet.is_number else None
        return read_numbers(self._cells(field), field.column.unit, is_number)

    def _refuse(self, field: Field, where: np.ndarray, problem: Wording, remedy: Wording, **facts: np.ndarray) -> None:
        if where.any():
            cells = located(self.file, self.rows[where]).assign(text=self._cells(field).filter(where).to_pandas())
            cells = cells.assign(**{name: values[where] for name, values in facts.items()})
            self.findings.refuse(cells, field.label, problem, remedy)

    def _numbers(self, field: Field, readings: Readings, mark: str | None) -> Values:
        column, filled = field.column, np.asarray(pc.not_equal(self._cells(field), ""))
        values = readings.comma if mark == "," else readings.point
        unreadable = filled & np.isnan(readings.point) & np.isnan(readings.comma)
        unit = f" in {column.unit}" if column.unit != "share" else ""
        or_empty = "" if column.required else ", or leave the cell empty"
        not_a_number = ("is not a number.", f"Give a number{unit}{or_empty}.")
        self._refuse(
            field, unreadable, lambda row: _cause(row, not_a_number)[0], lambda row: _cause(row, not_a_number)[1]
        )

        if mark is None:
            unclear = readings.ambiguous
            problem = "{text} is {point} with a decimal point, and {comma} with a decimal comma."
            remedy = 'Write it with no thousands separator and not three decimals, or set decimal_mark = "." or ",".'
        else:
            unclear = filled & ~unreadable & np.isnan(values)
            problem = f"{{text}} does not fit the file's other numbers, which have a decimal {_MARK_NAMES[mark]}."
            remedy = "Use one decimal mark in the whole file."
        self._refuse(field, unclear, problem, remedy, point=readings.point, comma=readings.comma)
        grouped = ~unclear & readings.ambiguous & (np.abs(values) >= 1000)
        if grouped.any():
            cells = located(self.file, self.rows[grouped]).assign(text=self._cells(field).filter(grouped).to_pandas())
            self.findings.remark(cells.assign(value=values[grouped]), "{text} is read as {value}.")

        outside = ~unclear & ((values < column.low) | (values > column.high))
        remedy = f"Give a number from {column.low:,.10g} to {column.high:,.10g}{or_empty}."
        self._refuse(field, outside, "{text} is out of range.", remedy)
        faulty = unreadable | unclear | outside
        return Values(np.where(filled & ~faulty, values, np.array(blank(column), float)), filled, faulty)

    def _words(self, field: Field) -> Values:
        distinct = self._cells(field).dictionary_encode()
        texts, codes = distinct.dictionary.to_pylist(), distinct.indices.to_numpy()
        values: np.ndarray = np.full(len(texts), blank(field.column), dtype(field.column))
        filled, faulty, causes = np.ones(len(texts), bool), np.zeros(len(texts), bool), {}
        for code, text in enumerate(texts):
            try:
                value = read_word(text, field.column) if text else ""
            except Unreadable as error:
                faulty[code], causes[text] = True, error.args
                continue
            if value == "":
                filled[code] = False
            else:
                values[code] = value
        self._refuse(
            field,
            faulty[codes],
            lambda row: _cause(row, causes[row["text"]])[0],
            lambda row: _cause(row, causes[row["text"]])[1],
        )
        return Values(values[codes], filled[codes], faulty[codes])


def _cause(row: dict, otherwise: tuple[str, ...]) -> tuple[str, str]:
    """The problem with a cell, and the remedy."""
    text = row["text"]
    if text == UNCALCULATED:
        return "The formula has no saved result.", "Open the workbook in a spreadsheet and save it."
    if SPREADSHEET_ERROR.fullmatch(text):
        return f"{quoted(text)} is a spreadsheet error.", "Repair the formula, or type the value."
    return f"{quoted(text)} {otherwise[0]}", otherwise[1]

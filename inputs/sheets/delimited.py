"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.errors import Fault, InputError
from inputs.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_limit
from inputs.sheets.sheet import HEADER_ROWS, Sheet, check_size
from inputs.text import decode

_SEPARATORS = ",;\t|"
_HEAD_CHARACTERS = 100_000  # in which the header is sought
_BATCH_ROWS = 500  # few enough Python lists at a time that the garbage collector has little to walk
_CLOSE_THE_QUOTE = 'Put quotes round the whole cell, and double any quote inside it: "12"" pipe".'


def read_delimited(data: bytes, file: str, code_page: str | None, score: Callable[[Sequence[str]], int]) -> Sheet:
    text, note = decode(data, file, code_page)
    check_limit(file, max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    separator = _separator(text, score)
    check_limit(file, text.count(separator), MAX_CELLS, "cells")
    rows = _split(text, separator, file)

    widths = pc.list_value_length(rows).to_numpy()
    width = int(widths.max(initial=0))
    check_size(file, len(rows), width)
    cells, starts = pc.utf8_trim_whitespace(rows.flatten()), np.cumsum(widths) - widths
    if '"' in text:
        _refuse_swallowed_rows(cells, starts, widths, separator, file)
    columns = [cells.take(pa.array(starts + place, mask=widths <= place)).fill_null("") for place in range(width)]
    return Sheet(columns, widths=widths, decimal_mark="." if separator == "," else None, note=note)


def _separator(text: str, score: Callable[[Sequence[str]], int]) -> str:
    """The one with which some line names the most columns."""
    lines = re.split(r"\r\n|\r|\n", text[:_HEAD_CHARACTERS], maxsplit=HEADER_ROWS)[:HEADER_ROWS]

    def merit(separator: str) -> int:
        return max(score(line.split(separator, MAX_COLUMNS)) for line in lines if separator in line)

    return max((each for each in _SEPARATORS if any(each in line for line in lines)), key=merit, default=",")


def _split(text: str, separator: str, file: str) -> pa.Array:
    if '" ' in text:  # padding after a closing quote
        text = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    kind = pa.list_(pa.string())
    batches = [pa.array([], kind)]
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(reader, _BATCH_ROWS))
        except csv.Error:
            row = sum(map(len, batches)) + len(batch) + 1
            problem = "A quote is not closed where its cell ends, or a cell is far too long."
            raise InputError(Fault(file, problem, _CLOSE_THE_QUOTE, row)) from None
        if not batch:
            return pa.concat_arrays(batches)
        check_limit(file, max(map(len, batch)), MAX_COLUMNS, "columns")
        batches.append(pa.array(batch, kind))


def _refuse_swallowed_rows(cells: pa.Array, starts: np.ndarray, widths: np.ndarray, separator: str, file: str) -> None:
    """Two stray quotes, such as ditto marks in a column of remarks, would hide the rows between them."""
    broken = np.flatnonzero(pc.match_substring_regex(cells, r"[\r\n]"))
    rows = np.searchsorted(starts, broken, side="right") - 1
    separators = pc.count_substring(cells.take(broken), separator).to_numpy()
    for row in rows[separators >= np.maximum(widths[rows] - 1, 1)][:1]:
        raise InputError(Fault(file, "A quoted cell takes in the next row.", _CLOSE_THE_QUOTE, int(row) + 1))

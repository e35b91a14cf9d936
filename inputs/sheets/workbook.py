"""Excel workbooks."""

import io
import re
import zipfile
import zlib

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from inputs.errors import Fault, InputError
from inputs.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_limit
from inputs.sheets.sheet import UNCALCULATED, Sheet, check_size

_CELL = rb"<(?:\w+:)?c"
_EMPTY_CELL = re.compile(_CELL + rb"\s[^<>]*/>")
_ERROR_TYPE = re.compile(rb"""(\st\s*=\s*["'])e(?=["'][^<>]*>)""")
_NO_RESULT = re.compile(
    rb"""<((?:\w+:)?)c\s(?![^<>]*\bt=["']str)(?=[^<>]*?\b(r=["']\w+["']))[^<>]*>\s*"""
    rb"<\1f\b(?:[^<>]*/>|[^<>]*>[^<>]*</\1f>)\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["']""")
_DAMAGED = (zipfile.BadZipFile, zlib.error, CalamineError, EOFError, OSError, RuntimeError, ValueError)


def read_workbook(data: bytes, file: str) -> list[Sheet]:
    """The visible sheets."""
    try:
        book = CalamineWorkbook.from_filelike(_checked_copy(data, file))
        return [
            _sheet(book.get_sheet_by_name(about.name), file)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    except _DAMAGED:
        raise InputError(Fault(file, "It is not a whole .xlsx workbook.", "Save or copy it again.")) from None


def _checked_copy(data: bytes, file: str) -> io.BytesIO:
    """A copy that is known to fit, with errors such as #REF! as text. Calamine would give them as empty cells."""
    copy, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as target:
        check_limit(file, sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "bytes when unpacked")
        archive_names = dict.fromkeys(archive.namelist())
        if "xl/workbook.xml" not in archive_names:
            raise zipfile.BadZipFile
        for name in archive_names:
            with archive.open(name) as part:
                content = part.read(archive.getinfo(name).file_size)
            if b"sheetData" in content:
                content = _ERROR_TYPE.sub(rb"\1str", _EMPTY_CELL.sub(b"", content))
                if re.search(rb"[<:]f[\s>/]", content):
                    content = _NO_RESULT.sub(rb'<\1c \2 t="str"><\1v>%b</\1v></\1c>' % UNCALCULATED.encode(), content)
                rows, columns = _extent(content)
                check_size(file, rows, columns)
                cells += rows * columns
                check_limit(file, cells, MAX_CELLS, "cells")
            target.writestr(name, content)
    copy.seek(0)
    return copy


def _extent(content: bytes) -> tuple[int, int]:
    """The last row and column with a value. Calamine sets aside room for the whole rectangle."""
    rows, letters = 0, set()
    for place in _PLACE.finditer(content):
        letters.add(place[1])
        rows = max(rows, int(place[2]))
    columns = (sum((letter & 31) * 26**power for power, letter in enumerate(name[::-1])) for name in letters)
    return rows, max(columns, default=0)


def _sheet(sheet: CalamineSheet, file: str) -> Sheet:
    rows = sheet.to_python(skip_empty_area=False)
    if not rows:
        return Sheet([], sheet.name)
    values = np.array(rows, dtype=object)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < values.shape[0] and left < values.shape[1]:
            # A merged value holds in all its cells, but a title that spans the columns is no row of data.
            is_title = isinstance(values[top, left], str) and left == 0
            values[top : bottom + 1, left : (left if is_title else right) + 1] = values[top, left]
    columns, is_number, characters = [], [], 0
    for column in values.T:
        texts = [_text(value) for value in column]
        characters += sum(map(len, texts))
        check_limit(file, characters, MAX_UNPACKED_BYTES, "bytes when unpacked")
        columns.append(pa.array(texts, pa.string()))
        is_number.append(np.array([not isinstance(value, str) for value in column]))
    return Sheet(columns, sheet.name, is_number)


def _text(value: object) -> str:
    # Excel keeps 15 digits, so what follows them is the noise of its arithmetic.
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()

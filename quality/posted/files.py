"""Read a posted file, or a zip of them, and tell the layout from the content."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from inputs.errors import Fault, InputError
from inputs.findings import Findings
from inputs.limits import MAX_UNPACKED_BYTES, check_limit, read_bytes
from inputs.sheets import Sheet, read_sheets
from inputs.sheets.sheet import HEADER_ROWS
from quality.posted.assembly import COLUMNS, Part, assembled, joined
from quality.posted.layouts import LAYOUTS
from quality.posted.layouts.layout import Layout, squashed
from quality.posted.markets import with_markets
from quality.posted.prices import Posted, Series
from quality.posted.table import Given, Table

_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".parquet")


def read_posted(paths: Sequence[Path], given: Given) -> list[Posted]:
    """Each series of prices in the files. The faults of all the files are raised together."""
    findings, parts = Findings(), []
    for path in dict.fromkeys(paths):
        with findings.collecting():
            for file, data in _members(read_bytes(path, str(path)), str(path)):
                parts += [part for layout, table in _tables(data, file, given) for part in _parts(layout, table)]
    findings.raise_faults()
    return [assembled(part) for part in joined(parts)]


def _tables(data: bytes, file: str, given: Given) -> list[tuple[Layout, Table]]:
    found = [
        each for sheet in read_sheets(data, file, None, _header_score) if (each := _recognised(file, sheet, given))
    ]
    if not found:
        remedy = "These are read: " + "; ".join(dict.fromkeys(layout.shown for layout in LAYOUTS)) + "."
        raise InputError(Fault(file, "It has no known layout of prices.", remedy))
    return found


def _parts(layout: Layout, table: Table) -> Iterator[Part]:
    read = layout.read(table)
    if table.given.iso not in (None, read.iso):
        problem = f"These are {read.iso.upper()}'s prices, and --iso says {table.given.iso}."
        raise InputError(Fault(table.file, problem, "Load this file without --iso."))
    notes = [note for note in (table.sheet.note, *read.notes) if note]
    for (market, minutes), rows in with_markets(table, read.rows).groupby(["market", "nominal_minutes"]):
        series = Series(read.iso, read.time_zone, market, int(minutes))
        yield Part((table.file,), series, rows.reindex(columns=COLUMNS), read.energy_is_exact, notes)


def _members(data: bytes, file: str) -> Iterator[tuple[str, bytes]]:
    if not data.startswith(b"PK"):
        yield file, data
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" in archive.namelist():  # a workbook
                yield file, data
                return
            members = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith(_TABLE_SUFFIXES) and not Path(each.filename).name.startswith(".")
            ]
            if not members:
                raise InputError(Fault(file, "This archive holds no table.", "Download the prices as CSV."))
            check_limit(file, sum(each.file_size for each in members), MAX_UNPACKED_BYTES, "bytes when unpacked")
            for each in sorted(members, key=lambda each: each.filename):
                yield f"{file}/{each.filename}", archive.read(each)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise InputError(Fault(file, f"This archive cannot be unpacked: {error}.", "Download it again.")) from None


def _header_score(header: Sequence[str]) -> int:
    headings = squashed(header)
    return max(len(layout.columns(headings)) for layout in LAYOUTS)


def _recognised(file: str, sheet: Sheet, given: Given) -> tuple[Layout, Table] | None:
    for row, header in enumerate(sheet.head(HEADER_ROWS)):
        headings = squashed(header)
        for layout in LAYOUTS:
            places = layout.columns(headings)
            if layout.needed.keys() <= places.keys():
                for twice in (each for each in places.values() if len(each) > 1):
                    problem = "This column is there twice."
                    raise InputError(Fault(file, problem, "Remove one.", row + 1, header[twice[0]]))
                columns = {name: each[0] for name, each in places.items()}
                rows = _data_rows(file, sheet, columns, row)
                return layout, Table(file, sheet, rows, columns, layout.numeric, row, given)
    return None


def _data_rows(file: str, sheet: Sheet, columns: dict[str, int], header_row: int) -> np.ndarray:
    """Files that were pasted together repeat their titles and header. A title fills one cell at most."""
    filled = sheet.filled()
    rows = np.flatnonzero((filled.sum(axis=0) > 1) & sheet.below_header(header_row, columns.values()))
    if not len(rows):
        raise InputError(Fault(file, "It has a header and no prices.", "Download it again."))
    named = np.flatnonzero(filled[:, header_row])
    is_ragged = np.any(filled[named[-1] + 1 :], axis=0)
    if sheet.widths is not None:
        is_ragged |= sheet.widths <= max(columns.values())
    for row in rows[is_ragged[rows]][:1]:
        problem = f"This row does not have the header's {len(named)} cells."
        raise InputError(Fault(file, problem, "Download the file again: it may be cut short.", int(row) + 1))
    return rows

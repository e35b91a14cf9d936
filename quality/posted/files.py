"""Read a posted file, or a zip of them, and tell the layout from the content."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from inputs.errors import Fault, InputError
from inputs.limits import MAX_UNPACKED_BYTES, check_limit, read_bytes
from inputs.sheets import Sheet, read_sheets
from inputs.sheets.sheet import HEADER_ROWS
from quality.posted.layouts import LAYOUTS, Layout, columns_of
from quality.posted.prices import KEY, NUMBERS, Posted, hour_name
from quality.posted.table import Table

_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".parquet")


def read_posted(path: Path) -> Iterator[Posted]:
    for file, data in _members(read_bytes(path, str(path)), str(path)):
        tables = [
            found for sheet in read_sheets(data, file, None, _header_score) if (found := _recognised(file, sheet))
        ]
        if not tables:
            remedy = "These are read: " + "; ".join(layout.shown for layout in LAYOUTS) + "."
            raise InputError(Fault(file, "It has no known layout of day-ahead prices.", remedy))
        for layout, table in tables:
            yield _posted(layout, table)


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
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise InputError(Fault(file, f"This archive cannot be unpacked: {error}.", "Download it again.")) from None


def _header_score(header: Sequence[str]) -> int:
    return max(len(columns_of(layout, header)) for layout in LAYOUTS)


def _recognised(file: str, sheet: Sheet) -> tuple[Layout, Table] | None:
    for row, header in enumerate(sheet.head(HEADER_ROWS)):
        for layout in LAYOUTS:
            places = columns_of(layout, header)
            if layout.needed.keys() <= places.keys():
                for twice in (each for each in places.values() if len(each) > 1):
                    problem = "This column is there twice."
                    raise InputError(Fault(file, problem, "Remove one.", row + 1, header[twice[0]]))
                columns = {name: each[0] for name, each in places.items()}
                return layout, Table(file, sheet, _data_rows(file, sheet, columns, row), columns, layout.numeric, row)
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


def _posted(layout: Layout, table: Table) -> Posted:
    rows = layout.read(table).reindex(columns=[*KEY, "node_id", *NUMBERS])
    rows["ghg"] = rows["ghg"].astype(float).fillna(0.0)
    if not layout.energy_is_given:
        rows["energy"] = (rows["lmp"] - rows["congestion"] - rows["loss"]).round(8)
    # PJM has many nodes of one name.
    shared = rows.groupby("location")["node_id"].transform("nunique") > 1
    rows["location"] = rows["location"].mask(shared, rows["location"] + " (" + rows["node_id"] + ")")

    skipped = rows["interval_start"].isna()
    misplaced = [f"Row {row} is at a time that the clock skips." for row in rows.index[skipped]]
    repeated = rows[~skipped & rows.duplicated(KEY)]
    for start, names in repeated.groupby("interval_start")["location"]:
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        misplaced.append(f"{hour_name(start, layout.iso)} is there twice for {names.iloc[0]}{more}.")
    prices = rows[~skipped].drop_duplicates(KEY).sort_values(KEY, ignore_index=True)
    prices[NUMBERS] = prices[NUMBERS].astype(float) + 0.0
    notes = [table.sheet.note] if table.sheet.note else []
    return Posted(table.file, layout.iso, prices, layout.energy_is_given, misplaced, notes)

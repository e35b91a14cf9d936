"""Writing an export, and saying what its layout cannot show."""

import csv
from collections.abc import Iterator, Sequence
from io import TextIOWrapper
from itertools import chain, islice
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from inputs.errors import Fault, InputError
from publication.display.out_file import whole
from publication.export import gridstatus
from publication.export.layouts import SHEETS, Rows, hour_starts
from publication.export.plain import csv_rows
from publication.lookup import THIS, Revision
from publication.store import reading
from publication.store.connection import literal
from publication.views import Selection, revisions, view_query
from quality.posted.isos import CLOCKS, has_one_energy_price

_PLAIN_FORMATS = ("csv", "parquet")


def export(root: Path, wanted: Selection, layout: str, out: Path, view: str | None = None) -> list[str]:
    """Write the days' prices, or another view, to `out`, zipped if its name ends in .zip. Returns notes."""
    zipped, notes = out.suffix.lower() == ".zip", list[str]()
    if zipped and layout == "parquet":
        raise InputError(Fault("--out", "Parquet is compressed already.", "Name a file that ends in .parquet."))
    if view and layout not in _PLAIN_FORMATS:
        raise InputError(Fault("--view", f"The layout {layout} holds only prices.", "Use --format csv or parquet."))
    with reading(root, wanted.real_time) as db:
        found = revisions(db, wanted, notes.append)
        notes += [note for each in found if layout in CLOCKS for note in _notes(each, layout, zipped)]

        def query(days: Sequence[Revision]) -> str:
            return view_query(days, view or "prices", wanted.revision is not None)

        def files(day: Revision) -> dict[str, Rows]:
            if layout != "csv":
                return SHEETS[layout](day)
            name = "-".join(filter(None, (str(day.day), "real-time" * day.is_real_time, view and view.lower())))
            return {f"{name}.csv": csv_rows(day, query([day]))}

        with whole(root, out) as target:
            if layout == "parquet":
                db.execute(f"COPY ({query(found)}) TO {literal(target)} (FORMAT parquet)")
                return notes
            if layout == "gridstatus" and out.suffix.lower() == ".parquet":
                gridstatus.write_parquet(found, target)
                return notes
            parts = [part for day in found for part in files(day).items()]
            if zipped:
                with ZipFile(target, "w", ZIP_DEFLATED) as archive:
                    for name in dict(parts):
                        same = [rows for other, rows in parts if other == name]
                        _write(archive.open(name, "w", force_zip64=len(same) > 1), _joined(same, layout))
            else:
                _write(target.open("wb"), _joined([rows for _, rows in parts], layout))
    return list(dict.fromkeys(notes))


def _joined(parts: list[Rows], layout: str) -> Iterator[Sequence[object]]:
    """Several days under one header. In MISO's layout the heading gives the date, so each day keeps its own."""
    header_rows = 0 if layout == "miso" else 1
    return chain(parts[0], *(islice(rows, header_rows, None) for rows in parts[1:]))


def _write(file: IO[bytes], rows: Rows) -> None:
    with TextIOWrapper(file, encoding="utf-8", newline="") as text:
        csv.writer(text).writerows(rows)


def _notes(found: Revision, layout: str, zipped: bool) -> list[str]:
    iso, starts = layout.upper(), hour_starts(found, CLOCKS[layout]).values()
    other_lengths = not found.is_real_time and found.rows(f"FROM stored.hours WHERE {THIS} AND length_h <> 1")
    if next(iter(starts)).minute or other_lengths:
        problem = f"This day's periods in {found.settings['time_zone']} are not the whole hours of {iso}'s clock."
        raise InputError(Fault("--format", problem, "Use csv or parquet."))
    notes = []
    if len(days := sorted({start.date() for start in starts})) > 1:
        notes.append(f"By {iso}'s clock these hours fall on {days[0]} and {days[-1]}.")
        if layout == "miso" and not zipped:
            notes.append("The file has a block for each, with the other hours empty. A .zip gets a file for each.")
    [(ghg, spread)] = found.execute(
        f"""SELECT max(ghg), max(spread) FROM (
            SELECT max(abs(ghg)) AS ghg, max(energy) - min(energy) AS spread
            FROM stored.prices WHERE {THIS} GROUP BY hour
        )"""
    ).fetchall()
    if layout != "caiso" and ghg > 1e-6:
        notes.append(f"{iso}'s layout has no GHG component, so it is counted in congestion.")
    if spread > 1e-6 and not found.is_real_time and has_one_energy_price(layout, found.day):
        notes.append(f"{iso} has one energy price an hour and this day has several, which `dayahead review` reports.")
    return notes

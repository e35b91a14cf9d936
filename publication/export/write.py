"""Writing an export, and saying what its layout cannot show."""

import csv
from datetime import date
from io import TextIOWrapper
from itertools import chain
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from inputs.errors import Fault, InputError
from publication.display.out_file import whole
from publication.export.layouts import SHEETS, Rows, hour_starts, plain
from publication.lookup import THIS, Revision, find_revision
from publication.store import reading
from publication.store.connection import literal
from quality.posted.isos import CLOCKS, has_one_energy_price


def export(
    root: Path, day: date, layout: str, out: Path, revision: int | None = None, real_time: bool = False
) -> list[str]:
    """Write a day's prices to `out`, zipped if its name ends in .zip. Returns notes for the user."""
    zipped = out.suffix.lower() == ".zip"
    if zipped and layout == "parquet":
        raise InputError(Fault("--out", "Parquet is compressed already.", "Name a file that ends in .parquet."))
    with reading(root, real_time) as db:
        found = find_revision(db, day, revision)
        notes = _notes(found, layout, zipped) if layout in CLOCKS else []
        with whole(root, out) as target:
            if layout == "parquet":
                found.execute(f"COPY ({plain(found)}) TO {literal(target)} (FORMAT parquet)")
            elif zipped:
                with ZipFile(target, "w", ZIP_DEFLATED) as archive:
                    for name, rows in SHEETS[layout](found).items():
                        _write(archive.open(name, "w"), rows)
            else:
                _write(target.open("wb"), chain(*SHEETS[layout](found).values()))
    return notes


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

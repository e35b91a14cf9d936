"""Which file of one folder, or which sheet of its workbook, holds each table."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from inputs.errors import InputError
from inputs.findings import Findings
from inputs.spelling import edit_distance, is_typo, listed, squash, words
from inputs.tables.workbooks import WORKBOOK_NAMES, holds_tables, sheet_label, sheet_names

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet")
# A table in one of these formats is refused, since to pass it over would price the day without it.
UNREAD_SUFFIXES = ("", ".xls", ".xlsb", ".ods", ".numbers", ".json", ".gz", ".zip", ".cvs", ".pq", ".feather", ".dat")
NETWORK_SHEET = "network"
_UNREAD_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")


def label(root: Path, path: Path) -> str:
    """A file's name in messages and hashes."""
    return path.relative_to(root).as_posix().encode(errors="replace").decode()


def find_tables(
    root: Path, paths: Iterable[Path], names: Collection[str], doubtful: set[str], findings: Findings
) -> dict[str, Path]:
    """The file of each table among `paths`. Tables that a refused file may have been meant for go into `doubtful`."""
    found: dict[str, list[Path]] = {}
    unknown: list[tuple[str, str, str]] = []  # its label, its name, and the suffix of a file
    by_spelling = {squash(name): name for name in names}
    for path in paths:
        suffix = path.suffix.lower()
        if path.is_dir() or suffix not in (*TABLE_SUFFIXES, *UNREAD_SUFFIXES):
            continue
        if holds_tables(path):
            for sheet in _sheets(path, label(root, path), by_spelling, doubtful, findings):
                if table := by_spelling.get(squash(sheet)):
                    found.setdefault(table, []).append(path)
                else:
                    unknown.append((sheet_label(label(root, path), sheet), sheet, ""))
        elif suffix in _UNREAD_WORKBOOKS and holds_tables(path.with_suffix(".xlsx")):
            findings.add(label(root, path), "This kind of workbook is not read.", "Save it as .xlsx, in its place.")
            doubtful.update(names)
        elif table := by_spelling.get(squash(path.stem)):
            found.setdefault(table, []).append(path)
        elif suffix in (*TABLE_SUFFIXES, ".gz", ".zip", ".xls", ".ods"):
            unknown.append((label(root, path), path.stem, path.suffix if suffix in TABLE_SUFFIXES else ".csv"))
    for where, name, suffix in unknown:
        if meant := _intended_table(name, set(found), names):
            own = f"If the {'file' if suffix else 'sheet'} is your own, move it or give it a name unlike ours."
            findings.add(where, "No table has this name.", f"Did you mean {meant}{suffix}? {own}")
            doubtful.add(meant)
        elif suffix.lower() != ".txt":
            hint = f" The sheets of {WORKBOOK_NAMES[0]} are read as tables." if suffix.lower() == ".xlsx" else ""
            findings.notes.append(f"{where}: Ignored, as no table has this name.{hint}")
    tables = {table: one for table in found if (one := one_readable(root, found[table], findings, role=table))}
    doubtful.update(found.keys() - tables.keys())
    return tables


def has_network_sheet(path: Path) -> bool:
    """A workbook that cannot be read has none. Its fault is reported with the tables."""
    try:
        return holds_tables(path) and NETWORK_SHEET in map(squash, sheet_names(path, path.name))
    except InputError:
        return False


def one_readable(
    root: Path, paths: list[Path], findings: Findings, suffixes: tuple = TABLE_SUFFIXES, role: str = NETWORK_SHEET
) -> Path | None:
    """`role` names the sheet, if one of the files is a workbook of tables."""
    readable = [path for path in paths if path.suffix.lower() in suffixes]
    labels = [sheet_label(label(root, path), role) if holds_tables(path) else label(root, path) for path in readable]
    if len(readable) > 1:
        findings.add(labels[0], f"{listed(labels[1:], 'and')} has the same role.", "Keep one.")
    if not readable:
        findings.add(label(root, paths[0]), "This kind of file is not read.", "Save it as .csv, .xlsx or .parquet.")
    return readable[0] if readable else None


def _sheets(path: Path, file: str, tables: dict[str, str], doubtful: set[str], findings: Findings) -> list[str]:
    """The visible sheets, but for the network. A hidden table may be meant to count or not, so it is refused."""
    try:
        sheets = sheet_names(path, file)
    except InputError as error:
        findings.faults += error.faults
        doubtful.update(tables.values())
        return []
    for sheet, is_visible in sheets.items():
        if not is_visible and squash(sheet) in tables:
            findings.add(sheet_label(file, sheet), "The sheet is hidden.", "Show it, or rename it to leave it out.")
            doubtful.add(tables[squash(sheet)])
    return [sheet for sheet, is_visible in sheets.items() if is_visible and squash(sheet) != NETWORK_SHEET]


def _intended_table(stem: str, present: set[str], names: Collection[str]) -> str | None:
    """The table that a file was probably meant to be. `offers (old)` may stand beside `offers`, not in its place."""
    typed = "_".join(words(stem))
    contained = [name for name in names if re.search(rf"(^|_){name.removesuffix('s')}s?(_|\d|$)", typed)]
    if typos := [name for name in names if is_typo(stem, name)]:
        return min(typos, key=lambda name: edit_distance(stem, name))
    if contained:
        meant = max(contained, key=len)
        return None if meant in present else meant
    shortened = [name for name in names if name not in present and len(typed) > 3 and typed.removesuffix("s") in name]
    return shortened[0] if shortened else None

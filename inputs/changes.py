"""The changed tables of a what-if, which are laid over a day's as a day's are over the standing ones."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from inputs.cells.frame import frame_of
from inputs.findings import Findings
from inputs.layout import change_files
from inputs.reader import Reader, refuse_late_periods
from inputs.sheets.in_memory import sheet_of
from inputs.spelling import listed, matching_keyword, quoted, suggestion
from inputs.tables.merge import group_numbers, laid_over
from inputs.tables.model import EVERY_HOUR, Table
from inputs.tables.schemas import TABLES

# A folder or file of tables, or by table whatever makes a DataFrame.
Changes = str | PathLike[str] | Mapping[str, Any]


def read_changes(changes: Changes, reader: Reader, day: date) -> dict[str, pd.DataFrame]:
    """The rows of each changed table. Faults go to the reader's findings."""
    changed = _from_frames(changes, reader, day) if isinstance(changes, Mapping) else _from_files(changes, reader, day)
    for name in ("resources", "storage") if reader.settings.initial_state == "previous_day" else ():
        if name in changed:
            begun = changed[name][changed[name].filter(like="initial_").notna().any(axis=1)]
            reader.findings.remark(begun, "{resource} begins the day as this row says, not as the day before ends.")
    return changed


def _from_files(changes: str | PathLike[str], reader: Reader, day: date) -> dict[str, pd.DataFrame]:
    place, changed = Path(changes).expanduser().resolve(), {}
    reader = replace(reader, root=place.parent)
    for name, path in change_files(place, reader.findings).items():
        with reader.findings.collecting():
            changed[name] = reader.dated(path, TABLES[name], day)
    return changed


def _from_frames(changes: Mapping[str, Any], reader: Reader, day: date) -> dict[str, pd.DataFrame]:
    findings, changed = reader.findings, {}
    for typed, given in changes.items():
        file, name = f"changes[{quoted(str(typed))}]", matching_keyword(str(typed), TABLES)
        if name is None:
            remedy = suggestion(str(typed), TABLES, f"The tables are {listed(TABLES, 'and', most=len(TABLES))}.")
            findings.add(file, "No table has this name.", remedy)
            continue
        if name in changed:
            findings.add(file, f"The table {name} is given twice.", "Keep one.")
        with findings.collecting():
            table, sheet = TABLES[name], sheet_of(given, file)
            text = repr([column.to_pylist() for column in sheet.columns])
            reader.file_hashes[file] = hashlib.sha256(text.encode()).hexdigest()
            rows = frame_of([sheet], file, table, day, reader.settings, findings)
            changed[name] = refuse_late_periods(rows, table, day, reader.settings, findings)
    return changed


def with_changes(table: Table, rows: pd.DataFrame, changed: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The rows in force, with `changed` marking those that now come first."""
    rows, replaced = laid_over(table, rows.assign(changed=False), changed.assign(daily=True, changed=True))
    if len(replaced):
        both = pd.concat([replaced, rows[rows["changed"]]], ignore_index=True)
        both["key"] = group_numbers(both, table.key)
        _note_losses(table, both[~both["changed"]], both[both["changed"]], findings)
    return rows


def _note_losses(table: Table, replaced: pd.DataFrame, changed: pd.DataFrame, findings: Findings) -> None:
    """Someone who changes one cell or one hour may not expect the other cells and hours to go."""
    subject = f"A change replaces all rows of {{{table.key[0]}}} in {table.name}"
    for column in table.columns:
        if not column.required and column.name not in (*table.key, "hour"):
            had, has = (
                rows.loc[rows[column.name].notna() & (rows[column.name] != column.blank), "key"]
                for rows in (replaced, changed)
            )
            lost = changed[changed["key"].isin(had) & ~changed["key"].isin(has)]
            findings.remark(lost, f"{subject}, so its {column.name} is now the default.")
    if table.hourly:
        hours_before, hours_now = (rows.groupby("key")["hour"].agg(_hours_covered) for rows in (replaced, changed))
        fewer = hours_before.index[hours_before > hours_now.reindex(hours_before.index)]
        findings.remark(changed[changed["key"].isin(fewer)], f"{subject}, so it has none in the hours left out.")


def _hours_covered(hours: pd.Series) -> int:
    """An ordinary day's worth at most, since standing rows may name an hour that this day lacks."""
    return 23 if (hours == EVERY_HOUR).any() else min(hours.nunique(), 23)

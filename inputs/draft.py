"""A day's tables as far as they can be read, faults and all, so that one pass finds every mistake."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.cells.frame import empty_frame
from inputs.clock import hours_in
from inputs.day import DayInputs
from inputs.errors import InputError
from inputs.findings import Findings
from inputs.layout import DayFiles, day_files, is_table, label, suite_files
from inputs.periods import Periods
from inputs.reader import Reader
from inputs.references import Names, check_names
from inputs.rules import apply_rules
from inputs.settings import SETTINGS_FILE, Settings, draft_settings
from inputs.suites import Suite, read_suite
from inputs.tables.merge import expand_hours, refuse_24_hours, refuse_missing_hours, rows_in_force
from inputs.tables.model import Table
from inputs.tables.schemas import TABLES


@dataclass(frozen=True)
class Draft:
    day: date
    settings: Settings
    files: DayFiles
    file_hashes: dict[str, str]
    tables: dict[str, pd.DataFrame]
    unreadable: frozenset[str]  # tables of which nothing can be said, so that no name is missed in them
    suites: tuple[Suite, ...]
    merged: dict[str, pd.DataFrame]  # the tables before their rules filled anything in, for real time to override

    @property
    def has_transfers(self) -> bool:
        return "transfers" in self.files.standing or "transfers" in self.files.daily

    def finished(self, notes: list[str]) -> DayInputs:
        """The inputs of a draft that has no fault."""
        assert self.files.network
        return DayInputs(
            day=self.day,
            settings=self.settings,
            periods=Periods.hours_of(self.day, self.settings.time_zone),
            network_path=self.files.network,
            file_hashes=dict(sorted(self.file_hashes.items())),
            notes=tuple(dict.fromkeys(notes)),
            has_transfers=self.has_transfers,
            suites=self.suites,
            **{name: rows.drop(columns=["faulty", "daily"]) for name, rows in self.tables.items()},
        )


def draft_day(root: Path, day: date, findings: Findings) -> Draft:
    """Raises InputError only for a folder that is no market, or a day whose hours cannot be counted."""
    settings, faults = draft_settings(root)
    if not (root / SETTINGS_FILE).is_file():
        raise InputError(faults)
    findings.faults += faults
    hours = hours_in(day, settings.time_zone)
    files = day_files(root, day, findings)
    if files.network and is_table(files.network):  # it has none of the voltage data that AC losses need
        settings = draft_settings(root, losses="dc")[0]
    reader = Reader(root, settings, findings)
    for path in filter(None, (root / SETTINGS_FILE, files.network)):
        with findings.collecting():
            reader.content(path)

    suites = []
    for path in suite_files(root, findings):
        with findings.collecting():
            suites.append(read_suite(reader.content(path), label(root, path)))

    tables, unreadable = {}, set(files.doubtful)
    for name, table in TABLES.items():
        if table.required and name not in (*files.standing, *files.daily, *files.doubtful):
            unreadable.add(name)
            remedy = f"Put it beside market.toml or in days/{day}."
            findings.add(f"{name}.csv", "This table is needed, and there is none.", remedy)
        rows = _read_table(table, files, reader, day, hours)
        if rows is None:
            unreadable.add(name)
        tables[name] = empty_frame(table).assign(daily=False) if rows is None else rows

    check_names(Names(tables, frozenset(unreadable)), findings)
    merged = dict(tables)
    apply_rules(tables, unreadable, settings, hours, findings)
    return Draft(day, settings, files, reader.file_hashes, tables, frozenset(unreadable), tuple(suites), merged)


def _read_table(table: Table, files: DayFiles, reader: Reader, day: date, hours: int) -> pd.DataFrame | None:
    """The table's standing and daily files as one frame, or None if either cannot be read."""
    findings, layers, nothing = reader.findings, [], empty_frame(table)
    for paths, read in (files.standing, reader.standing), (files.daily, reader.dated):
        with findings.collecting():
            layers.append(read(paths[table.name], table, day) if table.name in paths else nothing)
    if len(layers) < 2:
        return None
    with findings.collecting():
        rows = rows_in_force(table, *layers)
        if hours == 25 and table.name != "demand":
            refuse_24_hours(table, rows, findings)
        rows = expand_hours(table, rows, hours, findings)
        if table.name == "demand":
            refuse_missing_hours(table, rows, hours, findings)
        return rows
    return None

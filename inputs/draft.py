"""A day's tables as far as they can be read, faults and all, so that one pass finds every mistake."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.aliases import NO_ALIASES, Aliases, AliasReader
from inputs.cells.frame import empty_frame
from inputs.changes import Changes, read_changes, with_changes
from inputs.clock import hours_in
from inputs.day import DayInputs
from inputs.errors import InputError
from inputs.findings import Findings
from inputs.layout import DayFiles, day_files, is_table, label, suite_files
from inputs.periods import Periods
from inputs.reader import Reader
from inputs.references import Names, check_names
from inputs.rules import apply_rules
from inputs.settings import Settings, draft_settings, settings_path
from inputs.settings.values import REFERENCES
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
    aliases: Aliases
    ambiguous_names: tuple[str, ...]
    has_transfers: bool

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
            aliases=self.aliases,
            ambiguous_names=self.ambiguous_names,
            **{name: rows.drop(columns=["faulty", "daily"]) for name, rows in self.tables.items()},
        )


def draft_day(
    root: Path, day: date, findings: Findings, aliases_in: AliasReader | None = None, changes: Changes | None = None
) -> Draft:
    """Raises InputError only for a folder that is no market, or a day whose hours cannot be counted."""
    settings, faults = draft_settings(root)
    if not settings_path(root).is_file():
        raise InputError(faults)
    findings.faults += faults
    hours = hours_in(day, settings.time_zone)
    files = day_files(root, day, findings)
    if files.network and is_table(files.network):  # it has none of the voltage data that AC losses need
        settings = draft_settings(root, losses="dc")[0]
    reader = Reader(root, settings, findings)
    for path in filter(None, (settings_path(root), files.network)):
        with findings.collecting():
            reader.content(path)

    suites = []
    for path in suite_files(root, findings):
        with findings.collecting():
            suites.append(read_suite(reader.content(path), label(root, path)))

    changed = {} if changes is None else read_changes(changes, reader, day)
    given = {*files.standing, *files.daily, *changed}
    layers = {name: _read_layers(table, files, reader, day, changed.get(name)) for name, table in TABLES.items()}
    aliases = aliases_in(files.network) if aliases_in and files.network else NO_ALIASES
    aliases = aliases.beside((TABLES[name], rows) for name in layers for rows in layers[name])
    if settings.reference not in REFERENCES:
        settings = replace(settings, reference=aliases.own_name("bus", settings.reference))

    tables, unreadable = {}, set(files.doubtful)
    for name, table in TABLES.items():
        if table.required and name not in given | files.doubtful:
            unreadable.add(name)
            remedy = f"Put it beside market.toml or in days/{day}."
            findings.add(f"{name}.csv", "This table is needed, and there is none.", remedy)
        rows = _merged(table, [aliases.resolved(table, rows, findings) for rows in layers[name]], hours, findings)
        if rows is None:
            unreadable.add(name)
        tables[name] = empty_frame(table).assign(daily=False) if rows is None else rows

    check_names(Names(tables, frozenset(unreadable)), findings)
    merged = dict(tables)
    apply_rules(tables, unreadable, settings, hours, findings)
    hashes, ambiguous = reader.file_hashes, tuple(findings.ambiguous_names)
    read = hashes, tables, frozenset(unreadable), tuple(suites), merged, aliases, ambiguous
    return Draft(day, settings, files, *read, has_transfers="transfers" in given)


def _read_layers(
    table: Table, files: DayFiles, reader: Reader, day: date, changed: pd.DataFrame | None
) -> list[pd.DataFrame]:
    """The rows of the table's standing and daily files, as far as those can be read, and then any changed ones."""
    layers, nothing = [], empty_frame(table)
    for paths, read in (files.standing, reader.standing), (files.daily, reader.dated):
        with reader.findings.collecting():
            layers.append(read(paths[table.name], table, day) if table.name in paths else nothing)
    return layers if changed is None or len(layers) < 2 else [*layers, changed]


def _merged(table: Table, layers: list[pd.DataFrame], hours: int, findings: Findings) -> pd.DataFrame | None:
    """The layers as one frame, or None if any could not be read."""
    if len(layers) < 2:
        return None
    with findings.collecting():
        rows = rows_in_force(table, *layers[:2])
        for changed in layers[2:]:
            rows = with_changes(table, rows, changed, findings)
        if hours == 25 and table.name != "demand":
            refuse_24_hours(table, rows, findings)
        rows = expand_hours(table, rows, hours, findings).drop(columns="changed", errors="ignore")
        if table.name == "demand":
            refuse_missing_hours(table, rows, hours, findings)
        return rows
    return None

"""What was measured on earlier days: state estimates and loop flows."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.aliases import NO_ALIASES, Aliases
from inputs.cells.frame import empty_frame
from inputs.clock import hours_in
from inputs.findings import Findings
from inputs.folder import estimate_days, loop_flow_days
from inputs.layout import dated_files
from inputs.reader import Reader
from inputs.settings import Settings
from inputs.tables.merge import expand_hours
from inputs.tables.model import Table
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR


@dataclass(frozen=True)
class Measurements:
    """Each frame has its schema's columns, `file` and `row`, and an hour in every row. Hours may be missing."""

    by_day: dict[date, pd.DataFrame]
    file_hashes: dict[str, str]
    notes: tuple[str, ...] = ()


def read_estimates(root: Path, day: date, settings: Settings, aliases: Aliases = NO_ALIASES) -> Measurements:
    """The estimates of 7, 14, 21 and 28 days before `day`, where there are any."""
    return _read(Path(root), STATE_ESTIMATOR, estimate_days(day), settings, aliases)


def read_loop_flows(root: Path, day: date, settings: Settings, aliases: Aliases = NO_ALIASES) -> Measurements:
    """Every day of the rolling window, with no rows where it has no file. No day if the market has no such folder."""
    window = loop_flow_days(day, settings)
    found = _read(Path(root), LOOP_FLOWS, window, settings, aliases)
    if not (Path(root) / LOOP_FLOWS.name).is_dir():
        return found
    nothing = empty_frame(LOOP_FLOWS).drop(columns="faulty")
    return Measurements(dict.fromkeys(window, nothing) | found.by_day, found.file_hashes, found.notes)


def _read(root: Path, table: Table, days: list[date], settings: Settings, aliases: Aliases) -> Measurements:
    findings, by_day = Findings(), {}
    reader = Reader(root, settings, findings)
    for day, path in dated_files(root, table.name, days, findings).items():
        with findings.collecting():
            rows = aliases.resolved(table, reader.dated(path, table, day), findings)
            if table is LOOP_FLOWS:
                circular = rows[rows["source"] == rows["sink"]]
                findings.refuse(circular, "sink", "The flow is from {source} to itself.", "Name two locations.")
            hours = hours_in(day, settings.time_zone)
            by_day[day] = expand_hours(table, rows, hours, findings).drop(columns="faulty")
    findings.raise_faults()
    return Measurements(by_day, reader.file_hashes, (*findings.notes, *findings.ambiguous_names))

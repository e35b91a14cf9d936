"""Read a market's files, and keep the hash of exactly the bytes that were read."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.cells.frame import frame_of, read_frame
from inputs.clock import INTERVALS_PER_HOUR, hours_in
from inputs.findings import Findings
from inputs.layout import label
from inputs.limits import read_bytes
from inputs.settings import Settings
from inputs.sheets import Sheet
from inputs.sheets.workbook import read_workbook
from inputs.tables.model import Table
from inputs.tables.workbooks import holds_tables


@dataclass(frozen=True)
class Reader:
    root: Path
    settings: Settings
    findings: Findings
    file_hashes: dict[str, str] = field(default_factory=dict)
    workbooks: dict[Path, list[Sheet]] = field(default_factory=dict)  # those of several tables, each read once

    def content(self, path: Path) -> bytes:
        file = label(self.root, path)
        data = read_bytes(path, file)
        self.file_hashes[file] = hashlib.sha256(data).hexdigest()
        return data

    def standing(self, path: Path, table: Table, day: date) -> pd.DataFrame:
        """A file that serves days of any length."""
        file = label(self.root, path)
        if not holds_tables(path):
            return read_frame(self.content(path), file, table, day, self.settings, self.findings)
        if path not in self.workbooks:
            self.workbooks[path] = read_workbook(self.content(path), file)
        return frame_of(self.workbooks[path], file, table, day, self.settings, self.findings)

    def dated(self, path: Path, table: Table, day: date) -> pd.DataFrame:
        """A file of one day, which may name only that day's hours."""
        return refuse_late_periods(self.standing(path, table, day), table, day, self.settings, self.findings)


def refuse_late_periods(
    rows: pd.DataFrame, table: Table, day: date, settings: Settings, findings: Findings
) -> pd.DataFrame:
    if table.hourly:
        hours = hours_in(day, settings.time_zone)
        late = rows["hour"] > hours
        problem = f"There is no hour {{hour}}: {day} has {hours} hours in {settings.time_zone}."
        findings.refuse(rows[late], "hour", problem, f"Number them from 1 to {hours}, with no gap.")
        rows.loc[late, ["hour", "faulty"]] = hours, True
    if table.has_intervals:
        intervals = hours * INTERVALS_PER_HOUR
        late = rows["interval"] > intervals
        problem = f"There is no interval {{interval}}: {day} has {intervals} in {settings.time_zone}."
        findings.refuse(rows[late], "interval", problem, f"Number them from 1 to {intervals}, with no gap.")
        rows.loc[late, ["interval", "faulty"]] = intervals, True
    return rows

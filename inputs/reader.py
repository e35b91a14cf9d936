"""Read a market's files, and keep the hash of exactly the bytes that were read."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.cells.frame import read_frame
from inputs.clock import INTERVALS_PER_HOUR, hours_in
from inputs.findings import Findings
from inputs.layout import label
from inputs.limits import read_bytes
from inputs.settings import Settings
from inputs.tables.model import Table


@dataclass(frozen=True)
class Reader:
    root: Path
    settings: Settings
    findings: Findings
    file_hashes: dict[str, str] = field(default_factory=dict)

    def content(self, path: Path) -> bytes:
        file = label(self.root, path)
        data = read_bytes(path, file)
        self.file_hashes[file] = hashlib.sha256(data).hexdigest()
        return data

    def standing(self, path: Path, table: Table, day: date) -> pd.DataFrame:
        """A file that serves days of any length."""
        return read_frame(self.content(path), label(self.root, path), table, day, self.settings, self.findings)

    def dated(self, path: Path, table: Table, day: date) -> pd.DataFrame:
        """A file of one day, which may name only that day's hours."""
        rows = self.standing(path, table, day)
        if table.hourly:
            hours = hours_in(day, self.settings.time_zone)
            late = rows["hour"] > hours
            problem = f"There is no hour {{hour}}: {day} has {hours} hours in {self.settings.time_zone}."
            self.findings.refuse(rows[late], "hour", problem, f"Number them from 1 to {hours}, with no gap.")
            rows.loc[late, ["hour", "faulty"]] = hours, True
        if table.has_intervals:
            intervals = hours * INTERVALS_PER_HOUR
            late = rows["interval"] > intervals
            problem = f"There is no interval {{interval}}: {day} has {intervals} in {self.settings.time_zone}."
            self.findings.refuse(rows[late], "interval", problem, f"Number them from 1 to {intervals}, with no gap.")
            rows.loc[late, ["interval", "faulty"]] = intervals, True
        return rows

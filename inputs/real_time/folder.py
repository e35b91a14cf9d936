"""Read real_time/D/ over the day-ahead tables of the same day."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.aliases import AliasReader
from inputs.cells.frame import empty_frame
from inputs.clock import INTERVALS_PER_HOUR, hours_in
from inputs.draft import Draft, draft_day
from inputs.findings import Findings
from inputs.layout import REAL_TIME, real_time_files
from inputs.reader import Reader
from inputs.real_time import rules
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.overlay import by_interval, overlay
from inputs.references import Names, check_names
from inputs.rules import apply_rules
from inputs.spelling import listed, quoted
from inputs.tables.merge import refuse_missing_hours
from inputs.tables.schemas import REAL_TIME_TABLES, TABLES


@dataclass(frozen=True)
class RealTimeDraft:
    """The real-time day as far as it can be read, faults and all."""

    day_ahead: Draft
    given: dict[str, pd.DataFrame]  # the folder's own rows, by interval
    tables: dict[str, pd.DataFrame]  # those over the day-ahead ones
    unreadable: frozenset[str]
    file_hashes: dict[str, str]
    has_transfers: bool
    ambiguous_names: tuple[str, ...]

    def finished(self, notes: list[str]) -> RealTimeInputs:
        """The inputs of a draft that has no fault."""
        day_ahead = self.day_ahead.finished([])
        frames = {name: rows.drop(columns=["faulty", "daily"], errors="ignore") for name, rows in self.tables.items()}
        tables = replace(
            day_ahead,
            periods=day_ahead.periods.split(INTERVALS_PER_HOUR),
            file_hashes=dict(sorted((day_ahead.file_hashes | self.file_hashes).items())),
            notes=tuple(dict.fromkeys(notes)),
            has_transfers=self.has_transfers,
            ambiguous_names=(*day_ahead.ambiguous_names, *self.ambiguous_names),
            **{name: frames[name] for name in TABLES},
        )
        measured = self.given["controlled_flows"].dropna(subset="measured_mw")
        return RealTimeInputs(
            tables,
            day_ahead,
            frames["meters"],
            frames["loop_flows"],
            frames["mirrors"],
            _last(measured, "branch")[["hour", "branch", "measured_mw"]],
            _last(self.given["bids"], "bid")[["hour", "bid"]],
            self._given_commitments(),
        )

    def _given_commitments(self) -> pd.DataFrame:
        """Those that the folder states, and those that follow from it, as when a derate to 0 takes a unit off."""
        now = self.tables["availability"][["hour", "resource", "commitment"]]
        hours = now.assign(hour=(now["hour"] - 1) // INTERVALS_PER_HOUR + 1)
        before = hours.merge(self.day_ahead.tables["availability"], "left", ["hour", "resource"])["commitment_y"]
        stated = self.given["availability"]
        given = now[now["commitment"].to_numpy() != before.to_numpy()], stated[stated["commitment"] != ""]
        return _last(pd.concat([rows[["hour", "resource"]] for rows in given]), "resource")


def read_real_time(root: Path, day: date, aliases_in: AliasReader | None = None) -> RealTimeInputs:
    """Raises InputError with every fault that can be found without the network."""
    findings = Findings()
    draft = draft_real_time(Path(root), day, findings, aliases_in)
    findings.raise_faults()
    return draft.finished(findings.notes)


def draft_real_time(root: Path, day: date, findings: Findings, aliases_in: AliasReader | None = None) -> RealTimeDraft:
    """Raises InputError at once if the day-ahead tables have a fault, which would echo in every interval."""
    earlier = Findings()
    day_ahead = draft_day(root, day, earlier, aliases_in)
    earlier.raise_faults()
    own = Findings(findings.faults, period="interval")
    files, reader = real_time_files(root, day, own), Reader(root, day_ahead.settings, own)
    intervals = hours_in(day, day_ahead.settings.time_zone) * INTERVALS_PER_HOUR

    given, unreadable, aliases = {}, set(files.doubtful), day_ahead.aliases
    for name, table in REAL_TIME_TABLES.items():
        given[name] = by_interval(table, empty_frame(table), intervals)
        if name in files.daily:
            unreadable.add(name)
            with own.collecting():
                rows = reader.dated(files.daily[name], table, day)
                aliases = aliases.beside([(table, rows)])
                given[name] = by_interval(table, aliases.resolved(table, rows, own), intervals)
                unreadable.remove(name)
    if "demand" not in unreadable:
        _check_demand(given["demand"], day, "demand" in files.daily, day_ahead, intervals, own)
    unreadable |= {"demand"} if given["demand"].empty else set()
    given["bids"] = rules.bids_on_day_ahead_terms(given["bids"], day_ahead.tables["bids"], own)

    tables = {name: rows.assign(daily=True) for name, rows in given.items()}
    for name in TABLES.keys() - {"demand"}:
        standing = by_interval(TABLES[name], day_ahead.merged[name], intervals)
        tables[name] = overlay(REAL_TIME_TABLES[name], standing, given[name])
    has_transfers = day_ahead.has_transfers or "transfers" in files.daily
    check_names(Names(tables, frozenset(unreadable)), own)
    apply_rules(tables, unreadable, day_ahead.settings, intervals, own)
    rules.check_loop_flows(tables["loop_flows"], own)
    rules.check_mirrors(tables, day_ahead.tables["bids"], has_transfers, own)
    findings.notes += [note for note in own.notes if note.startswith(f"{REAL_TIME}/")]  # the others are day-ahead's
    ambiguous = tuple(own.ambiguous_names)
    return RealTimeDraft(day_ahead, given, tables, frozenset(unreadable), reader.file_hashes, has_transfers, ambiguous)


def _check_demand(
    rows: pd.DataFrame, day: date, has_file: bool, day_ahead: Draft, intervals: int, findings: Findings
) -> None:
    """Day-ahead demand never fills a gap: that would settle a forecast as if it had been metered."""
    file, forecast = f"{REAL_TIME}/{day}/demand.csv", day_ahead.tables["demand"]
    if not has_file:
        findings.add(file, "This table is needed, and there is none.", "Put the day's actual demand there.")
    elif rows.empty and len(forecast):
        findings.add(file, "The table has no rows.", "Add the day's actual demand.")
    elif len(rows):
        refuse_missing_hours(REAL_TIME_TABLES["demand"], rows, intervals, findings)
        if absent := sorted({*forecast["location"]} - {*rows["location"]}):
            names = listed(map(quoted, absent), "and")
            findings.notes.append(
                f"{rows['file'].iloc[0]}: No row names {names}, so all day-ahead demand there is sold back."
            )


def _last(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    return rows.drop_duplicates([name, "hour"], keep="last").sort_values([name, "hour"], ignore_index=True)

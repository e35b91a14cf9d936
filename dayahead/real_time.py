"""The stages of a real-time day, in order. The assets call the same functions."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from inputs.errors import Fault, InputError
from inputs.findings import Findings
from inputs.history import with_history
from inputs.measurements import Measurements, read_estimates
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.folder import read_real_time
from inputs.real_time.rules import refuse_priced_names
from inputs.references import check_references
from inputs.settings import SETTINGS_FILE
from inputs.spelling import listed, quoted
from market.aside import Aside
from market.real_time.day import price_real_time
from market.real_time.frames import DayAheadPositions, RealTimeDay
from network.files import read_aliases, read_grid
from network.grid import Grid
from publication.read import Publication, changed_files, day_tables, end_states, input_ranges, publications, recent
from quality.real_time import check_real_time, screen_real_time, unchanged_check
from quality.verdict import Check, Verdict


@dataclass(frozen=True)
class PublishedDayAhead:
    record: Publication
    positions: DayAheadPositions


@dataclass(frozen=True)
class RealTimeStart:
    """All that the rolling runs and their checks read."""

    inputs: RealTimeInputs  # with the state in which the day begins
    grid: Grid
    estimates: Measurements
    day_ahead: PublishedDayAhead
    previous_revision: int | None  # of the real-time day before, if the state is from there

    @property
    def file_hashes(self) -> dict[str, str]:
        return self.inputs.tables.file_hashes | self.estimates.file_hashes

    @property
    def changed_since_day_ahead(self) -> dict[str, str]:
        """The tables and the network that are no longer what the day-ahead revision was priced from."""

        def tables(hashes: dict[str, str]) -> dict[str, str]:
            own = (file for file in hashes if file.startswith("days/") or "/" not in file)
            return {file: hashes[file] for file in own if file.lower() != SETTINGS_FILE}

        return changed_files(tables(self.day_ahead.record.file_hashes), tables(self.inputs.day_ahead.file_hashes))


def read_day_ahead(root: Path, day: date) -> PublishedDayAhead:
    """The standing day-ahead revision. Raises InputError if there is none."""
    if not (found := publications(root, day)):
        problem = "The day has no published day-ahead revision, against which real time is settled."
        raise InputError(Fault(str(day), problem, "Publish it first with `dayahead run`, or release it if it is held."))
    views = day_tables(root, day, found[0].revision, [field.name for field in fields(DayAheadPositions)])
    frames = {name: view.drop(columns=["operating_day", "revision", "interval_start"]) for name, view in views.items()}
    return PublishedDayAhead(found[0], DayAheadPositions(**frames))


def read_inputs(root: Path, day: date) -> RealTimeInputs:
    return read_real_time(root, day, read_aliases)


def read_start(root: Path, inputs: RealTimeInputs, day_ahead: PublishedDayAhead) -> RealTimeStart:
    tables = inputs.tables
    grid = read_grid(tables.network_path)
    buses = grid.buses.index[~grid.buses["is_internal"]]
    findings = Findings()
    with findings.collecting():
        check_references(tables, buses, grid.branches.index, loop_flows=inputs.loop_flows)
    refuse_priced_names(inputs.mirrors, list(buses), findings)
    _refuse_lost_positions(inputs, day_ahead, findings)
    findings.raise_faults()
    inputs, previous_revision = _with_history(root, inputs, day_ahead.record)
    estimates = read_estimates(root, tables.day, tables.settings, tables.aliases)
    return RealTimeStart(inputs, grid, estimates, day_ahead, previous_revision)


def load(root: Path, day: date) -> RealTimeStart:
    """Raises InputError with the faults of the folder, also when there is no day-ahead revision."""
    findings = Findings()
    with findings.collecting():
        day_ahead = read_day_ahead(root, day)
    with findings.collecting():
        inputs = read_inputs(root, day)
    findings.raise_faults()
    return read_start(root, inputs, day_ahead)


def with_every_fault(root: Path, day: date, first: InputError) -> InputError:
    """A run stops at the first stage that refuses. This adds what the later ones would have said."""
    try:
        load(root, day)
    except InputError as every:
        return InputError(dict.fromkeys((*every.faults, *first.faults)))
    return first


def clear(start: RealTimeStart, progress: Callable[[str], None], aside: Aside | None = None) -> RealTimeDay:
    """The fifteen-minute and five-minute runs, their prices and the settlement."""
    return price_real_time(start.inputs, start.grid, start.estimates, start.day_ahead.positions, progress, aside)


def check(root: Path, start: RealTimeStart, priced: RealTimeDay, aside: Aside | None = None) -> Verdict:
    read, tables = (start.inputs, start.grid, start.day_ahead.positions), start.inputs.tables
    earlier = recent(root, tables.day, tables.settings.spike_days, real_time=True)
    earlier = replace(earlier, input_ranges=_usual_inputs(root, start))
    return check_real_time(*read, priced, start.estimates, start.changed_since_day_ahead, earlier, aside)


def check_inputs(root: Path, start: RealTimeStart) -> tuple[Check, ...]:
    """The checks that need no prices."""
    screened = screen_real_time(start.inputs, start.grid, _usual_inputs(root, start))
    return (*screened.checks, unchanged_check(start.changed_since_day_ahead))


def _usual_inputs(root: Path, start: RealTimeStart) -> pd.DataFrame:
    """The range of each input as lately published, in either market."""
    day, days = start.inputs.tables.day, start.inputs.tables.settings.spike_days
    day_ahead, real_time = input_ranges(root, day, days), input_ranges(root, day, days, real_time=True)
    both = pd.concat([day_ahead, real_time]) if len(real_time) else day_ahead
    by_input = both.groupby(["check_name", "column_name", "name", "released"], as_index=False)
    return by_input.agg(low=("low", "min"), high=("high", "max"), days=("days", "first"))


def _refuse_lost_positions(inputs: RealTimeInputs, day_ahead: PublishedDayAhead, findings: Findings) -> None:
    """A position whose resource or bid has left the tables would never be settled."""
    positions, read = day_ahead.positions, inputs.day_ahead
    remedy = "Restore the day-ahead tables, or price the day-ahead market again."
    where = f"Day-ahead revision {day_ahead.record.revision}"
    for table, name, held in ("resources", "resource", positions.schedules), ("bids", "bid", positions.cleared_bids):
        if differing := sorted({*held[name]} ^ {*getattr(read, table)[name]}):
            problem = f"{where} and this table do not both have {listed(map(quoted, differing), 'and')}."
            findings.add(f"{table}.csv", problem, remedy)
    if (hours := positions.schedules["hour"].max()) != len(read.periods):
        findings.add(SETTINGS_FILE, f"{where} has {hours} hours, and the day now has {len(read.periods)}.", remedy)


def _with_history(root: Path, inputs: RealTimeInputs, day_ahead: Publication) -> tuple[RealTimeInputs, int | None]:
    """The real-time folder's own history wins, then the real-time day before, then what the day-ahead began from."""
    day_before, hourly = inputs.tables.day - timedelta(days=1), inputs.day_ahead
    if day_ahead.previous_revision and (ended := end_states(root, day_before, day_ahead.previous_revision)):
        hourly = with_history(hourly, ended[1])
    began = pd.merge(
        hourly.resources[["resource", "initial_h", "initial_mw"]], hourly.storage[["resource", "initial_mwh"]], "left"
    )
    inputs = replace(inputs, tables=with_history(inputs.tables, began), day_ahead=hourly)
    if hourly.settings.initial_state == "previous_day" and (ended := end_states(root, day_before, real_time=True)):
        return replace(inputs, tables=with_history(inputs.tables, ended[1]), follows_real_time=True), ended[0]
    return inputs, None

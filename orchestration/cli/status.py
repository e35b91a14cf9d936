"""Where each day stands. It reads files and the database, and never loads Dagster."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path

from assets.deadline import deadline, local_text, tomorrow
from assets.files import real_time_changes, sha256
from assets.outcome import Outcome, bad_outcomes
from assets.places import held_root, is_running, run_name
from inputs.folder import input_files_by_day
from inputs.layout import REAL_TIME, label
from inputs.settings import Settings, read_settings
from inputs.spelling import listed
from orchestration.alerts import outbox
from orchestration.partitions import days_with_folders
from publication.read import Publication, archived_days, changed_files, publications
from publication.store import database_path, versions


@dataclass
class DayStatus:
    """One day of one market. `parts` are what is said of it, and the rest is the same for programs."""

    day: date
    real_time: bool = False
    state: str = "not_run"  # of its last run, if that left more to say than `record`
    parts: list[str] = field(default_factory=list)
    record: Publication | None = None  # the revision that stands
    changed: dict[str, str] = field(default_factory=dict)  # input files, since then
    held_by: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "; ".join(self.parts) or "not run"

    def as_json(self) -> dict[str, object]:
        record = self.record
        return {
            "operating_day": str(self.day),
            "market": "real-time" if self.real_time else "day-ahead",
            "state": self.state,
            "revision": record and record.revision,
            "published_at": record and record.published_at.astimezone(UTC).isoformat(),
            "on_time": record and record.on_time,
            "first_on_time": record and record.first_on_time,
            "released": record and record.released,
            "warnings": record.warnings if record else [],
            "held_by": self.held_by,
            "inputs_changed": list(self.changed),
            "day_before_changed": bool(record and record.start_changed),
            "text": self.text,
        }

    def add_revision(self, record: Publication, changed: dict[str, str]) -> None:
        self.state, self.record, self.changed = "published", record, changed
        self.parts += _published(record, changed)

    def add_last_run(self, root: Path, outcome: Outcome | None, waits: bool = False) -> None:
        held, is_rerun = held_root(root, self.day, self.real_time), self.record is not None
        if is_running(root, run_name(self.day, self.real_time)):
            self.state, words = "running", "a rerun is running" if is_rerun else "running"
        elif held.is_dir():
            self.held_by = [name for each in publications(held, self.day, self.real_time) for name in each.errors]
            self.state, words = "held", f"{'a rerun is ' if is_rerun else ''}held by {', '.join(self.held_by)}"
        elif waits:
            self.state, words = "waiting", "waits for the day-ahead market"
        elif outcome and outcome.state != "held":
            first_line = outcome.detail.partition("\n")[0]
            self.state, words = outcome.state, f"{'a rerun was ' if is_rerun else ''}{outcome.state}: {first_line}"
        else:
            return
        self.parts.append(words)


def status_lines(root: Path, now: datetime) -> Iterator[str]:
    return (f"{each.day}  {'real time: ' if each.real_time else ''}{each.text}" for each in day_statuses(root, now))


def day_statuses(root: Path, now: datetime) -> Iterator[DayStatus]:
    settings, outcomes = read_settings(root), bad_outcomes(root)
    published = {each.operating_day: each for each in publications(root)}
    ready, files, hashed = set(days_with_folders(root)), input_files_by_day(root, published), cache(sha256)
    archived = archived_days(root)
    real_time = {each.day: each for each in _real_time(root, published, archived)}
    for day in sorted({*published, *archived, *outcomes, *ready, *real_time, tomorrow(settings, now)}):
        status = DayStatus(day)
        if day in archived:
            status.state, status.parts = "archived", [f"archived in {archived[day]}"]
        if day in published:
            hashes = {label(root, path): hashed(path) for path in files[day]}
            status.add_revision(published[day], changed_files(published[day].file_hashes, hashes))
        status.add_last_run(root, outcomes.get(day))
        if day not in published and day == tomorrow(settings, now):
            status.parts.insert(0, _due(settings, day, now))
        if day not in ready and day not in published and day not in archived:
            status.state = "no_inputs" if status.state == "not_run" else status.state
            status.parts.append("no inputs yet")
        yield status
        if day in real_time:
            yield real_time[day]


def _real_time(root: Path, day_ahead: dict[date, Publication], archived: Collection[date]) -> Iterator[DayStatus]:
    """Each day that has real-time inputs or results."""
    published = {each.operating_day: each for each in publications(root, real_time=True)}
    outcomes = bad_outcomes(root, real_time=True)
    for day in {*published, *outcomes, *days_with_folders(root, REAL_TIME)}.difference(archived):
        status = DayStatus(day, real_time=True)
        if record := published.get(day):
            status.add_revision(record, real_time_changes(root, record))
            if day in day_ahead and day_ahead[day].revision != record.day_ahead_revision:
                against = f"day-ahead revision {record.day_ahead_revision}, and {day_ahead[day].revision} stands"
                status.state = "stale"
                status.parts.insert(1, f"stale: settled against {against}")
        status.add_last_run(root, outcomes.get(day), waits=day not in day_ahead)
        yield status


def status_notes(root: Path) -> Iterator[str]:
    """What an operator should know that belongs to no one day."""
    yield from versions.kept(database_path(root)).values()
    for state, words in ("waiting", "still to be delivered"), ("abandoned", "given up"):
        if tried := [entry for entry in outbox.entries(root, state) if entry.delivery.cause]:
            last = tried[-1]
            yield f"Alerts {words}: {len(tried)}. The last, in {last.path.parent}, met with: {last.delivery.cause}."


def _published(record: Publication, changed: dict[str, str]) -> Iterator[str]:
    timing = "on time" if record.on_time else "first on time" if record.first_on_time else "late"
    yield f"published, revision {record.revision}, {timing}"
    if record.released:
        yield f"released in spite of {', '.join(record.errors)}"
    yield f"warnings: {', '.join(record.warnings)}" if record.warnings else "no warnings"
    if changed:
        yield f"inputs changed since: {listed(changed, 'and', most=3)}"
    if record.start_changed:
        yield "the day before has changed since"


def _due(settings: Settings, day: date, now: datetime) -> str:
    due = deadline(settings, day)
    return f"{'missing, was due' if now > due else 'due'} by {local_text(settings, due)}"

"""Where each day stands. It reads files and the database, and never loads Dagster."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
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


def status_lines(root: Path, now: datetime) -> Iterator[str]:
    settings, outcomes = read_settings(root), bad_outcomes(root)
    published = {each.operating_day: each for each in publications(root)}
    ready, files, hashed = set(days_with_folders(root)), input_files_by_day(root, published), cache(sha256)
    archived = archived_days(root)
    real_time = _real_time(root, published, archived)
    for day in sorted({*published, *archived, *outcomes, *ready, *real_time, tomorrow(settings, now)}):
        parts = [f"archived in {archived[day]}"] if day in archived else []
        if day in published:
            hashes = {label(root, path): hashed(path) for path in files[day]}
            parts += _published(published[day], changed_files(published[day].file_hashes, hashes))
        if is_running(root, day):
            parts.append("a rerun is running" if day in published else "running")
        elif held_root(root, day).is_dir():
            parts.append(_held(publications(held_root(root, day), day), day in published))
        elif day in outcomes and outcomes[day].state != "held":
            parts.append(_ended_badly(outcomes[day], day in published))
        if day not in published and day == tomorrow(settings, now):
            parts.insert(0, _due(settings, day, now))
        if day not in ready and day not in published and day not in archived:
            parts.append("no inputs yet")
        yield f"{day}  " + ("; ".join(parts) or "not run")
        if day in real_time:
            yield f"{day}  real time: " + ("; ".join(real_time[day]) or "not run")


def _real_time(root: Path, day_ahead: dict[date, Publication], archived: Collection[date]) -> dict[date, list[str]]:
    """What there is to say of each day that has real-time inputs or results."""
    published = {each.operating_day: each for each in publications(root, real_time=True)}
    outcomes, found = bad_outcomes(root, real_time=True), {}
    for day in {*published, *outcomes, *days_with_folders(root, REAL_TIME)}.difference(archived):
        parts: list[str] = []
        held = held_root(root, day, real_time=True)
        if record := published.get(day):
            parts += _published(record, real_time_changes(root, record))
            if day in day_ahead and day_ahead[day].revision != record.day_ahead_revision:
                against = f"day-ahead revision {record.day_ahead_revision}, and {day_ahead[day].revision} stands"
                parts.insert(1, f"stale: settled against {against}")
        if is_running(root, run_name(day, real_time=True)):
            parts.append("a rerun is running" if record else "running")
        elif held.is_dir():
            parts.append(_held(publications(held, day, real_time=True), day in published))
        elif day not in day_ahead:
            parts.append("waits for the day-ahead market")
        elif day in outcomes and outcomes[day].state != "held":
            parts.append(_ended_badly(outcomes[day], day in published))
        found[day] = parts
    return found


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


def _held(records: list[Publication], is_rerun: bool) -> str:
    errors = ", ".join(name for record in records for name in record.errors)
    return f"a rerun is held by {errors}" if is_rerun else f"held by {errors}"


def _ended_badly(outcome: Outcome, is_rerun: bool) -> str:
    first_line = outcome.detail.partition("\n")[0]
    return f"{'a rerun was ' if is_rerun else ''}{outcome.state}: {first_line}"


def _due(settings: Settings, day: date, now: datetime) -> str:
    due = deadline(settings, day)
    return f"{'missing, was due' if now > due else 'due'} by {local_text(settings, due)}"

"""Where each day stands. It reads files and the database, and never loads Dagster."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from functools import cache
from pathlib import Path

from assets.deadline import deadline, local_text, tomorrow
from assets.files import sha256
from assets.outcome import Outcome, bad_outcomes
from assets.places import held_root, is_running
from inputs.folder import input_files_by_day
from inputs.layout import label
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
    for day in sorted({*published, *archived, *outcomes, *ready, tomorrow(settings, now)}):
        parts = [f"archived in {archived[day]}"] if day in archived else []
        if day in published:
            parts += _published(published[day], root, files[day], hashed)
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


def status_notes(root: Path) -> Iterator[str]:
    """What an operator should know that belongs to no one day."""
    yield from versions.kept(database_path(root)).values()
    for state, words in ("waiting", "still to be delivered"), ("abandoned", "given up"):
        if tried := [entry for entry in outbox.entries(root, state) if entry.delivery.cause]:
            last = tried[-1]
            yield f"Alerts {words}: {len(tried)}. The last, in {last.path.parent}, met with: {last.delivery.cause}."


def _published(record: Publication, root: Path, files: list[Path], hashed: Callable[[Path], str]) -> Iterator[str]:
    timing = "on time" if record.on_time else "first on time" if record.first_on_time else "late"
    yield f"published, revision {record.revision}, {timing}"
    if record.released:
        yield f"released in spite of {', '.join(record.errors)}"
    yield f"warnings: {', '.join(record.warnings)}" if record.warnings else "no warnings"
    if changed := changed_files(record.file_hashes, {label(root, path): hashed(path) for path in files}):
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

"""The alerts that no run raises. They need neither Dagster nor a sound database, nor room on the disk."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from assets.deadline import deadline, is_over, local_text, tomorrow
from assets.files import current_hashes
from assets.outcome import bad_outcomes
from assets.places import is_running, run_name
from inputs.layout import REAL_TIME
from inputs.settings import Settings
from inputs.spelling import listed
from orchestration.alerts import announce, outbox, queue_alert
from orchestration.alerts.delivery import deliver
from orchestration.automation.arrival import not_ready
from orchestration.automation.owed import owed_days
from orchestration.partitions import working_settings
from publication.errors import StoreError
from publication.read import Publication, archived_days, changed_files, publications
from publication.store import database_path, versions


def keep_watch(root: Path, now: datetime) -> dict[date, str]:
    """Raise what is new, and deliver what waits. Returns the days that are missing, each with what is known of it."""
    settings = working_settings(root)
    next_day = tomorrow(settings, now)
    try:
        standing, archived = publications(root), archived_days(root)
    except Exception as error:  # damage shows as any of DuckDB's errors
        cause = f"The database cannot be read, so no day can be published. {error}"
        queue_alert(root, next_day, "unreadable", cause, once_for=str(next_day))
        standing, causes = [], {next_day: cause} if now > deadline(settings, next_day) else {}
    else:
        owed = owed_days(root, settings, now, {*(each.operating_day for each in standing), *archived})
        causes = {day: _cause(root, settings, day) for day in owed if now > deadline(settings, day)}
    missing = {
        day: f"{day} is not published, and was due by {local_text(settings, deadline(settings, day))}. {cause}".strip()
        for day, cause in causes.items()
    }
    for day, detail in missing.items():
        queue_alert(root, day, "missing", detail, once_for=str(day))
    with suppress(OSError):
        _tell_of_published_days(root, settings, standing, now)
    with suppress(OSError, StoreError):
        if standing and (root / REAL_TIME).is_dir():
            _tell_of_real_time(root, standing, now)
    deliver(root)
    outbox.tidy(root)
    return missing


def _cause(root: Path, settings: Settings, day: date) -> str:
    try:
        if is_running(root, day):
            return "It is being priced."
        outcome = bad_outcomes(root).get(day)
        return not_ready(root, day, settings.settle_s) or (f"Its last run: {outcome.state}." if outcome else "")
    except OSError as error:
        return f"The market folder cannot be used: {error}."


def _tell_of_published_days(root: Path, settings: Settings, standing: list[Publication], now: datetime) -> None:
    for revision in standing:
        day, is_current = revision.operating_day, not is_over(settings, revision.operating_day, now)
        # Its run may have been killed before it could say so.
        is_recent = now - revision.published_at < timedelta(days=7)
        if is_recent and (is_current or revision.revision > 1) and not is_running(root, day):
            announce(root, revision)
        if is_current and now > revision.deadline:
            _tell_of_late_changes(root, settings, revision)
    for file, message in versions.kept(database_path(root)).items():
        queue_alert(root, tomorrow(settings, now), "tables_kept", message, once_for=file.name)


def _tell_of_real_time(root: Path, day_ahead: list[Publication], now: datetime) -> None:
    """Revisions whose run was killed before it could say so, and stale days that the sensor may no longer revise."""
    standing = {each.operating_day: each for each in day_ahead}
    for revision in publications(root, real_time=True):
        day = revision.operating_day
        if is_running(root, run_name(day, real_time=True)) or day not in standing:
            continue
        if now - revision.published_at < timedelta(days=1):
            announce(root, revision)
        is_news = now - max(standing[day].published_at, revision.deadline) < timedelta(days=7)
        if revision.day_ahead_revision != standing[day].revision and now >= revision.deadline and is_news:
            detail = f"It is settled against day-ahead revision {revision.day_ahead_revision}, which no longer stands."
            advice = f"dayahead run DIR --day {day} --market real-time"
            occasion = f"{day} {standing[day].revision}"
            queue_alert(root, day, "stale", f"{detail} Price it again: {advice}", once_for=occasion, real_time=True)


def _tell_of_late_changes(root: Path, settings: Settings, revision: Publication) -> None:
    """Only of the day's own files: the standing tables change for the days to come."""
    day = revision.operating_day
    hashes = current_hashes(root, day)
    changed = {name: hashes.get(name) for name in changed_files(revision.file_hashes, hashes) if name[:5] == "days/"}
    if changed and not is_running(root, day) and not not_ready(root, day, settings.settle_s):
        detail = f"Revision {revision.revision} stands, though its inputs differ: {listed(changed, 'and', most=3)}."
        advice = f"After publish_by only a person revises a day: dayahead run DIR --day {day} --reason TEXT"
        queue_alert(root, day, "inputs_changed", f"{detail} {advice}", once_for=repr((revision.revision, changed)))

"""Alerts, posted as JSON to the market's `alert_webhook`. Trouble with the webhook never fails a run."""

import hashlib
import html
import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

from assets.outcome import Outcome, record
from orchestration.alerts import outbox
from orchestration.alerts.delivery import deliver
from orchestration.partitions import working_settings
from publication.errors import StoreError
from publication.read import Publication, publications

_LONGEST_DETAIL = 2000


def conclude(
    root: Path,
    day: date,
    outcome: Outcome,
    run_id: str | None = None,
    once_for: str | None = None,
    real_time: bool = False,
) -> None:
    """Record how the day ended, and tell the operator what there is to know."""
    record(root, day, outcome, real_time)
    if outcome.state != "published":
        queue_alert(root, day, outcome.state, outcome.detail, run_id, once_for, real_time)
    elif outcome.is_new_revision:
        with suppress(StoreError):  # the watch tells of that, and then of this revision
            for revision in publications(root, day, real_time):
                announce(root, revision, run_id)
    deliver(root, wait=True)


def announce(root: Path, revision: Publication, run_id: str | None = None) -> None:
    """Queue what a revision calls for. However often that is asked, each alert is raised once."""
    once_for = f"{revision.operating_day} {revision.revision} {revision.published_at.timestamp()}"
    for event, detail in _news(revision):
        queue_alert(
            root, revision.operating_day, event, detail, run_id, once_for, revision.day_ahead_revision is not None
        )


def raise_alert(root: Path, day: date, event: str, detail: str, run_id: str | None = None) -> None:
    queue_alert(root, day, event, detail, run_id)
    deliver(root, wait=True)


def queue_alert(
    root: Path,
    day: date,
    event: str,
    detail: str,
    run_id: str | None = None,
    once_for: str | None = None,
    real_time: bool = False,
) -> None:
    """Put an alert into the outbox. Those with the same event and `once_for` are one alert, and have one id."""
    settings = working_settings(root)
    if not settings.alert_webhook:
        return
    occasion = settings.name, event, once_for or uuid.uuid4().hex, *["real-time"] * real_time
    detail = detail[:_LONGEST_DETAIL]
    alert = {
        # What chat services show. Names from the inputs must not become links or mentions there.
        "text": f"{settings.name}, {day}{' in real time' * real_time}: {event}. {html.escape(detail, quote=False)}",
        "id": hashlib.sha256(repr(occasion).encode()).hexdigest()[:32],
        "market": settings.name,
        "market_run": "real-time" if real_time else "day-ahead",
        "operating_day": day.isoformat(),
        "event": event,
        "detail": detail,
        "run_id": run_id,
        "raised_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    outbox.add(root, alert)


def _news(revision: Publication) -> Iterator[tuple[str, str]]:
    published = f"published as revision {revision.revision}. Cost ${revision.total_cost:,.2f}."
    if revision.revision > 1:
        yield "revised", f"It is {published} Reason: {revision.reason}"
    elif not revision.on_time and revision.day_ahead_revision is None:
        yield "late", f"It missed its deadline, and is now {published}"
    if failed := [*revision.errors, *revision.warnings]:
        yield "warnings", "\n".join([f"It is {published}", *(f"{name}: {revision.details[name]}" for name in failed)])

"""Alerts, posted as JSON to the market's `alert_webhook`. One that cannot be delivered waits on disk."""

import html
import json
import logging
import time
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from assets.outcome import Outcome, record
from assets.places import lock_file, own_folder
from orchestration.partitions import working_settings

_TIMEOUT_S = 10
_LONGEST_DETAIL = 2000
_MOST_WAITING = 100
_log = logging.getLogger("dayahead")


def conclude(root: Path, day: date, outcome: Outcome, run_id: str | None = None) -> None:
    """Record how the day ended, and tell the operator if that was badly."""
    record(root, day, outcome)
    deliver_waiting(root)
    if outcome.state != "published":
        raise_alert(root, day, outcome.state, outcome.detail, run_id)
    elif outcome.late:
        raise_alert(root, day, "late", f"It missed its deadline, and is now {outcome.detail}", run_id)


def raise_alert(root: Path, day: date, event: str, detail: str, run_id: str | None = None) -> None:
    """`event` is refused, failed, held, late or missing. Trouble with the webhook never fails a run."""
    settings = working_settings(root)
    if not settings.alert_webhook:
        return
    detail = detail[:_LONGEST_DETAIL]
    alert = {
        # What chat services show. Names from the inputs must not become links or mentions there.
        "text": f"{settings.name}, {day}: {event}. {html.escape(detail, quote=False)}",
        "market": settings.name,
        "operating_day": day.isoformat(),
        "event": event,
        "detail": detail,
        "run_id": run_id,
        "raised_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    body = json.dumps(alert).encode()
    if _post(settings.alert_webhook, body):
        return
    with suppress(OSError):
        _outbox(root).mkdir(parents=True, exist_ok=True)
        draft = _outbox(root) / f"{time.time_ns()}.draft"
        draft.write_bytes(body)
        draft.replace(draft.with_suffix(".json"))
        for old in _waiting(root)[:-_MOST_WAITING]:
            old.unlink()


def deliver_waiting(root: Path) -> None:
    """Try the undelivered alerts again, oldest first."""
    if not _waiting(root) or not (webhook := working_settings(root).alert_webhook):
        return
    with suppress(Timeout, OSError), FileLock(lock_file(root, "alerts"), timeout=0):
        for path in _waiting(root):
            if not _post(webhook, path.read_bytes()):
                return
            path.unlink()


def _post(webhook: str, body: bytes) -> bool:
    import requests

    headers = {"Content-Type": "application/json", "User-Agent": "dayahead"}
    try:
        # A redirect would be followed with a GET and no body, which would pass for a delivery.
        status = requests.post(webhook, body, headers=headers, timeout=_TIMEOUT_S, allow_redirects=False).status_code
        cause = None if 200 <= status < 300 else f"HTTP status {status}"
    except (OSError, ValueError) as error:
        cause = type(error).__name__  # its text quotes the address, which is often a secret
    if cause:
        _log.warning("An alert could not be delivered to alert_webhook, and is kept for a later try: %s", cause)
    return not cause


def _outbox(root: Path) -> Path:
    return own_folder(root) / "alerts"


def _waiting(root: Path) -> list[Path]:
    return sorted(_outbox(root).glob("*.json"))

"""Alerts, posted as JSON to the market's `alert_webhook`. One that cannot be delivered waits on disk."""

import json
import logging
import time
import urllib.request
from contextlib import suppress
from datetime import UTC, date, datetime
from http.client import HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

from assets.places import lock_file, own_folder
from orchestration.partitions import working_settings

_TIMEOUT_S = 10
_LONGEST_DETAIL = 2000
_MOST_WAITING = 100
_log = logging.getLogger("dayahead")


def raise_alert(root: Path, day: date, event: str, detail: str, run_id: str | None = None) -> None:
    """`event` is refused, failed, held, late or missing. Trouble with the webhook never fails a run."""
    settings = working_settings(root)
    if not settings.alert_webhook:
        return
    detail = detail[:_LONGEST_DETAIL]
    alert = {
        "text": f"{settings.name}, {day}: {event}. {_inert(detail)}",  # what chat services show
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
    try:
        request = urllib.request.Request(webhook, body, {"Content-Type": "application/json", "User-Agent": "dayahead"})
        with urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S):
            return True
    except (OSError, HTTPException, ValueError) as error:
        # The address is often a secret, and these two errors quote it.
        cause = error if isinstance(error, OSError) else type(error).__name__
        _log.warning("An alert could not be delivered to alert_webhook, and is kept for a later try: %s", cause)
        return False


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib follows a redirect with a GET and no body, which would pass for a delivery."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _inert(text: str) -> str:
    """Names from the inputs must not become a chat service's links or mentions."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _outbox(root: Path) -> Path:
    return own_folder(root) / "alerts"


def _waiting(root: Path) -> list[Path]:
    return sorted(_outbox(root).glob("*.json"))

"""One POST to a webhook, and what its answer means."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

_PASSING_REFUSALS = (408, 423, 425, 429)  # and every status from 500


@dataclass(frozen=True)
class Answer:
    fault: str = ""  # never with the address, which is often a secret
    is_permanent: bool = False
    retry_after_s: float | None = None


def post(webhook: str, alert: dict[str, Any], limit_s: float) -> Answer:
    """A socket's timeout begins anew with each byte, and covers no look-up of a name. So a thread is waited for."""
    import requests  # noqa: F401  (loading it is not the receiver's time)

    answers = [Answer(f"no answer within {limit_s:.2g} s")]
    thread = threading.Thread(target=lambda: answers.append(_post(webhook, alert, limit_s)), daemon=True)
    thread.start()
    thread.join(limit_s)
    return answers[-1]


def _post(webhook: str, alert: dict[str, Any], limit_s: float) -> Answer:
    import requests

    parts = urlsplit(webhook)
    # requests sends these in Latin-1, which passes any bytes through.
    user, password = (unquote_to_bytes(each or "").decode("latin-1") for each in (parts.username, parts.password))
    try:
        with requests.post(
            parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(),
            json=alert,
            auth=(user, password) if user or password else None,
            headers={"User-Agent": "dayahead", "Idempotency-Key": alert["id"]},
            timeout=limit_s,
            stream=True,  # the body is of no use, and may have no end
            allow_redirects=False,  # one would be followed with a GET and no body, which would pass for a delivery
        ) as response:
            status, retry_after = response.status_code, response.headers.get("Retry-After", "")
    except (OSError, ValueError) as error:
        return Answer(type(error).__name__)
    if 200 <= status < 300:
        return Answer()
    if status < 500 and status not in _PASSING_REFUSALS:
        return Answer(f"HTTP status {status}", is_permanent=True)
    return Answer(f"HTTP status {status}", retry_after_s=_seconds(retry_after.strip()))


def _seconds(retry_after: str) -> float | None:
    """The header gives seconds or a date. None if it asks for no wait."""
    wait_s = 0.0
    with suppress(ValueError, OverflowError):
        if retry_after.isdecimal():
            wait_s = float(retry_after)
        else:
            moment = parsedate_to_datetime(retry_after)
            wait_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time()
    return wait_s if wait_s > 0 else None

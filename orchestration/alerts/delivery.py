"""When each waiting alert is tried, and when it is given up."""

import hashlib
import logging
import time
from contextlib import ExitStack
from pathlib import Path

from filelock import FileLock, Timeout

from assets.places import lock_file
from orchestration.alerts import outbox
from orchestration.alerts.webhook import Answer, post
from orchestration.partitions import working_settings

POST_S = 10.0  # for one alert, from the look-up of the name to the last header
PASS_S = 15.0  # for all that wait, after which the rest go with the next pass
_FIRST_WAIT_S, _LONGEST_WAIT_S = 10, 1800
_LONGEST_PAUSE_S = 86400
_GIVE_UP_AFTER_S = 3 * 86400
_log = logging.getLogger("dayahead")


def deliver(root: Path, *, wait: bool = False) -> None:
    """Try each alert that is due. With `wait`, do so even if another process is at it, which may not have seen ours."""
    if not (webhook := working_settings(root).alert_webhook) or not outbox.entries(root):
        return
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(lock_file(root, "alerts"), timeout=PASS_S if wait else 0))
        except Timeout:
            return
        except OSError:  # the disk is full or gone, and a duplicate is better than silence
            pass
        _try_each(outbox.entries(root), webhook)


def _try_each(waiting: list[outbox.Entry], webhook: str) -> None:
    address, end_s = hashlib.sha256(webhook.encode()).hexdigest()[:16], time.monotonic() + PASS_S

    def must_wait(entry: outbox.Entry) -> bool:
        return entry.delivery.webhook == address and time.time() < entry.delivery.not_before_s

    # The least tried go first, so that one on which the receiver hangs cannot use up every pass.
    for entry in sorted(waiting, key=lambda entry: entry.delivery.tries):
        left_s = end_s - time.monotonic()
        if left_s <= 0 or any(other.delivery.pauses_all and must_wait(other) for other in waiting):
            return
        if not must_wait(entry):
            entry.delivery.webhook = address
            _note(entry, post(webhook, entry.alert, min(POST_S, left_s)))
            outbox.save(entry)


def _note(entry: outbox.Entry, answer: Answer) -> None:
    delivery, now_s = entry.delivery, time.time()
    delivery.tries, delivery.cause = delivery.tries + 1, answer.fault
    delivery.pauses_all = answer.retry_after_s is not None
    if not answer.fault:
        delivery.state = "sent"
    elif answer.is_permanent or now_s - delivery.queued_s > _GIVE_UP_AFTER_S:
        delivery.state = "abandoned"
        _log.warning("An alert could not be delivered to alert_webhook, and is given up: %s", answer.fault)
    else:
        backed_off_s = min(_FIRST_WAIT_S * 2 ** (delivery.tries - 1), _LONGEST_WAIT_S)
        asked_s = answer.retry_after_s
        delivery.not_before_s = now_s + (backed_off_s if asked_s is None else min(asked_s, _LONGEST_PAUSE_S))
        _log.warning("An alert could not be delivered to alert_webhook, and is kept for a later try: %s", answer.fault)

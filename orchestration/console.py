"""What `dayahead run` prints: progress on standard error, and a result for each day."""

import math
import shutil
import sys
import time
from contextlib import suppress
from datetime import date

from assets.outcome import Outcome

_LOG_EVERY_S = 5.0


class Progress:
    """On a terminal, one line that is rewritten. In a log, a line every few seconds."""

    def __init__(self, day: date) -> None:
        self._day = day
        self._started_s = time.monotonic()
        self._printed_s = -math.inf

    def __call__(self, line: str) -> None:
        with suppress(OSError):  # a closed terminal or pipe must not cost the day
            self._show(line)

    def _show(self, line: str) -> None:
        now_s = time.monotonic()
        text = f"{self._day} [{now_s - self._started_s:.0f} s] {line}"
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        elif now_s - self._printed_s >= _LOG_EVERY_S or line.startswith(("trying again", "waiting for another")):
            self._printed_s = now_s
            print(text, file=sys.stderr, flush=True)


def print_outcome(day: date, outcome: Outcome) -> None:
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)
    lines = outcome.detail.splitlines()
    if outcome.state in ("refused", "failed"):
        lines.insert(0, f"{outcome.state}, and nothing is published:")
    print(f"{day} " + "\n  ".join(lines), file=sys.stdout if outcome.state == "published" else sys.stderr, flush=True)

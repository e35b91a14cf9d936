"""Which days are owed. That follows from the database and the folder, so no outage can make it forgotten."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from assets.deadline import run_time, tomorrow
from assets.places import own_folder
from inputs.settings import Settings

_LOOK_BACK = timedelta(days=31)  # so that a folder of last year's days is not taken for a long outage
_DAY = timedelta(days=1)


def owed_days(root: Path, settings: Settings, now: datetime, done: Collection[date]) -> list[date]:
    """In order, the days not `done` whose run_at has come, since the market was first published or watched."""
    next_day = tomorrow(settings, now)
    oldest = next_day - _LOOK_BACK
    begun = min(next_day, _watched_since(root, next_day), *(day + _DAY for day in done if day + _DAY >= oldest))
    first = max(begun, oldest)
    days = (first + offset * _DAY for offset in range((next_day - first).days + 1))
    return [day for day in days if day not in done and run_time(settings, day) <= now]


def _watched_since(root: Path, next_day: date) -> date:
    """The day that was tomorrow when the automation first looked at this market."""
    path = own_folder(root) / "watched_since"
    with suppress(OSError, ValueError):
        return date.fromisoformat(path.read_text().strip())
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        path.write_text(next_day.isoformat())
    return next_day

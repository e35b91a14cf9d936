"""The days that Dagster knows of, and the settings that the definitions are built from."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from assets.deadline import run_time, tomorrow
from assets.places import own_folder
from inputs.layout import REAL_TIME
from inputs.settings import SETTINGS_FILE, Settings, draft_settings, settings_path

_last_good: dict[Path, Settings] = {}  # for when the disk with the kept copy is gone


@dataclass(frozen=True)
class Calendar:
    """All that the definitions depend on. When it changes, they are loaded again."""

    first_day: date
    days_ahead: int  # how far past today, in the market's zone, the partitions go
    settings: Settings
    real_time_days_ahead: int | None = None  # the same for real time, if the market has such a folder


def working_settings(root: Path) -> Settings:
    """The market's settings, or the last good ones while market.toml has a fault.

    A run refuses the faulty file. The schedule and the alerts must go on, or nobody would hear of that.
    """
    try:
        return _settings_or_kept(root)
    except OSError:
        if root in _last_good:
            return _last_good[root]
        raise


def _settings_or_kept(root: Path) -> Settings:
    settings, faults = draft_settings(root)
    given, kept = settings_path(root), own_folder(root) / SETTINGS_FILE
    if faults:
        kept_settings, kept_faults = draft_settings(kept.parent)
        return _last_good.get(root, settings) if kept_faults else kept_settings
    _last_good[root] = settings
    with suppress(OSError):
        if not kept.exists() or kept.read_bytes() != given.read_bytes():
            kept.parent.mkdir(exist_ok=True)
            shutil.copy(given, kept)
    return settings


def read_calendar(root: Path, also: Iterable[date] = (), real_time: bool = False) -> Calendar:
    """A calendar that spans tomorrow, every day with a folder and the days in `also`, which may be real-time days."""
    settings, now = working_settings(root), datetime.now(UTC)
    zone = ZoneInfo(settings.time_zone)
    today, next_day = now.astimezone(zone).date(), tomorrow(settings, now)
    replayed = [*days_with_folders(root, REAL_TIME), *(also if real_time else ())]
    days = [next_day, *also, *days_with_folders(root), *replayed]
    # Far west of the deadline's zone, the day that the schedule prices is still two days off.
    ahead = max(1, (max(days) - today).days, (next_day - run_time(settings, next_day).astimezone(zone).date()).days)
    real_time_ahead = (max(today, min(days), *replayed) - today).days
    return Calendar(min(days), ahead, settings, real_time_ahead if replayed or (root / REAL_TIME).is_dir() else None)


def days_with_folders(root: Path, parent: str = "days") -> list[date]:
    days = []
    for folder in root.glob(f"{parent}/????-??-??"):
        with suppress(ValueError):
            days.append(date.fromisoformat(folder.name))
    return [day for day in days if 1970 <= day.year < 2200]

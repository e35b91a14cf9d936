"""When a day is due, and how long its commitment may take."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from inputs.settings import Settings

# Inside the margin, a tenth of what is left still buys a small market a good schedule.
_LEAST_SHARE = 0.1


def tomorrow(settings: Settings, now: datetime) -> date:
    """The operating day whose run and deadline fall on the date of `now`."""
    return now.astimezone(ZoneInfo(settings.deadline_time_zone)).date() + timedelta(days=1)


def run_time(settings: Settings, day: date) -> datetime:
    return _on_the_day_before(settings, day, settings.run_at)


def deadline(settings: Settings, day: date) -> datetime:
    return _on_the_day_before(settings, day, settings.publish_by)


def real_time_deadline(settings: Settings, day: date) -> datetime:
    """`publish_by` on the day after."""
    return deadline(settings, day + timedelta(days=2))


def is_over(settings: Settings, day: date, now: datetime) -> bool:
    return day < now.astimezone(ZoneInfo(settings.time_zone)).date()


def commitment_limit_s(settings: Settings, day: date, now: datetime) -> float:
    """The time left before the deadline, less the margin, and at most `time_limit_s`."""
    left_s = (deadline(settings, day) - now).total_seconds()
    if left_s <= 0:
        return settings.time_limit_s
    return min(settings.time_limit_s, max(left_s - settings.deadline_margin_s, left_s * _LEAST_SHARE))


def local_text(settings: Settings, moment: datetime) -> str:
    return f"{moment.astimezone(ZoneInfo(settings.deadline_time_zone)):%Y-%m-%d %H:%M %Z}"


def _on_the_day_before(settings: Settings, day: date, clock: time) -> datetime:
    # In UTC, because Python subtracts two times of one zone by the wall clock.
    return datetime.combine(day - timedelta(days=1), clock, ZoneInfo(settings.deadline_time_zone)).astimezone(UTC)

"""Operating days: how people spell them, and the 23, 24 or 25 hours that they have."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from inputs.errors import Fault, InputError
from inputs.spelling import quoted

if TYPE_CHECKING:
    import pandas as pd

MOST_HOURS = 25
INTERVALS_PER_HOUR = 12
_YEARS = range(1970, 2200)
_RELATIVE_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"


def parse_day(text: str, time_zone: str) -> date:
    """A day as typed on the command line. `today` is that of the market's time zone."""
    typed = unicodedata.normalize("NFKC", text).strip().lower()
    if typed in _RELATIVE_DAYS:
        return datetime.now(ZoneInfo(time_zone)).date() + timedelta(_RELATIVE_DAYS[typed])
    days = sorted(possible_days(typed))
    if len(days) == 1:
        return days[0]
    if days:
        problem, remedy = f"{quoted(text)} is ambiguous.", f"Write {days[0]} or {days[1]}."
    else:
        problem, remedy = f"{quoted(text)} is not a day.", "Write it like 2026-07-15, or as today or tomorrow."
    raise InputError(Fault("command line", problem, remedy))


def day_range(first: date, last: date) -> list[date]:
    if last < first:
        raise InputError(Fault("--to", f"{last} is before --day {first}.", "Give the earlier day first."))
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def parse_hour(text: str) -> int:
    """An hour as the tables take it. A time of day is refused: it could be the hour's start or its end."""
    if found := re.fullmatch(r"(?:he)?\s*([0-9]{1,2})(?:\.0)?", text.strip(), re.IGNORECASE):
        return int(found[1])
    raise InputError(Fault("--hour", f"{quoted(text)} is not an hour.", "Count them from 1, as in 7 or HE07."))


def is_real_time(market: str) -> bool:
    """Which of the two markets a user names."""
    spelt = re.sub(r"[\s_-]", "", market.lower())
    if spelt not in ("dayahead", "da", "realtime", "rt"):
        raise InputError(Fault("--market", f"{quoted(market)} is not a market.", "Use day-ahead or real-time."))
    return spelt in ("realtime", "rt")


def possible_days(text: str) -> set[date]:
    """Every day that the text can stand for."""
    # Not dateutil, which guesses: it reads 07/08/2026 as July 8, and completes 2026-07 with today's day of the month.
    typed = re.sub(r"[t ]00?:00(:00(\.0+)?)?$", "", text.lower())
    typed = re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?", "", typed)
    typed = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", typed)
    parts = re.findall(r"[0-9]+|[a-z]+|[^\s,./_\u2010-\u2015-]", typed)
    weekday = _ordinal(parts[0], _WEEKDAYS) if parts else None
    parts = parts[1:] if weekday else parts
    if len(parts) != 3:
        return set()
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        orders = [(first, second, third)]
    else:
        orders = [(third, first, second), (third, second, first)]
    days = {day for order in orders if (day := _date(*order))}
    return {day for day in days if weekday in (None, day.isoweekday())}


def _ordinal(word: str, names: str) -> int | None:
    """Which of the names, from 1, a word spells out or abbreviates."""
    return next((n for n, name in enumerate(names.split(), 1) if len(word) >= 3 and name.startswith(word)), None)


def _date(year: str, month: str, day: str) -> date | None:
    try:
        found = date(int(year), _ordinal(month, _MONTHS) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if found.year in _YEARS else None


def midnight(day: date, time_zone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(time_zone)).astimezone(UTC)


def hours_in(day: date, time_zone: str) -> int:
    hours, rest = divmod(midnight(day + timedelta(1), time_zone) - midnight(day, time_zone), timedelta(hours=1))
    if rest or not 23 <= hours <= MOST_HOURS:
        problem = f"In {time_zone}, {day} does not have 23, 24 or 25 whole hours."
        raise InputError(Fault("market.toml", problem, "Set time_zone to one with a fixed offset, such as UTC."))
    return hours


def interval_starts(day: date, time_zone: str) -> "pd.DatetimeIndex":
    """The start of each hour of the day, in the market's time zone."""
    import pandas as pd

    starts = pd.date_range(midnight(day, time_zone), periods=hours_in(day, time_zone), freq="h")
    return starts.tz_convert(ZoneInfo(time_zone))

"""`interval_start` and `interval_end`, read as the hours or the five-minute intervals that they name."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from inputs.cells.body import Body
from inputs.cells.header import Field
from inputs.cells.values import Values, read_words
from inputs.cells.words import Unreadable
from inputs.clock import hours_in, midnight, possible_days
from inputs.spelling import clean_name
from inputs.tables.model import HOUR, INTERVAL, Column, Table

_TIMESTAMP = re.compile(
    r"(?:(?P<day>.{6,30}?)(?:t|,? +))?(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-5][0-9](?:\.[0-9]+)?))? ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4}|[-+][01][0-9](?::?[0-5][0-9])?)?"
)
_EXAMPLE = "Write it like 2026-07-15 13:05, or with its offset from UTC like 2026-07-15T13:05-04:00."


def read_periods(
    body: Body, rows: np.ndarray, read: dict[Field, Values], table: Table, day: date, time_zone: str
) -> dict[Field, Values]:
    """The fields `hour` and `interval` that a file's timestamps stand for. None if it has no timestamps."""
    fields = [field for field in body.fields if field.column.kind == "timestamp"]
    if not fields:
        return {}
    step_min = 5 if table.has_intervals else 60

    def minutes(text: str, column: Column) -> float:
        return _minutes_into(day, ZoneInfo(time_zone), text, step_min, is_end=column.name == "interval_end")

    stamps = {field.column.name: read_words(body, rows, field, minutes) for field in fields}
    nothing = np.full(len(rows), np.nan)
    start, end = (stamps[name].values if name in stamps else nothing for name in ("interval_start", "interval_end"))
    faulty = np.logical_or.reduce([each.faulty for each in stamps.values()])

    is_hour = (end - start == 60) & (start % 60 == 0)
    misfit = np.isfinite(end - start) & (end - start != step_min) & ~is_hour
    remedy = "Give a row for each hour" + (" or five-minute interval." if table.has_intervals else ".")
    body.refuse(rows[misfit], "interval_end", "The row spans {span} minutes.", remedy, span=(end - start)[misfit])
    faulty |= misfit
    begins = np.where(np.isnan(start), end - step_min, start)
    filled = np.isfinite(begins)

    def numbered(where: np.ndarray, length_min: int) -> Values:
        return Values(np.where(where & ~faulty, np.nan_to_num(begins) // length_min + 1, 0).astype(int), where, faulty)

    place, label = fields[0].place, fields[0].label
    if not table.has_intervals:
        return {Field(place, label, HOUR): numbered(filled, 60)}
    lone = np.isnan(start) != np.isnan(end)
    times = np.unique(np.fmin(start, end)[lone])
    if len(times) > 1 and not (times % 60).any():
        problem = "Every time in this column is on the hour, so the rows could be hours or five-minute intervals."
        body.refuse(rows[lone][:1], label, problem, "Give both interval_start and interval_end, or hour or interval.")
        faulty |= lone
    periods = {Field(place, label, INTERVAL): numbered(filled & ~is_hour, 5)}
    if is_hour.any():
        hours = numbered(is_hour, 60)
        given = next((values.values for field, values in read.items() if field.column == HOUR), 0)
        periods[Field(place, label, HOUR)] = Values(np.where(is_hour, hours.values, given), is_hour, faulty)
    return periods


def _minutes_into(day: date, zone: ZoneInfo, text: str, step_min: int, *, is_end: bool) -> float:
    """The minutes that pass from the day's midnight to the timestamp, whatever the clocks do."""
    typed = clean_name(unicodedata.normalize("NFKC", text)).lower()
    # A workbook's cell for midnight is a bare date.
    match = _TIMESTAMP.fullmatch(typed) or _TIMESTAMP.fullmatch(f"{typed} 00:00")
    days = (possible_days(match["day"]) if match["day"] else {day}) if match else set()
    if not match or not days or int(match["hour"]) > (12 if match["half"] else 24):
        raise Unreadable("is not a timestamp.", _EXAMPLE)
    hour = int(match["hour"]) % 12 + 12 * (match["half"] == "pm") if match["half"] else int(match["hour"])
    clock = timedelta(hours=hour, minutes=int(match["minute"]), seconds=round(float(match["second"] or 0)))
    if is_end and not match["day"] and not clock:
        clock = timedelta(hours=24)
    # Of the two days that 07/08/2026 can be, at most one is near the operating day.
    wall = datetime.combine(min(days, key=lambda each: abs(each - day)), time()) + clock
    minutes = (_in_utc(wall, match["zone"], zone) - midnight(day, zone.key)) / timedelta(minutes=1)
    if not 0 <= minutes - step_min * is_end < 60 * hours_in(day, zone.key):
        problem = f"{'ends' if is_end else 'begins'} no part of {day} in {zone.key}."
        raise Unreadable(problem, "Keep each day's rows in that day's own file.")
    if minutes % step_min:
        remedy = "The day-ahead market is hourly." if step_min == 60 else "Real time is in five-minute intervals."
        raise Unreadable(f"is not a multiple of {step_min} minutes after midnight.", remedy)
    return minutes


def _in_utc(wall: datetime, given_zone: str | None, zone: ZoneInfo) -> datetime:
    if given_zone and (fixed := _fixed_offset(given_zone)):
        return wall.replace(tzinfo=fixed).astimezone(UTC)
    readings = [wall.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
    real = [each for each in readings if each.astimezone(UTC).astimezone(zone).replace(tzinfo=None) == wall]
    if not real:
        raise Unreadable(f"does not exist in {zone.key}, where the clocks go forward.", "Add its offset from UTC.")
    moments = {each.astimezone(UTC) for each in real if given_zone in (None, str(each.tzname()).lower())}
    if not moments:
        raise Unreadable(f"is not in the time that {zone.key} keeps then.", _EXAMPLE)
    if len(moments) > 1:
        offsets = " or ".join(each.isoformat()[-6:] for each in real)
        raise Unreadable("is ambiguous: the clocks go back, so it comes twice.", f"Add its offset from UTC, {offsets}.")
    return moments.pop()


def _fixed_offset(text: str) -> tzinfo | None:
    if text in ("z", "utc", "gmt"):
        return UTC
    if text[0] not in "+-":
        return None
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-offset if text[0] == "-" else offset)

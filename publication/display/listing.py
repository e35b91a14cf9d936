"""Prices as `dayahead prices` prints them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from inputs.errors import InputError
from publication.display.rounding import rounded
from publication.export.plain import json_lines
from publication.lookup import THIS, Revision
from publication.store import reading
from publication.store.schema import COMPONENTS
from publication.views import Note, Selection, location_names, revisions, view_query

_NUMBERS = ("lmp", *COMPONENTS)
_NUMBER_WIDTH = 11
_NAMED = "(len($names) = 0 OR list_contains($names::VARCHAR[], location))"


def price_text(
    root: Path, wanted: Selection, locations: Sequence[str], periods: Sequence[int], as_json: bool, note: Note
) -> Iterator[str]:
    """A table a day, rounded, or one JSON array of the rows of the view `prices`."""
    with reading(root, wanted.real_time) as db:
        found = revisions(db, wanted, note)
        names = location_names(found, locations)
        _check_periods(found, periods)
        if as_json:
            where = f"{_NAMED} AND {_among_periods(found[0].period)}"
            query = view_query(found, "prices", wanted.revision is not None, where)
            yield from json_lines(found[-1], query, {"names": names, "periods": list(periods)})
            return
        for day in found:
            yield "" if day is found[0] else "\n"
            yield from (f"{line}\n" for line in _table(day, names, periods))


def _check_periods(found: Sequence[Revision], periods: Sequence[int]) -> None:
    """In a range, it is enough that one day has the hour."""
    refusals = []
    for day in found if periods else ():
        try:
            day.check_hour(min(periods))
            day.check_hour(max(periods))
        except InputError as refusal:
            refusals.append(refusal)
    if len(refusals) == len(found):
        raise refusals[0]


def _among_periods(column: str) -> str:
    return f'(len($periods) = 0 OR list_contains($periods::INTEGER[], "{column}"))'


def _table(found: Revision, names: list[str], periods: Sequence[int]) -> Iterator[str]:
    """A line for each location and period. Hubs and zones come last, where a terminal leaves them in view."""
    query = f"""SELECT greatest(max(length(location)), 8), greatest(max(length(location_type)), 4)
        FROM stored.locations WHERE {THIS} AND {_NAMED}"""
    [(width, type_width)] = found.execute(query, names=names).fetchall()
    market, zone = found.settings["name"], found.settings["time_zone"]
    found.db.execute("SET TimeZone = ?", [zone])
    when = f"{found.day} in real time" if found.is_real_time else found.day
    yield f"{market}: {when}, revision {found.number}. Prices in $/MWh, times in {zone}."
    headings = " ".join(name.rjust(_NUMBER_WIDTH) for name in _NUMBERS)
    yield f"{'location':{width}}  {'type':{type_width}}  {found.period}  start {headings}"
    lines = _lines(width, type_width, len(found.period) + 1)
    yield from (line for (line,) in found.stream(lines, names=names, periods=list(periods)))


def _lines(width: int, type_width: int, period_width: int) -> str:
    """The lines are put together in SQL: there can be a million of them. Only a held day has a price missing."""
    prices = f"FROM stored.prices WHERE {THIS} AND {_NAMED} AND {_among_periods('hour')}"
    numbers = (f"format('{{:>{_NUMBER_WIDTH}}}', coalesce({name}::VARCHAR, 'missing'))" for name in _NUMBERS)
    return f"""
        SELECT concat_ws(' ', label, clock, {", ".join(numbers)})
        FROM ({rounded(prices, 2)})
        JOIN (
            SELECT hour, format('{{:>{period_width}}}  {{}}', hour, strftime(interval_start, '%H:%M')) AS clock
            FROM stored.hours WHERE {THIS}
        ) USING (hour)
        JOIN (
            SELECT location, location_id,
                rpad(location, {width}, ' ') || '  ' || rpad(location_type, {type_width}, ' ') AS label
            FROM stored.locations WHERE {THIS}
        ) USING (location)
        ORDER BY location_type NOT IN ('bus', 'resource'), location_id, hour"""

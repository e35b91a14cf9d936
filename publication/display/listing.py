"""A day's prices, as `dayahead prices` prints them."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from publication.display.rounding import rounded
from publication.lookup import THIS, find_revision
from publication.store import reading
from publication.store.schema import COMPONENTS

_NUMBERS = ("lmp", *COMPONENTS)
_NUMBER_WIDTH = 11
_NAMED = "(len($names) = 0 OR list_contains($names::VARCHAR[], location))"


def price_lines(
    root: Path,
    day: date,
    locations: Sequence[str] = (),
    periods: Sequence[int] = (),
    revision: int | None = None,
    real_time: bool = False,
) -> Iterator[str]:
    """A line for each location and period. Hubs and zones come last, where a terminal leaves them in view."""
    with reading(root, real_time) as db:
        found = find_revision(db, day, revision)
        names = [found.location(name)["location"] for name in locations]
        for period in periods:
            found.check_hour(period)
        query = f"""SELECT greatest(max(length(location)), 8), greatest(max(length(location_type)), 4)
            FROM stored.locations WHERE {THIS} AND {_NAMED}"""
        [(width, type_width)] = found.execute(query, names=names).fetchall()
        market, zone = found.settings["name"], found.settings["time_zone"]
        when = f"{day} in real time" if real_time else day
        yield f"{market}: {when}, revision {found.number}. Prices in $/MWh, times in {zone}."
        headings = " ".join(name.rjust(_NUMBER_WIDTH) for name in _NUMBERS)
        yield f"{'location':{width}}  {'type':{type_width}}  {found.period}  start {headings}"
        lines = _lines(width, type_width, len(found.period) + 1)
        yield from (line for (line,) in found.stream(lines, names=names, periods=list(periods)))


def _lines(width: int, type_width: int, period_width: int) -> str:
    """The lines are put together in SQL: there can be a million of them. Only a held day has a price missing."""
    wanted = "(len($periods) = 0 OR list_contains($periods::INTEGER[], hour))"
    prices = f"FROM stored.prices WHERE {THIS} AND {_NAMED} AND {wanted}"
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

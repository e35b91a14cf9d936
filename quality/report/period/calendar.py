"""A calendar with the verdict of each day."""

from calendar import Calendar
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from quality.report.blocks import Widget, counted

# Each state's word in a cell. Its name is also its class in the style sheets.
_WORDS = {
    "passed": "passed",
    "corrected": "revised",
    "warned": "warned",
    "late": "late",
    "released": "released",
    "held": "held",
    "refused": "refused",
    "failed": "failed",
    "archived": "archived",
    "waiting": "not run",
    "missing": "none",
}


@dataclass(frozen=True)
class Entry:
    state: str
    detail: str
    link: str = ""
    figure: str = ""

    @property
    def word(self) -> str:
        return _WORDS[self.state]


@dataclass(frozen=True)
class Month:
    title: str
    link: str
    days: list[tuple[date | None, Entry | None]]  # whole weeks, from a Monday


def calendar(
    entries: Mapping[date, Entry], first: date, last: date, month_link: Callable[[date], str] = lambda month: ""
) -> Widget:
    """The months that have an entry, and of those the weeks that reach into the period."""
    missing, months = Entry("missing", "There are no prices."), []
    for start in sorted({day.replace(day=1) for day in entries}):
        days: list[tuple[date | None, Entry | None]] = []
        for week in Calendar().monthdayscalendar(start.year, start.month):
            dates = [start.replace(day=number) if number else None for number in week]
            cells = [(day, entries.get(day, missing) if day and first <= day <= last else None) for day in dates]
            days += cells if any(entry for _, entry in cells) else []
        months.append(Month(f"{start:%B %Y}", month_link(start), days))
    return Widget("calendar", months)


def tally(entries: Mapping[date, Entry], first: date, last: date) -> str:
    days = (last - first).days + 1
    counts = Counter(entry.state for entry in entries.values()) + Counter(missing=days - len(entries))
    words = _WORDS | {"missing": "without prices"}
    return (
        f"{counted(days, 'day')}: {', '.join(f'{counts[state]:,} {words[state]}' for state in words if counts[state])}."
    )

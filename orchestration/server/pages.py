"""The review pages under /review/, and the links between them. Each is made when it is asked for.

/review/ is the index, /review/DAY a day, and /review/DAY/DAY a period. A query may say `real-time` and `held`.
"""

from calendar import monthrange
from datetime import date
from functools import partial
from pathlib import Path

from assets.outcome import bad_outcomes
from assets.places import held_root
from inputs.layout import REAL_TIME
from orchestration.partitions import days_with_folders
from publication.display.report import real_time_page, report_page
from publication.pages.period import index_page, period_page
from publication.read import publications, published_days
from quality.report.period.calendar import Entry


def page_at(root: Path, path: str) -> str:
    """Raises ValueError for an address that names no page."""
    named, _, query = path.removeprefix("/review").partition("?")
    days, real_time = [date.fromisoformat(part) for part in named.split("/") if part], "real-time" in query
    day_link, month_link = partial(_address, real_time=real_time), partial(_month, real_time=real_time)
    published = published_days(root, real_time)
    other_market, others = "Day-ahead" if real_time else "Real time", published_days(root, not real_time)
    index = {"All days": _address(real_time=real_time)}
    match days:
        case []:
            links = {"Dagster": "/"} | ({other_market: _address(real_time=not real_time)} if others else {})
            months = {day.replace(day=1) for day in published}
            waiting = unpublished(root, real_time, is_served=True)
            return index_page(root, waiting, real_time, day_link, lambda at: month_link(at) * (at in months), links)
        case [first, last]:
            before, after = [day for day in published if day < first], [day for day in published if day > last]
            links = index | {f"← {day:%B %Y}": month_link(day) for day in before[-1:]}
            links |= {f"{day:%B %Y} →": month_link(day) for day in after[:1]}
            waiting = unpublished(root, real_time, is_served=True)
            return period_page(root, first, last, waiting, real_time, day_link, links)
        case [day]:
            held_days = _held_days(root, real_time)
            is_held = day in held_days and ("held" in query or day not in published)
            known = sorted({*published, *held_days})
            links = index | {f"{day:%B} at a glance": month_link(day) for each in published if _same_month(each, day)}
            links |= {f"← Previous, {each}": day_link(each) for each in [one for one in known if one < day][-1:]}
            links |= {f"Next, {each} →": day_link(each) for each in [one for one in known if one > day][:1]}
            if day in held_days and day in published:
                links["What is published" if is_held else "The rerun that is held"] = day_link(day, held=not is_held)
            if day in others:
                links[other_market] = _address(day, real_time=not real_time)
            page = real_time_page if real_time else report_page
            return page(root, day, held_root(root, day, real_time) if is_held else None, links=links)
    raise ValueError("A period has two days: the first and the last.")


def unpublished(root: Path, real_time: bool, is_served: bool = False) -> dict[date, Entry]:
    """The days that have inputs, and of those the ones whose last run did not publish."""
    folders = days_with_folders(root, REAL_TIME if real_time else "days")
    entries = {day: Entry("waiting", "It has inputs, and no prices yet.") for day in folders}
    for day, outcome in bad_outcomes(root, real_time).items():
        if outcome.state in ("refused", "failed"):
            entries[day] = Entry(outcome.state, outcome.detail.partition("\n")[0])
    for day in _held_days(root, real_time):
        errors = [
            name for each in publications(held_root(root, day, real_time), day, real_time) for name in each.errors
        ]
        link = _address(day, real_time=real_time, held=True) if is_served else ""
        entries[day] = Entry("held", f"Held by {', '.join(errors)}.", link)
    return entries


def _held_days(root: Path, real_time: bool) -> list[date]:
    ready = {*days_with_folders(root), *days_with_folders(root, "held"), *days_with_folders(root, REAL_TIME)}
    return [day for day in ready if held_root(root, day, real_time).is_dir()]


def _same_month(one: date, other: date) -> bool:
    return one.replace(day=1) == other.replace(day=1)


def _month(day: date, real_time: bool) -> str:
    return _address(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]), real_time=real_time)


def _address(*days: date, real_time: bool, held: bool = False) -> str:
    query = "&".join(["held"] * held + ["real-time"] * real_time)
    return f"/review/{'/'.join(map(str, days))}?{query}".removesuffix("?")

"""The review page of a published or held day."""

import shlex
from datetime import date, timedelta
from pathlib import Path

from publication.pages.network import network_tables
from publication.read import changed_files, day_tables, publications, published_days
from quality.report.blocks import Section
from quality.report.day import COMPARED_VIEWS, REVIEWED_VIEWS, ReviewedDay
from quality.report.explorer import explorer
from quality.report.page import Links, day_sections, render_day
from quality.report.sections import two_markets
from quality.report.sections.changes import since_day_before, since_revision_before

# With 288 intervals, the map of more than about 2,000 locations would not fit a page.
_MOST_REAL_TIME_PRICES = 600_000


def report_page(
    root: Path, day: date, held: Path | None = None, revision: int | None = None, links: Links | None = None
) -> str:
    """The page of a revision, by default the latest, or of the results in the folder `held` against the latest."""
    reviewed = _reviewed(held or root, day, revision, REVIEWED_VIEWS)
    published = published_days(root)

    def compared(other: date, number: int | None = None) -> ReviewedDay | None:
        return ReviewedDay(day_tables(root, other, number, COMPARED_VIEWS)) if other in published else None

    earlier = int(reviewed.record["revision"]) - 1
    revision_before = compared(day) if held else compared(day, earlier) if earlier else None
    files = changed_files(_hashes(revision_before), _hashes(reviewed)) if revision_before else {}
    day_before = compared(day - timedelta(days=1))
    changes = [since_day_before(reviewed, day_before), since_revision_before(reviewed, revision_before, files)]
    sections = [_explorer(reviewed, held), *day_sections(reviewed), *changes]
    return render_day(reviewed, sections, links or {}, held=held is not None)


def real_time_page(
    root: Path, day: date, held: Path | None = None, revision: int | None = None, links: Links | None = None
) -> str:
    """The real-time day beside the day-ahead revision that it is settled against."""
    reviewed = _reviewed(held or root, day, revision, two_markets.REAL_TIME_VIEWS, real_time=True)
    against = int(reviewed.record["day_ahead_revision"])
    day_ahead = ReviewedDay(day_tables(root, day, against, two_markets.DAY_AHEAD_VIEWS))
    sections = two_markets.sections(reviewed, day_ahead, publications(root, day)[0].revision)
    if len(reviewed.views["prices"]) <= _MOST_REAL_TIME_PRICES:
        sections.insert(1, _explorer(reviewed, held))
    return render_day(reviewed, sections, links or {}, held=held is not None)


def _reviewed(
    results: Path, day: date, revision: int | None, names: tuple[str, ...], real_time: bool = False
) -> ReviewedDay:
    views = day_tables(results, day, revision, names, real_time)
    views |= network_tables(results, day, int(views["publications"]["revision"].iloc[0]), real_time)
    return ReviewedDay(
        views | {"first_publication": day_tables(results, day, 1, ["publications"], real_time)["publications"]}
    )


def _explorer(day: ReviewedDay, held: Path | None) -> Section:
    """The command names no folder, since the page may be passed on."""
    which = ["--held"] if held else ["--revision", str(day.record["revision"])]
    market = ["--market", "real-time"] if day.is_real_time else []
    return explorer(day, shlex.join(["dayahead", "explain", "DIR", "--day", day.day, *market, *which]))


def _hashes(day: ReviewedDay) -> dict[str, str]:
    return day.views["input_files"].set_index("file")["sha256"].to_dict()

"""Writing the review page of a published or held day."""

from datetime import date, timedelta
from pathlib import Path

from publication.display.out_file import whole
from publication.read import changed_files, day_tables, publications, published_days
from quality.report.day import COMPARED_VIEWS, REVIEWED_VIEWS, ReviewedDay
from quality.report.page import render, render_sections
from quality.report.sections import two_markets
from quality.report.sections.changes import since_day_before, since_revision_before


def write_report(
    root: Path, day: date, out: Path, held: Path | None = None, revision: int | None = None, real_time: bool = False
) -> None:
    page = (real_time_page if real_time else report_page)(root, day, held, revision)
    with whole(root, out) as target:
        target.write_text(page, encoding="utf-8")


def report_page(root: Path, day: date, held: Path | None = None, revision: int | None = None) -> str:
    """The page of a revision, by default the latest, or of the results in the folder `held` against the latest."""
    reviewed = ReviewedDay(day_tables(held or root, day, revision, REVIEWED_VIEWS))
    published = published_days(root)

    def compared(other: date, number: int | None = None) -> ReviewedDay | None:
        return ReviewedDay(day_tables(root, other, number, COMPARED_VIEWS)) if other in published else None

    earlier = int(reviewed.record["revision"]) - 1
    revision_before = compared(day) if held else compared(day, earlier) if earlier else None
    files = changed_files(_hashes(revision_before), _hashes(reviewed)) if revision_before else {}
    day_before = compared(day - timedelta(days=1))
    changes = [since_day_before(reviewed, day_before), since_revision_before(reviewed, revision_before, files)]
    return render(reviewed, changes, held=held is not None)


def real_time_page(root: Path, day: date, held: Path | None = None, revision: int | None = None) -> str:
    """The real-time day beside the day-ahead revision that it is settled against."""
    reviewed = ReviewedDay(day_tables(held or root, day, revision, two_markets.REAL_TIME_VIEWS, real_time=True))
    against = int(reviewed.record["day_ahead_revision"])
    day_ahead = ReviewedDay(day_tables(root, day, against, two_markets.DAY_AHEAD_VIEWS))
    sections = two_markets.sections(reviewed, day_ahead, publications(root, day)[0].revision)
    return render_sections(reviewed, sections, held=held is not None)


def _hashes(day: ReviewedDay) -> dict[str, str]:
    return day.views["input_files"].set_index("file")["sha256"].to_dict()

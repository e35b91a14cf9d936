"""Writing the review page of a published or held day."""

from datetime import date, timedelta
from pathlib import Path

from publication.display.out_file import whole
from publication.read import changed_files, day_tables, published_days
from quality.report.day import COMPARED_VIEWS, REVIEWED_VIEWS, ReviewedDay
from quality.report.page import render
from quality.report.sections.changes import since_day_before, since_revision_before


def write_report(root: Path, day: date, out: Path, held: Path | None = None, revision: int | None = None) -> None:
    page = report_page(root, day, held, revision)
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


def _hashes(day: ReviewedDay) -> dict[str, str]:
    return day.views["input_files"].set_index("file")["sha256"].to_dict()

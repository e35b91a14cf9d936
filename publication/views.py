"""The rows of any view over a range of days, for `export`, `prices` and the Python interface."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from inputs.errors import Fault, InputError
from inputs.spelling import listed, quoted, suggestion
from publication.lookup import Revision, days_in, find_revision
from publication.store import reading
from publication.store.real_time import PREFIX

if TYPE_CHECKING:
    import pandas as pd

Note = Callable[[str], None]  # tells the user of something that does not stop the command


@dataclass(frozen=True)
class Selection:
    """The days that a user asks for, and of a single day perhaps an earlier revision."""

    days: Sequence[date]
    revision: int | None = None
    real_time: bool = False


def frame(root: Path, wanted: Selection, view: str, locations: Sequence[str] | None, note: Note) -> "pd.DataFrame":
    """With times in the market's zone."""
    with reading(root, wanted.real_time) as db:
        found, is_revision_given = revisions(db, wanted, note), wanted.revision is not None
        if locations is None:
            return db.execute(view_query(found, view, is_revision_given)).df()
        query = view_query(found, view, is_revision_given, "location IN (SELECT unnest(?::VARCHAR[]))")
        return db.execute(query, [location_names(found, locations)]).df()


def revisions(db: DuckDBPyConnection, wanted: Selection, note: Note) -> list[Revision]:
    """Those of the days that are published. A range with none is refused."""
    days = wanted.days
    if wanted.revision is not None and len(days) != 1:
        raise InputError(Fault("--revision", "Each day has its own revisions.", "Ask for one day."))
    published = set(days_in(db))
    found = [find_revision(db, day, wanted.revision) for day in [day for day in days if day in published] or days[:1]]
    if missing := [day for day in days if day not in published]:
        note(f"Left out, as not published or archived: {listed(missing, 'and')}.")
    return found


def location_names(found: Sequence[Revision], typed: Sequence[str]) -> list[str]:
    """The locations as they are spelt in the database. Each must have a price on at least one of the days."""
    names = []
    for text in typed:
        refusals = []
        for revision in found:
            try:
                names.append(revision.location(text)["location"])
            except InputError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(found):
            raise refusals[-1]
    return list(dict.fromkeys(names))


def view_names(db: DuckDBPyConnection, real_time: bool = False) -> list[str]:
    """The views of one market."""
    query = """SELECT DISTINCT table_name FROM information_schema.columns
        WHERE table_schema = 'main' AND column_name IN ('operating_day', 'revision') AND table_catalog <> 'real_time'
        GROUP BY table_catalog, table_name HAVING count(*) = 2 ORDER BY 1"""
    return [name for (name,) in db.execute(query).fetchall() if name.startswith(PREFIX) == real_time]


def is_real_time_view(view: str) -> bool:
    return view.strip().lower().startswith(PREFIX)


def view_query(found: Sequence[Revision], view: str, is_revision_given: bool = False, where: str = "true") -> str:
    """A query for the view's rows on those days, in order. In real time `prices` stands for `rt_prices`.

    A view of every revision, such as `price_history`, keeps them all unless one is asked for.
    """
    db, real_time = found[0].db, found[0].is_real_time
    name, names = view.strip().lower(), view_names(db, real_time)
    name = PREFIX + name.removeprefix(PREFIX) if real_time else name
    if name not in names:
        remedy = suggestion(name, names, f"The views are {listed(names, 'and', most=len(names))}.")
        raise InputError(Fault("--view", f"There is no view {quoted(view)}.", remedy))
    query = """SELECT table_catalog, table_schema FROM information_schema.tables
        WHERE table_name = ? AND table_schema IN ('main', 'history') AND table_catalog <> 'real_time'
        ORDER BY table_schema = ? DESC"""
    catalog, schema = db.execute(query, [name, "history" if is_revision_given else "main"]).fetchall()[0]
    days = ", ".join(f"DATE '{each.day}'" for each in found)
    revision = f"revision = {found[0].number:d}" if is_revision_given else "true"
    source = f'{catalog}.{schema}."{name.replace(chr(34), chr(34) * 2)}"'
    return f"SELECT * FROM {source} WHERE operating_day IN ({days}) AND {revision} AND {where} ORDER BY ALL"

"""Moving old days to a database of their own, and back. A day leaves only once its copy has been read and compared."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from inputs.errors import Fault, InputError
from publication.errors import StoreError
from publication.lookup import days_in
from publication.store import database_path, reading, reading_file
from publication.store.files import own_name
from publication.store.real_time import prefix_of, tables_of
from publication.store.replacement import exclusive
from publication.store.revisions import changing

Key = tuple[date, int]  # an operating day and a revision
_TABLES = (*tables_of(real_time=False), *tables_of(real_time=True))


def archive(root: Path, before: date, out: Path) -> list[date]:
    """Move every revision of the days before `before` into `out`, which may be an earlier archive. Returns the days."""
    path = database_path(root)
    _verify_file(path, out, "--out")
    with exclusive(path), exclusive(out):
        with reading(root) as source:
            if not (days := [day for day in days_in(source) if day < before]):
                return []
            with changing(out) as db:
                _copy(source, db, days, out)
            with reading_file(out) as copy:
                if _digests(copy, days) != _digests(source, days):
                    raise StoreError(f"{out} does not hold those days as they are published, so none was removed.")
        with changing(path, compact=True) as db:
            for table in _TABLES:
                db.execute(f"DELETE FROM stored.{table.name} WHERE operating_day < ?", [before])
            db.execute("INSERT INTO stored.archived SELECT unnest(?), ?", [days, str(out.absolute())])
    return days


def restore(root: Path, file: Path, wanted: Sequence[date]) -> list[date]:
    """Copy those of the days that the archive `file` has back into the market's database. Returns them."""
    path = database_path(root)
    _verify_file(path, file, "FILE")
    if not file.exists():
        raise InputError(Fault(str(file), "There is no such file.", "`dayahead status` names each day's archive."))
    with exclusive(path), reading_file(file) as source:
        if days := sorted({*days_in(source)} & {*wanted}):
            with changing(path) as db:
                _copy(source, db, days, path)
                db.execute("DELETE FROM stored.archived WHERE list_contains(?, operating_day)", [days])
    return days


def _verify_file(database: Path, file: Path, option: str) -> None:
    if own_name(file) == own_name(database):
        raise InputError(Fault(option, "It is the market's own database.", "Name another file."))
    try:
        with reading_file(file):
            pass
    except (StoreError, OSError):
        remedy = "Name a file that `dayahead archive` wrote" + (", or a new one." if option == "--out" else ".")
        raise InputError(Fault(option, f"{file} is not an archive that this release reads.", remedy)) from None


def _copy(source: DuckDBPyConnection, target: DuckDBPyConnection, days: list[date], name: Path) -> None:
    """Add the revisions that the target lacks. It has some already if an earlier try was cut short."""
    for real_time in False, True:
        _copy_market(source, target, days, name, real_time)


def _copy_market(
    source: DuckDBPyConnection, target: DuckDBPyConnection, days: list[date], name: Path, real_time: bool
) -> None:
    given, present = _revisions(source, days, real_time), _revisions(target, days, real_time)
    for key, identity in given.items():
        if present.get(key, identity) != identity:
            problem = f"It has another revision {key[1]} of {key[0]}."
            raise InputError(Fault(str(name), problem, "Give each market an archive of its own."))
    for key in sorted(given.keys() - present.keys()):
        for table in tables_of(real_time):
            rows = source.sql(f"FROM stored.{table.name} WHERE operating_day = ? AND revision = ?", params=key)
            target.register("moved_rows", rows.to_arrow_table())
            target.execute(f"INSERT INTO stored.{table.name} BY NAME FROM moved_rows")


def _revisions(db: DuckDBPyConnection, days: list[date], real_time: bool) -> dict[Key, list]:
    published = f"stored.{prefix_of(real_time)}publications"
    query = f"SELECT operating_day, revision, results_hash, epoch_us(published_at) FROM {published}"
    return {(day, revision): identity for day, revision, *identity in db.execute(query).fetchall() if day in days}


def _digests(db: DuckDBPyConnection, days: list[date]) -> list:
    query = "SELECT count(*), sum(hash(stored_row)) FROM stored.{} stored_row WHERE list_contains(?, operating_day)"
    return [db.execute(query.format(table.name), [days]).fetchall() for table in _TABLES]

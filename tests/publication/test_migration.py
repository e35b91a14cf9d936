import gzip
import os
import subprocess
import sys
import tarfile
from datetime import timedelta
from pathlib import Path

import duckdb
import pytest

from assets.places import held_root
from publication import read
from publication.errors import StoreError
from publication.store import database_path, migration, reading, real_time
from publication.store.schema import RECORDS, VIEWS
from tests.publication.made_up import DAY, made_up_day, publish_day
from tests.support import publish_folder, query

# Each holds revisions 1 and 2 of DAY, from made_up_day's seeds 0 and 1. Never write one again: add the next.
FORMATS = Path(__file__).parent / "formats"
NEXT = DAY + timedelta(1)
COLUMNS = """SELECT schema_name, table_name, column_index, column_name, data_type, column_default
    FROM duckdb_columns() WHERE NOT internal"""
HISTORY = f"SELECT revision, count(*), round(sum(lmp), 6) FROM price_history WHERE operating_day = '{DAY}' GROUP BY 1"
PUBLISHED = {(1, 144, 5699.198353), (2, 144, 5539.553224)}


def unpacked(root, version=1):
    path = database_path(root)
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.decompress((FORMATS / f"{version}.duckdb.gz").read_bytes()))
    return path


@pytest.mark.parametrize("version", range(1, migration.current_format() + 1))
def test_every_released_format_keeps_its_columns_and_prices_and_takes_a_new_day(tmp_path, version):
    unpacked(tmp_path, version)
    released = {column for column in query(tmp_path, COLUMNS) if column[0] != "stored"}
    publish_day(tmp_path, *made_up_day(NEXT))
    assert set(query(tmp_path, HISTORY)) == PUBLISHED
    assert read.published_days(tmp_path) == [DAY, NEXT]
    with reading(tmp_path / "new") as new:
        assert set(query(tmp_path, COLUMNS)) == set(new.execute(COLUMNS).fetchall()) >= released


@pytest.fixture
def old_market(tmp_path):
    """Written by version 0.1: two revisions of DAY, NEXT held, and posted prices here and in posted.duckdb."""
    with tarfile.open(FORMATS / "market-0.1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def shown_columns(root):
    listed = "SELECT schema_name || '.' || table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()"
    return dict(query(root, f"{listed} WHERE NOT internal AND schema_name <> 'stored' GROUP BY 1"))


def rows_of(root, columns, day=DAY):
    """What each view has for a day, in the given columns."""
    where = dict.fromkeys(columns, f"operating_day = '{day}'") | {"main.posted_checks": "true"}
    return {
        view: query(root, f"SELECT {', '.join(names)} FROM {view} WHERE {where[view]} ORDER BY ALL")
        for view, names in columns.items()
    }


@pytest.mark.parametrize("written_by", ["the commands", "made_up_day"])
def test_no_row_of_any_view_changes_and_what_was_not_recorded_is_null(tmp_path, request, written_by):
    if written_by == "the commands":
        request.getfixturevalue("old_market")
    else:
        unpacked(tmp_path)
    columns = shown_columns(tmp_path)
    before = rows_of(tmp_path, columns)
    assert sum(map(bool, before.values())) >= 25
    publish_day(tmp_path, *made_up_day(NEXT))
    assert rows_of(tmp_path, columns) == before

    added = {
        "publications": "lower_bound",
        "binding_constraints": "ex_ante_shadow_price",
        "flowgate_prices": "ex_ante_shadow_price",
        "hourly_totals": "surplus_charge",
    }
    for view, column in added.items():
        found = query(tmp_path, f"SELECT DISTINCT operating_day, {column} IS NULL FROM {view} ORDER BY 1")
        assert found == [(DAY, True), (NEXT, False)]
    assert query(tmp_path, "SELECT DISTINCT operating_day FROM publications WHERE versions NOTNULL") == [(NEXT,)]
    assert query(tmp_path, "SELECT count(*), sum(length_h) FROM periods") == [(48, 48)]
    for view in "make_whole", "branch_flows", "controlled_flows":
        assert query(tmp_path, f"SELECT DISTINCT operating_day FROM {view}") == [(NEXT,)]
    assert query(tmp_path, "SELECT DISTINCT committed FROM fast_start_prices WHERE operating_day = ?", DAY) == [(True,)]


def test_the_reading_commands_work_before_the_migration_and_write_nothing(old_market, dayahead):
    def files():
        return {path: path.read_bytes() for path in old_market.rglob("*.duckdb")}

    before, out = files(), old_market / "out"
    assert "held" in dayahead("status", old_market)
    assert "days/2026-07-15/demand.csv: changed" in dayahead("diff", old_market, "--day", DAY)
    dayahead("export", old_market, "--day", DAY, "--format", "nyiso", "--out", out)
    assert out.read_bytes() == (old_market / "posted.csv").read_bytes()
    for day in [DAY], [NEXT, "--held"]:
        assert "20.00" in dayahead("prices", old_market, "--day", *day)
        assert "running" in dayahead("explain", old_market, "--day", *day, "--hour", 18, "--location", "Turbine")
        dayahead("report", old_market, "--day", *day, "--out", out)
        assert "Surplus charge" in out.read_text(encoding="utf-8")
    assert files() == before


def test_a_day_held_by_the_old_version_is_released_whole_and_the_next_is_priced(old_market, dayahead):
    held = held_root(old_market, NEXT)
    columns = {view: names for view, names in shown_columns(held).items() if view != "main.publications"}
    before = rows_of(held, columns, NEXT)
    dayahead("release", old_market, "--day", NEXT, "--reason", "Looked at")
    assert rows_of(old_market, columns, NEXT) == before

    assert publish_folder(old_market).passed
    assert read.published_days(old_market) == [DAY, NEXT, NEXT + timedelta(1)]
    assert query(old_market, "SELECT count(*), count(DISTINCT branch) FROM branch_flows") == [(72, 3)]


@pytest.mark.parametrize("database", ["posted.duckdb", "published/prices.duckdb"])
def test_posted_prices_of_the_old_version_take_more(old_market, dayahead, database):
    def posted():
        with duckdb.connect(old_market / database, read_only=True) as db:
            return db.execute("FROM posted_prices ORDER BY ALL").fetchall()

    before, more = posted(), old_market / "more.csv"
    more.write_text((old_market / "posted.csv").read_text().replace("07/15/2026", "07/16/2026"))
    (old_market / "rt.csv").write_text("datetime_beginning_utc,pnode_name,total_lmp_rt\n7/15/2026 4:00,A,90\n")
    dayahead("review", more, "--db", old_market / database)
    dayahead("review", old_market / "rt.csv", "--db", old_market / database)
    assert before and posted()[: len(before)] == before and len(posted()) == 2 * len(before)
    with duckdb.connect(old_market / database, read_only=True) as db:
        assert db.execute("SELECT lmp FROM posted_rt_prices").fetchall() == [(90,)]
        markets = db.execute("SELECT DISTINCT market FROM posted_checks ORDER BY 1").fetchall()
        assert markets == [("day-ahead",), ("real-time",), (None,)]


def test_users_own_tables_and_views_outlive_the_migration_even_under_a_new_views_name(tmp_path):
    with duckdb.connect(unpacked(tmp_path)) as db:
        db.execute("CREATE TABLE Make_Whole AS SELECT 1; CREATE VIEW branch_flows AS SELECT 2")
        db.execute("CREATE VIEW mine AS SELECT * FROM binding_constraints")
    publish_day(tmp_path, *made_up_day(NEXT))
    assert query(tmp_path, "FROM own_make_whole, own_branch_flows") == [(1, 2)]
    assert query(tmp_path, "SELECT count(shadow_price) FROM mine") == [(48,)]
    assert query(tmp_path, "SELECT payment FROM make_whole") == [(272,)]


def test_an_older_format_is_read_untouched_and_migrated_by_the_next_publication(tmp_path, monkeypatch):
    path = unpacked(tmp_path)
    before = path.read_bytes()
    monkeypatch.setattr(migration, "MIGRATIONS", [*migration.MIGRATIONS, "ALTER TABLE stored.checks ADD note TEXT"])
    with reading(tmp_path) as db:
        assert db.execute("SELECT DISTINCT note FROM stored.checks").fetchall() == [(None,)]
    assert path.read_bytes() == before

    publish_day(tmp_path, *made_up_day(NEXT))
    assert query(tmp_path, "SELECT count(*), count(note) FROM stored.checks") == [(3, 0)]
    assert query(tmp_path, "FROM stored.format") == [(migration.current_format(),)]
    assert set(query(tmp_path, HISTORY)) == PUBLISHED


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch):
    path = unpacked(tmp_path)
    before = path.read_bytes()
    monkeypatch.setattr(migration, "MIGRATIONS", [*migration.MIGRATIONS, "DELETE FROM stored.prices; FROM nowhere"])
    with pytest.raises(StoreError, match="nowhere"):
        publish_day(tmp_path, *made_up_day(NEXT))
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [("UPDATE stored.format SET version = 99", "Upgrade dayahead"), ("DROP TABLE stored.format", "not written by")],
)
def test_a_newer_or_foreign_database_is_refused(tmp_path, change, message):
    with duckdb.connect(unpacked(tmp_path)) as db:
        db.execute(change)
    with pytest.raises(StoreError, match=message):
        publish_day(tmp_path, *made_up_day(NEXT))


@pytest.fixture(scope="module", params=["new", "migrated"])
def written_twice(tmp_path_factory, request):
    root = tmp_path_factory.mktemp("market")
    if request.param == "new":
        publish_day(root, *made_up_day())
    else:
        unpacked(root)
    with duckdb.connect(database_path(root)) as db:
        db.execute("CREATE TABLE notes AS SELECT 'an analyst''s own' AS note")
    publish_day(root, *made_up_day(NEXT))
    return root


def test_the_file_stays_in_the_storage_format_of_duckdb_1_4(written_twice):
    tags = query(written_twice, "SELECT tags['storage_version'] FROM duckdb_databases() WHERE path IS NOT NULL")
    assert tags == [("v1.4.0+",)]
    assert query(written_twice, "FROM notes") == [("an analyst's own",)]


def test_duckdb_1_4_reads_every_view(written_twice):
    folder = os.environ.get("DAYAHEAD_TEST_OLD_DUCKDB")
    if not folder:
        pytest.skip("set DAYAHEAD_TEST_OLD_DUCKDB to a folder made by `pip install --target FOLDER duckdb==1.4.*`")
    views = (*VIEWS, *RECORDS, *real_time.VIEWS, *real_time.RECORDS)
    queries = [f"SELECT count(*), sum(length(to_json(v))) > 0 FROM {view} v" for view in views]
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True);"
        " print(duckdb.__version__[:4], [db.execute(sql).fetchall() for sql in sys.argv[2:]])"
    )
    command = [sys.executable, "-c", script, database_path(written_twice), *queries]
    old = subprocess.run(command, env=os.environ | {"PYTHONPATH": folder}, capture_output=True, text=True)
    assert old.stdout == f"1.4. {[query(written_twice, sql) for sql in queries]}\n", old.stderr

import gzip
import os
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import duckdb
import pytest

from publication import migration, read
from publication.errors import StoreError
from publication.schema import RECORDS, VIEWS
from publication.store import database_path, reading
from tests.publication.made_up import DAY, made_up_day, publish_day
from tests.support import query

# Each holds revisions 1 and 2 of DAY, from made_up_day's seeds 0 and 1. Never write one again: add the next.
FORMATS = Path(__file__).parent / "formats"
NEXT = DAY + timedelta(1)
COLUMNS = "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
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
    with pytest.raises(duckdb.CatalogException):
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


@pytest.fixture(scope="module")
def written_twice(tmp_path_factory):
    root = tmp_path_factory.mktemp("market")
    publish_day(root, *made_up_day())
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
    queries = [f"SELECT count(*), sum(length(to_json(v))) > 0 FROM {view} v" for view in (*VIEWS, *RECORDS)]
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True);"
        " print(duckdb.__version__[:4], [db.execute(sql).fetchall() for sql in sys.argv[2:]])"
    )
    command = [sys.executable, "-c", script, database_path(written_twice), *queries]
    old = subprocess.run(command, env=os.environ | {"PYTHONPATH": folder}, capture_output=True, text=True)
    assert old.stdout == f"1.4. {[query(written_twice, sql) for sql in queries]}\n", old.stderr

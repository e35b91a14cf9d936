"""`dayahead archive` and `dayahead restore`."""

import shutil
from datetime import date, timedelta

import duckdb
import pytest

from inputs.errors import InputError
from publication import archive, read
from publication.store import database_path, replacement
from publication.store.schema import RECORDS, VIEWS
from tests.publication.made_up import made_up_day, publish_day, write_settings
from tests.support import query

DAYS = [date(2025, 7, 15) + timedelta(offset) for offset in range(4)]
MANY = {str(bus): "bus" for bus in range(400)}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = write_settings(tmp_path_factory.mktemp("original"))
    for day, seed in (DAYS[0], 0), (DAYS[0], 1), *((day, 0) for day in DAYS[1:3]):
        publish_day(root, *made_up_day(day, seed=seed, locations=MANY))
    return root


@pytest.fixture
def market(original, tmp_path):
    return shutil.copytree(original, tmp_path / "market")


def shown(path, days):
    """Every row of every view, as plain DuckDB gives it."""
    views = [*(f"history.{view}" for view in VIEWS), *RECORDS]
    with duckdb.connect(path, read_only=True) as db:
        sql = "SELECT count(*), sum(hash(v)) FROM {} v WHERE list_contains(?, operating_day)"
        return {view: db.execute(sql.format(view), [days]).fetchall() for view in views}


def test_old_days_move_whole_to_a_file_that_opens_and_come_back(market, original, tmp_path, dayahead, monkeypatch):
    monkeypatch.setattr(replacement, "SPARE_FROM_BYTES", 0)
    path, out = database_path(market), tmp_path / "old days" / "it's [2025].duckdb"
    with duckdb.connect(path) as db:
        db.execute("CREATE TABLE notes AS SELECT 'mine'; CREATE VIEW dear AS SELECT max(lmp) > 0 FROM prices")
    publish_day(market, *made_up_day(DAYS[3]))
    size = path.stat().st_size
    assert f"Moved {DAYS[0]} to" in dayahead("archive", market, "--before", DAYS[1], "--out", out)
    assert "Moved 2 days" in dayahead("archive", market, "--before", DAYS[3], "--out", out)
    assert "no day before" in dayahead("archive", market, "--before", DAYS[3], "--out", out)
    assert shown(out, DAYS[:3]) == shown(database_path(original), DAYS[:3])
    assert path.stat().st_size < size - 700_000 and query(market, "FROM notes, dear") == [("mine", True)]

    publish_day(market, *made_up_day(DAYS[3], seed=1))
    assert read.published_days(market) == DAYS[3:]
    assert f"{DAYS[0]}  archived in {out}" in dayahead("status", market)
    assert "is archived in" in dayahead("prices", market, "--day", DAYS[0], status=2)
    with pytest.raises(InputError, match="dayahead restore"):
        publish_day(market, *made_up_day(DAYS[0], seed=2))

    assert "Restored 2 days" in dayahead("restore", market, out, "--day", DAYS[0], "--to", DAYS[1])
    assert shown(path, DAYS[:2]) == shown(out, DAYS[:2]) and list(read.archived_days(market)) == [DAYS[2]]
    assert publish_day(market, *made_up_day(DAYS[0], seed=2)).revision == 3


def test_a_move_that_is_cut_short_loses_nothing_and_can_be_repeated(market, original, tmp_path, dayahead, monkeypatch):
    def full(*paths):
        raise OSError("No space left on device")

    moving = "archive", market, "--before", DAYS[1], "--out", tmp_path / "old.duckdb"
    with monkeypatch.context() as patch:
        patch.setattr(replacement, "_compact", full)
        assert "It is as it was" in dayahead(*moving, status=1)
    assert database_path(market).read_bytes() == database_path(original).read_bytes()
    dayahead(*moving)
    assert shown(tmp_path / "old.duckdb", DAYS[:1]) == shown(database_path(original), DAYS[:1])


def test_no_day_is_removed_that_the_archive_has_otherwise(market, tmp_path, dayahead):
    out = shutil.copy(database_path(market), tmp_path / "old.duckdb")
    for sql, said, status in [
        ("UPDATE stored.prices SET lmp = 0 WHERE hour = 7", "none was removed", 1),
        ("UPDATE stored.publications SET results_hash = 'other'", "an archive of its own", 2),
    ]:
        with duckdb.connect(out) as db:
            db.execute(sql)
        assert said in dayahead("archive", market, "--before", DAYS[1], "--out", out, status=status)
    assert read.published_days(market) == DAYS[:3]


def test_a_wrong_file_or_day_is_refused(market, tmp_path, dayahead):
    for out in database_path(market), market / "market.toml", market / "published":
        assert "--out" in dayahead("archive", market, "--before", DAYS[1], "--out", out, status=2)
    assert "later days stay" in dayahead("archive", market, "--before", "today", "--out", tmp_path / "a", status=2)
    assert "no such file" in dayahead("restore", market, tmp_path / "a", "--day", DAYS[0], status=2)
    archive.archive(market, DAYS[1], tmp_path / "a")
    assert "no such day" in dayahead("restore", market, tmp_path / "a", "--day", DAYS[1], status=2)
    assert read.published_days(market) == DAYS[1:3]

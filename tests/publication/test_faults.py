import shutil
import signal
import sys
from contextlib import contextmanager
from datetime import timedelta
from itertools import count

import pytest

from publication import read, replacement, schema
from publication.errors import StoreError
from publication.store import database_path
from tests.publication import processes
from tests.publication.made_up import DAY, made_up_day, publish_day
from tests.publication.processes import exit_code, start
from tests.support import query

DAYS = [DAY + timedelta(offset) for offset in range(6)]
SUM = "SELECT count(DISTINCT operating_day), round(sum(lmp), 6) FROM prices"


@pytest.fixture(autouse=True)
def treated_as_large(monkeypatch):
    """Even a small file is kept as the next draft."""
    monkeypatch.setattr(replacement, "SPARE_FROM_BYTES", 0)


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    root = tmp_path_factory.mktemp("two days")
    assert exit_code(start(processes.publish_days, root, DAYS[:2])) == 0
    return root


@pytest.fixture
def market(two_days, tmp_path):
    return shutil.copytree(two_days, tmp_path / "market")


def whole_days(root):
    """The days in the database, once every table is seen to have them all."""
    each = " UNION ".join(
        f"SELECT list(DISTINCT operating_day ORDER BY operating_day) FROM stored.{table.name}"
        for table in schema.TABLES
    )
    [(days,)] = query(root, each)
    return days


def leftovers(root):
    return [path.name for path in database_path(root).parent.iterdir() if path.suffix in (".draft", ".wal")]


@contextmanager
def analyst(root, read_only):
    ours, theirs = processes.CONTEXT.Pipe()
    process = start(processes.analyst, root, read_only, theirs)
    theirs.close()

    def ask(sql):
        ours.send(sql)
        return ours.recv()

    try:
        yield ask
    finally:
        process.kill()
        process.join()


def test_a_kill_at_any_step_leaves_whole_days_and_the_next_run_succeeds(two_days, tmp_path):
    outcomes, recovered = [], set()
    for step in count():
        root = shutil.copytree(two_days, tmp_path / str(step))
        code = exit_code(start(processes.publish_until_killed, root, DAYS[2], step))
        if code == 0:
            break
        assert code == -signal.SIGKILL
        outcomes.append(whole_days(root))
        files = frozenset((path.name, path.stat().st_size) for path in database_path(root).parent.iterdir())
        if files not in recovered:
            recovered.add(files)
            publish_day(root, *made_up_day(DAYS[3]))
            assert whole_days(root) == [*outcomes[-1], DAYS[3]]
            assert leftovers(root) == []
        shutil.rmtree(root)
    assert outcomes == sorted(outcomes)
    assert {tuple(days) for days in outcomes} == {tuple(DAYS[:2]), tuple(DAYS[:3])}


@pytest.mark.parametrize("room", [0.5, 1.01])
def test_a_full_disk_changes_nothing(market, room):
    """The disk fills while the file is copied, or while the day is added to the copy."""
    before = database_path(market).read_bytes()
    process = start(processes.publish_on_a_full_disk, market, DAYS[2], int(room * len(before)))
    assert exit_code(process) == processes.COULD_NOT_WRITE
    assert database_path(market).read_bytes() == before
    assert leftovers(market) == []
    publish_day(market, *made_up_day(DAYS[2]))
    assert whole_days(market) == DAYS[:3]


def test_a_full_disk_on_the_first_day_leaves_no_database(tmp_path):
    assert exit_code(start(processes.publish_on_a_full_disk, tmp_path, DAY, 100_000)) == processes.COULD_NOT_WRITE
    assert not database_path(tmp_path).exists()


def test_publishers_at_once_lose_nothing_and_the_file_always_opens(tmp_path):
    publishers = [start(processes.publish_days, tmp_path, [DAY, DAYS[seed]], seed) for seed in (1, 2, 3)]
    while running := [process for process in publishers if process.is_alive()]:
        if database_path(tmp_path).exists():
            assert DAY in whole_days(tmp_path)
        running[0].join(0.1)
    assert [process.exitcode for process in publishers] == [0, 0, 0]
    assert whole_days(tmp_path) == DAYS[:4]
    costs = query(tmp_path, "SELECT revision, total_cost FROM publications WHERE operating_day = ?", DAY)
    assert [sorted(column) for column in zip(*costs, strict=True)] == [[1, 2, 3], [1001, 1002, 1003]]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_connection_blocks_nothing_and_keeps_its_version(market, read_only):
    before = query(market, SUM)
    with analyst(market, read_only) as ask:
        ask("SELECT 1")
        assert read.published_days(market) == DAYS[:2]
        processes.publish_days(market, DAYS[2:5])
        assert whole_days(market) == DAYS[:5]
        assert ask(SUM) == before


def test_a_log_left_by_an_analyst_does_not_reach_the_new_file(market):
    with analyst(market, read_only=False) as ask:
        ask("DELETE FROM stored.prices WHERE hour = 1")
    assert leftovers(market) == ["prices.duckdb.wal"]
    assert len(read.day_tables(market, DAY, names=["prices"])["prices"]["hour"].unique()) == 24
    publish_day(market, *made_up_day(DAYS[2]))
    assert leftovers(market) == []
    assert query(market, "SELECT count(DISTINCT operating_day) FROM prices WHERE hour = 1") == [(3,)]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells that nobody has a file open")
def test_the_replaced_file_is_reused_whatever_it_holds_unless_it_has_another_name(market):
    path = database_path(market)
    [spare] = path.parent.glob(".*.spare")
    spare.write_bytes(b"x" * 2 * path.stat().st_size)
    reused = spare.stat().st_ino
    backup, before = market / "backup.duckdb", path.read_bytes()
    backup.hardlink_to(path)

    publish_day(market, *made_up_day(DAYS[2]))
    if path.stat().st_ino != reused:
        pytest.skip("this file system grants no leases")
    publish_day(market, *made_up_day(DAYS[3]))
    assert whole_days(market) == DAYS[:4]
    assert backup.read_bytes() == before


def test_a_link_to_the_database_and_its_permissions_are_kept(market, tmp_path):
    path, elsewhere = database_path(market), tmp_path / "elsewhere.duckdb"
    path.rename(elsewhere)
    path.symlink_to(elsewhere)
    elsewhere.chmod(0o640)
    publish_day(market, *made_up_day(DAYS[2]))
    assert path.is_symlink()
    assert elsewhere.stat().st_mode & 0o777 == 0o640
    assert whole_days(market) == DAYS[:3]


@pytest.mark.parametrize("length", [0, 20_000])
def test_a_damaged_database_is_named_and_left_alone(market, length):
    path = database_path(market)
    path.write_bytes(damaged := path.read_bytes()[:length])
    with pytest.raises(StoreError, match="restore it from a backup"):
        publish_day(market, *made_up_day(DAYS[2]))
    assert path.read_bytes() == damaged

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta
from itertools import count

import duckdb
import pytest

from publication import read
from publication.errors import StoreError
from publication.store import database_path, replacement, schema
from tests.publication import processes
from tests.publication.made_up import DAY, made_up_day, publish_day, write_settings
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


@pytest.fixture
def copies(monkeypatch):
    """The files that this process copies whole."""
    copied, copyfile = [], shutil.copyfile

    def counted(source, target, **options):
        copied.append(source)
        return copyfile(source, target, **options)

    monkeypatch.setattr(shutil, "copyfile", counted)
    return copied


def kept(root):
    """The replaced versions beside the database."""
    path = database_path(root)
    return sorted(set(path.parent.glob("prices.v*.duckdb")) - {path.resolve()})


def own_tables(path):
    with duckdb.connect(path, read_only=True) as db:
        listed = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' ORDER BY 1"
        return [name for (name,) in db.execute(listed).fetchall()]


def every_row(root):
    return [query(root, f"FROM stored.{table.name} ORDER BY ALL") for table in schema.TABLES]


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

    def close():
        ours.send(None)
        assert exit_code(process) == 0

    ask.close = close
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
    assert "prices.duckdb.wal" not in leftovers(market)
    assert query(market, "SELECT count(DISTINCT operating_day) FROM prices WHERE hour = 1") == [(3,)]


def test_the_spare_is_brought_up_to_date_with_no_copy_and_ends_as_a_copy_would(market, tmp_path, copies, monkeypatch):
    plain = shutil.copytree(market, tmp_path / "plain", ignore=shutil.ignore_patterns(".*"))
    revisions = [(DAYS[2], 0), (DAYS[0], 1), (DAYS[3], 0)]
    copies.clear()
    for day, seed in revisions:
        publish_day(market, *made_up_day(day, seed=seed))
    assert copies == []

    monkeypatch.setattr(replacement, "SPARE_FROM_BYTES", 2**40)
    for day, seed in revisions:
        publish_day(plain, *made_up_day(day, seed=seed))
    assert len(copies) == len(revisions)
    assert every_row(market) == every_row(plain)
    assert {path.name for path in database_path(plain).parent.iterdir()} <= {"prices.duckdb", ".prices.duckdb.lock"}


@pytest.mark.parametrize("keeps_its_time", [False, True])
def test_a_damaged_spare_is_passed_over(market, keeps_its_time):
    [spare] = database_path(market).parent.glob(".*.spare*")
    written_at = spare.stat().st_mtime_ns
    spare.write_bytes(b"x" * 100_000)
    if keeps_its_time:
        os.utime(spare, ns=(written_at, written_at))
    publish_day(market, *made_up_day(DAYS[2]))
    assert whole_days(market) == DAYS[:3]


def test_a_backup_by_hard_link_is_never_written_to(market):
    path = database_path(market)
    backup, before = market / "backup.duckdb", path.read_bytes()
    backup.hardlink_to(path)
    processes.publish_days(market, DAYS[2:4])
    assert whole_days(market) == DAYS[:4]
    assert backup.read_bytes() == before


def test_what_a_user_changed_and_closed_is_in_every_later_version(market, dayahead):
    with analyst(market, read_only=False) as ask:
        ask("CREATE TABLE notes AS SELECT 1")
        ask.close()
    publish_day(market, *made_up_day(DAYS[2]))
    dayahead("export", write_settings(market), "--day", DAY, "--format", "nyiso", "--out", market / "posted.csv")
    dayahead("review", market / "posted.csv", "--db", database_path(market))
    for day in DAYS[3:]:
        publish_day(market, *made_up_day(day))
        assert own_tables(database_path(market)) == ["notes", "posted_checks", "posted_prices", "posted_rt_prices"]
    assert whole_days(market) == DAYS
    assert kept(market) == []


@pytest.mark.parametrize("ending", ["closed", "killed"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (["CREATE TABLE a AS SELECT 1"], ["CREATE TABLE b AS SELECT 2"]),
        (["SELECT 1"], ["CREATE TABLE a AS SELECT 1", "CREATE TABLE b AS SELECT 2"]),
        (["CREATE TABLE a AS SELECT 1"], ["CHECKPOINT", "CREATE TABLE b AS SELECT 2"]),
    ],
)
def test_a_connection_that_writes_loses_no_table_and_stops_no_reader(market, caplog, before, after, ending):
    path = database_path(market)
    with analyst(market, read_only=False) as ask:
        for sql in before:
            ask(sql)
        publish_day(market, *made_up_day(DAYS[2]))
        [version] = kept(market)
        assert str(version) in caplog.text
        for sql in after:
            ask(sql)
            assert whole_days(market) == read.published_days(market) == DAYS[:3]
        publish_day(market, *made_up_day(DAYS[3]))
        shutil.copy(path, database_path(market).with_name("alone.duckdb"))
        assert own_tables(path.with_name("alone.duckdb")) == []
        if ending == "closed":
            ask.close()
    assert whole_days(market) == DAYS[:4]

    publish_day(market, *made_up_day(DAYS[4]))
    assert own_tables(version) == ["a", "b"]
    assert kept(market) == [version] or "CHECKPOINT" in after
    assert whole_days(market) == DAYS[:5]
    assert not path.is_symlink() and "prices.duckdb.wal" not in leftovers(market)


def test_two_connections_to_two_versions_each_keep_their_tables(market):
    with analyst(market, read_only=False) as first:
        first("SELECT 1")
        publish_day(market, *made_up_day(DAYS[2]))
        with analyst(market, read_only=False) as second:
            second("CREATE TABLE second AS SELECT 1")
            first("CREATE TABLE first AS SELECT 1")
            publish_day(market, *made_up_day(DAYS[3]))
            assert whole_days(market) == DAYS[:4]
    publish_day(market, *made_up_day(DAYS[4]))
    assert [own_tables(version) for version in kept(market)] == [["first"], ["second"]]
    assert whole_days(market) == DAYS[:5]


def test_a_connection_that_wrote_nothing_leaves_nothing_behind(market):
    with analyst(market, read_only=False) as ask:
        ask(SUM)
        publish_day(market, *made_up_day(DAYS[2]))
        ask.close()
    publish_day(market, *made_up_day(DAYS[3]))
    assert (kept(market), leftovers(market), database_path(market).is_symlink()) == ([], [], False)


def test_duckdb_1_4_reads_the_new_version_beside_a_connection_that_has_written(market):
    folder = os.environ.get("DAYAHEAD_TEST_OLD_DUCKDB")
    if not folder:
        pytest.skip("set DAYAHEAD_TEST_OLD_DUCKDB to a folder made by `pip install --target FOLDER duckdb==1.4.*`")
    with analyst(market, read_only=False) as ask:
        ask("CREATE TABLE a AS SELECT 1")
        publish_day(market, *made_up_day(DAYS[2]))
        ask("CREATE TABLE b AS SELECT 2")
        script = (
            "import duckdb, sys; print(duckdb.connect(sys.argv[1], read_only=True).execute(sys.argv[2]).fetchall())"
        )
        command = [sys.executable, "-c", script, database_path(market), SUM]
        old = subprocess.run(command, env=os.environ | {"PYTHONPATH": folder}, capture_output=True, text=True)
    assert old.stdout == f"{query(market, SUM)}\n", old.stderr


def test_looks_beside_a_connection_that_can_write_share_one_copy(market, copies, dayahead):
    with analyst(write_settings(market), read_only=False) as ask:
        ask("CREATE TABLE a AS SELECT 1")
        for _ in range(3):
            assert read.published_days(market) == DAYS[:2]
            assert dayahead("status", market).count("published, revision 1") == 2
        assert len(copies) == 1

        ask(f"DELETE FROM stored.publications WHERE operating_day = '{DAY}'; CHECKPOINT")
        assert read.published_days(market) == DAYS[1:2]
        publish_day(market, *made_up_day(DAYS[2]))
        copies.clear()
        assert read.published_days(market) == DAYS[1:3]
    assert copies == []
    assert list(database_path(market).parent.glob(".*snapshot-*")) == []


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
def test_a_damaged_database_is_named_and_left_alone(market, length, copies):
    path = database_path(market)
    path.write_bytes(damaged := path.read_bytes()[:length])
    with pytest.raises(StoreError, match="restore it from a backup"):
        publish_day(market, *made_up_day(DAYS[2]))
    copies.clear()
    with pytest.raises(StoreError, match="restore it from a backup"):
        read.published_days(market)
    assert path.read_bytes() == damaged and copies == []

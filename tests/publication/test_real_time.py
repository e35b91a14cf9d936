"""Real time in the database: its views and revisions, and what is read from them."""

import csv
from datetime import UTC, date, datetime, timedelta

import duckdb
import pytest

from publication import archive, read
from publication.errors import StoreError
from publication.export.write import export
from publication.store import database_path, real_time, replacement, rows
from publication.views import Selection
from tests.publication.made_up import DAY, made_up_day, publish_day, write_settings
from tests.publication.made_up_real_time import made_up_real_time, publish_real_time
from tests.publication.test_migration import unpacked
from tests.support import query

LONG_DAY = date(2026, 11, 1)


def both_markets(root, day=DAY):
    publish_day(write_settings(root), *made_up_day(day))
    publish_real_time(root, *made_up_real_time(day))
    return root


@pytest.fixture(scope="module")
def long_day(tmp_path_factory):
    return both_markets(tmp_path_factory.mktemp("market"), LONG_DAY)


def counts(root):
    return {view: query(root, f"SELECT count(*) FROM {view}") for view in (*real_time.VIEWS, *real_time.RECORDS)}


def test_every_view_has_rows_and_each_period_its_hour_and_start(long_day):
    assert all(count > 0 for [(count,)] in counts(long_day).values())
    second_one_oclock = datetime(2026, 11, 1, 6, tzinfo=UTC)
    for view, period, last in ("rt_prices", '"interval" = 25', 300), ("rt_quarter_prices", "quarter = 9", 100):
        assert query(long_day, f"SELECT DISTINCT hour, interval_start FROM {view} WHERE {period}") == [
            (3, second_one_oclock)
        ]
        assert query(long_day, f"SELECT count(DISTINCT interval_start) FROM {view}") == [(last,)]
    for view in "rt_hourly_prices", "rt_settlements", "rt_hourly_totals":
        assert query(long_day, f"SELECT DISTINCT interval_start FROM {view} WHERE hour = 3") == [(second_one_oclock,)]


def test_each_market_has_its_own_revisions(tmp_path):
    both_markets(tmp_path)
    day_ahead = query(tmp_path, "FROM prices ORDER BY ALL")
    assert not publish_real_time(tmp_path, *made_up_real_time()).changed
    assert publish_real_time(tmp_path, *made_up_real_time(), against=2).revision == 2
    reasons = query(tmp_path, "SELECT day_ahead_revision, reason FROM rt_publications ORDER BY revision")
    assert reasons == [(1, "First publication"), (2, "The day-ahead market has revision 2")]
    assert query(tmp_path, "SELECT DISTINCT revision FROM rt_prices") == [(2,)]
    assert query(tmp_path, "FROM prices ORDER BY ALL") == day_ahead and read.publications(tmp_path)[0].revision == 1


def test_a_publication_that_breaks_off_leaves_none_of_its_rows(tmp_path, monkeypatch):
    before = counts(both_markets(tmp_path))
    real_table = rows.pa.table

    def until_the_last_table(columns):
        if "ramps_relaxed" in columns:
            raise OSError("No space left on device")
        return real_table(columns)

    monkeypatch.setattr(rows.pa, "table", until_the_last_table)
    with pytest.raises(StoreError, match="No space"):
        publish_real_time(tmp_path, *made_up_real_time(DAY + timedelta(1)))
    assert counts(tmp_path) == before


def test_the_spare_catches_up_on_both_markets(tmp_path, monkeypatch):
    monkeypatch.setattr(replacement, "SPARE_FROM_BYTES", 0)
    both_markets(tmp_path)
    monkeypatch.setattr(replacement, "copy_whole", None)
    both_markets(tmp_path, DAY + timedelta(1))
    for view, count in ("prices", 144), ("rt_prices", 1728), ("rt_quarter_prices", 576):
        assert query(tmp_path, f"SELECT count(*) FROM {view} GROUP BY operating_day") == [(count,)] * 2


def test_real_time_can_be_the_first_to_migrate_and_makes_way_for_a_users_table(tmp_path):
    with duckdb.connect(unpacked(tmp_path)) as db:
        db.execute("CREATE TABLE rt_prices AS SELECT 1; CREATE TABLE rt_publications AS SELECT 2")
    publish_real_time(tmp_path, *made_up_real_time(), against=2)
    assert query(tmp_path, "FROM own_rt_prices, own_rt_publications") == [(1, 2)]
    assert query(tmp_path, "SELECT count(*) FROM rt_prices JOIN prices USING (operating_day, hour, location)") == [
        (1728,)
    ]


def test_an_archive_takes_real_time_with_its_day_and_gives_it_back(tmp_path):
    before, out = counts(both_markets(tmp_path)), tmp_path / "old.duckdb"
    archive.archive(tmp_path, DAY + timedelta(1), out)
    assert not any(count for [(count,)] in counts(tmp_path).values()) and database_path(tmp_path).exists()
    archive.restore(tmp_path, out, [DAY])
    assert counts(tmp_path) == before


def exported(root, layout):
    export(root, Selection([LONG_DAY], real_time=True), layout, root / f"{layout}.csv")
    return list(csv.reader((root / f"{layout}.csv").read_text().splitlines()))


def test_exports_follow_each_isos_real_time_layout(long_day):
    lmp = [price for (price,) in query(long_day, "SELECT lmp FROM rt_prices WHERE location = 'Hub' ORDER BY interval")]

    nyiso = [row for row in exported(long_day, "nyiso") if row[1] == "Hub"]
    stamps = [nyiso[at][0] for at in (0, 22, 23, -1)]  # each ends its interval
    assert stamps == ["11/01/2026 00:05:00", "11/01/2026 01:55:00", "11/01/2026 01:00:00", "11/02/2026 00:00:00"]
    assert [float(row[3]) for row in nyiso] == pytest.approx(lmp, abs=0.0051)

    caiso = [row for row in exported(long_day, "caiso") if row[5] == "Hub" and row[9] == "LMP"]
    assert caiso[1][:2] + caiso[1][4:5] == ["2026-11-01T04:05:00-00:00", "2026-11-01T04:10:00-00:00", "2"]
    assert {row[8] for row in caiso} == {"RTM"} and [float(row[14]) for row in caiso] == pytest.approx(lmp, abs=1e-5)

    header, *pjm = exported(long_day, "pjm")
    assert [float(row[header.index("total_lmp_rt")]) for row in pjm if row[3] == "Hub"] == pytest.approx(lmp, abs=1e-6)

    miso = exported(long_day, "miso")
    hourly = next(row[3:] for row in miso if row[:3] == ["Hub", "Hub", "LMP"])
    means = [sum(lmp[start : start + 12]) / 12 for start in range(12, 300, 12)]  # MISO's day begins an hour later
    assert miso[0] == ["Realtime Market LMPs"] and list(map(float, hourly)) == pytest.approx(means, abs=0.0051)

    header, *plain = exported(long_day, "csv")
    assert [int(row[header.index("interval")]) for row in plain if "Hub" in row] == list(range(1, 301))

"""The real-time market as an operator meets it: through the commands, and through the sensor."""

import json
from datetime import timedelta

import dagster as dg
import pytest
import time_machine

from orchestration import tags
from orchestration.runs import REAL_TIME_JOB
from publication.read import publications
from tests.orchestration.rig import FIRST, add_day, webhook
from tests.orchestration.stand_in import Daemon, eve
from tests.support import configure, copy_case, publish_folder, query, write, write_real_time

REAL_TIME = ("--day", FIRST, "--market", "real-time")


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Demand at bus 2 is 80 MW day-ahead. In real time it is 140 in intervals 13 to 18, and the line fills."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return copy_case("real_time/deviation", tmp_path / "market", settle_s=0, hold_on=["availability_plausible"])


def test_a_day_is_refused_held_released_looked_at_and_stale(root, dayahead):
    assert "no published day-ahead revision" in dayahead("run", root, *REAL_TIME, status=2)
    assert not (root / "published").exists()
    publish_folder(root)
    day_ahead = query(root, "FROM prices ORDER BY ALL")

    write_real_time(root, meters="resource,interval,mw|Cheap,200,8000")
    fault = "meters.csv, row 2: the meter of Cheap is 8,000 MW in interval 200"
    assert fault in dayahead("check", root, *REAL_TIME, status=3)
    assert fault in dayahead("run", root, *REAL_TIME, status=3)
    assert "real time: held by availability_plausible" in dayahead("status", root)
    assert query(root, "SELECT count(*) FROM rt_prices") == [(0,)]
    assert "Add --held" in dayahead("prices", root, *REAL_TIME, status=2)
    dayahead("report", root, *REAL_TIME, "--held", "--out", root / "held.html")
    assert "real time released as revision 1" in dayahead("release", root, *REAL_TIME, "--reason", "It is right")
    assert query(root, "FROM prices ORDER BY ALL") == day_ahead

    assert len(dayahead("prices", root, *REAL_TIME, "--hour", 2, "--location", 2).splitlines()) == 2 + 12
    facts = json.loads(dayahead("explain", root, *REAL_TIME, "--interval", 13, "--location", 2, "--json"))
    assert (facts["hour"], facts["interval"], facts["day_ahead_lmp"]) == (2, 13, 20)
    assert facts["lmp"] == pytest.approx(50) and facts["constraints"][0]["congestion"] == pytest.approx(30)
    assert "Hour 2 has 13 to 24" in dayahead("explain", root, *REAL_TIME, "--hour", 2, "--location", 2, status=2)
    assert "only hours" in dayahead("prices", root, "--day", FIRST, "--interval", 13, status=2)

    write(root, offers="resource,mw,price|Cheap,300,21|Dear,300,50")
    assert "offers.csv (changed)" in dayahead("check", root, *REAL_TIME, status=3)
    publish_folder(root)
    assert "stale: settled against day-ahead revision 1, and 2 stands" in dayahead("status", root)
    dayahead("report", root, *REAL_TIME, "--out", root / "day.html")
    page = (root / "day.html").read_text()
    assert "These results are stale" in page and "The two settlements by participant" in page


def test_the_sensor_prices_days_in_order_gives_way_and_revises_only_until_the_day_is_due(root):
    second = FIRST + timedelta(1)
    add_day(root, second, peak_mw=80)
    write_real_time(root, second, demand="location,mw|2,85")
    publish_folder(root, FIRST)
    daemon = Daemon(root)

    def asked_for():
        return daemon.sensor("real_time_inputs").run_requests

    def price(day):
        [request] = asked_for()
        assert request.partition_key == str(day)
        daemon.execute(request, REAL_TIME_JOB)

    with webhook() as (address, alerts), time_machine.travel(eve(second, "23:00")) as clock:
        configure(root, alert_webhook=address)
        assert asked_for() == []  # the day is not over
        clock.move_to(eve(second + timedelta(2), "09:00"))
        daily = daemon.instance.add_run(
            dg.DagsterRun(job_name="price_day", status=dg.DagsterRunStatus.STARTED, tags={tags.DAILY: "x"})
        )
        assert asked_for() == []
        daemon.instance.delete_run(daily.run_id)
        price(FIRST)
        assert asked_for() == []  # the second day has no day-ahead yet

        publish_folder(root, second)
        write_real_time(root, second, demand="location,interval,mw|2,1,85")
        price(second)
        assert asked_for() == []
        assert [(each["event"], each["market_run"]) for each in alerts] == [("refused", "real-time")]
        write_real_time(root, second, demand="location,mw|2,85")
        price(second)
        assert [each.previous_revision for each in publications(root, real_time=True)] == [None, 1]

        for day in FIRST, second:
            write_real_time(root, day, demand="location,mw|2,86")
        assert [request.partition_key for request in asked_for()] == [str(second)]  # the first was due yesterday

        write(root, offers="resource,mw,price|Cheap,300,21|Dear,300,50")
        publish_folder(root, FIRST)
        for _ in range(2):
            daemon.sensor("deadline_watch")
        assert [each["operating_day"] for each in alerts if each["event"] == "stale"] == [str(FIRST)]
    daemon.instance.dispose()


def test_real_time_follows_the_publication_and_stays_out_of_the_daily_job(root):
    daemon = Daemon(root)
    repository = daemon.repository
    daemon.instance.dispose()
    keys = {job: repository.get_job(job).asset_layer.executable_asset_keys for job in ("price_day", REAL_TIME_JOB)}
    assert {key.path[0].startswith("rt_") for key in keys["price_day"]} == {False}
    assert {key.path[0].startswith("rt_") for key in keys[REAL_TIME_JOB]} == {True}
    assert repository.asset_graph.get(dg.AssetKey("rt_positions")).parent_keys == {dg.AssetKey("publication")}

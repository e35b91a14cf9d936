"""The schedule and the sensors, with real runs on a clock that is moved."""

import shutil
from datetime import date, datetime, timedelta

import dagster as dg
import pytest
import time_machine

from assets import resources
from dayahead import stages
from orchestration.automation.overdue import keep_watch
from orchestration.automation.owed import owed_days
from orchestration.partitions import working_settings
from publication.read import publications
from publication.store import database_path
from tests.orchestration.rig import FIRST, WEEK, add_day, small_market, webhook
from tests.orchestration.stand_in import Daemon, eve
from tests.publication.made_up import made_up_day, publish_day
from tests.support import configure, write


@pytest.fixture
def clock():
    with time_machine.travel(eve(FIRST, "10:30:01")) as traveller:
        yield traveller.move_to


@pytest.fixture
def alerts(tmp_path, monkeypatch):
    """Gives the alerts since it was last asked, each as its event and day. `alerts.all` has them whole."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    with webhook() as (address, received):
        small_market(tmp_path / "market", [], settle_s=0, alert_webhook=address)

        def new():
            found, new.seen = received[new.seen :], len(received)
            return [(alert["event"], date.fromisoformat(alert["operating_day"])) for alert in found]

        new.all, new.seen = received, 0
        yield new


@pytest.fixture
def daemon(tmp_path, alerts, clock):
    daemon = Daemon(tmp_path / "market")
    yield daemon
    daemon.instance.dispose()


def asked_for(daemon):
    return [request.partition_key for request in daemon.sensor("late_inputs").run_requests]


# 10:30 in New York on an ordinary day, and on the days on which its clocks change.
@pytest.mark.parametrize("run_at", ["2026-07-14T14:30Z", "2026-03-08T14:30Z", "2026-11-01T15:30Z"])
def test_the_run_and_the_deadline_keep_to_the_wall_clock(daemon, clock, alerts, run_at):
    run_at = datetime.fromisoformat(run_at)
    day = run_at.date() + timedelta(1)
    add_day(daemon.root, day)
    clock(run_at - timedelta(seconds=5))
    assert daemon.work() == []
    clock(run_at)
    [request] = daemon.schedule()
    assert request.partition_key == str(day) and int(request.tags["dagster/priority"]) > 0 and asked_for(daemon) == []
    clock(run_at + timedelta(hours=3, seconds=-5))
    assert asked_for(daemon) == [str(day)] and daemon.sensor("deadline_watch").asset_events == [] == alerts()
    clock(run_at + timedelta(hours=3, seconds=1))
    [check] = daemon.sensor("deadline_watch").asset_events
    assert (check.partition, check.passed, alerts()) == (str(day), False, [("missing", day)])
    assert daemon.sensor("deadline_watch").asset_events == [] == alerts()


def test_only_changed_contents_revise_a_day_and_only_in_time_and_with_no_new_warning(daemon, clock, alerts, dayahead):
    root, demand = daemon.root, daemon.root / "days" / str(FIRST) / "demand.csv"
    add_day(root, FIRST)
    assert (daemon.work(), alerts()) == ([FIRST], [])

    clock(eve(FIRST, "12:00"))
    (root / "offers.csv").chmod(0o600)
    demand.write_bytes(demand.read_bytes())
    assert daemon.work() == []

    add_day(root, FIRST, peak_mw=96)
    assert (daemon.work(), alerts()) == ([FIRST], [("revised", FIRST)])
    assert f"Inputs changed: days/{FIRST}/demand.csv" in alerts.all[-1]["detail"]

    add_day(root, FIRST, peak_mw=230)
    assert (daemon.work(), alerts()) == ([FIRST], [("held", FIRST)])
    assert "revision 2 lacks" in alerts.all[-1]["detail"] and "unserved_demand" in alerts.all[-1]["detail"]
    assert "a rerun is held by automatic_revision" in dayahead("status", root)

    # Asked for in time, and ready too late.
    add_day(root, FIRST, peak_mw=97)
    clock(eve(FIRST, "13:29:55"))
    [request] = daemon.sensor("late_inputs").run_requests
    clock(eve(FIRST, "13:30:05"))
    daemon.execute(request)
    assert alerts() == [("held", FIRST)] and "only a person" in alerts.all[-1]["detail"]
    assert publications(root)[0].revision == 2
    dayahead("release", root, "--day", FIRST, "--reason", "The forecast was wrong")
    assert alerts() == [("revised", FIRST), ("warnings", FIRST)] and publications(root)[0].revision == 3

    # A restart while the day is being operated fires the tick of the day before.
    add_day(root, FIRST, peak_mw=98)
    clock(eve(WEEK[1], "08:00"))
    daemon.last_tick = None
    assert (daemon.work(), alerts()) == ([], [("inputs_changed", FIRST)])

    # Prices that were once published are not made anew because the database is gone.
    shutil.rmtree(root / "published")
    assert (daemon.work(), alerts()) == ([], [("missing", FIRST)])


def test_after_an_outage_the_missed_days_are_reported_and_priced_in_order(daemon, clock, alerts, dayahead):
    for day in WEEK[0], WEEK[1], WEEK[2], WEEK[4]:
        add_day(daemon.root, day)
    dayahead("run", daemon.root, "--day", FIRST)

    # With little time left, tomorrow would go first.
    clock(eve(WEEK[4], "13:15"))
    assert asked_for(daemon) == [str(WEEK[4])]
    clock(eve(WEEK[4], "10:30:01"))
    assert daemon.schedule() == []
    clock(eve(WEEK[4], "10:31"))
    assert daemon.work() == [WEEK[1], WEEK[2], WEEK[4]]
    late = [("late", WEEK[1]), ("late", WEEK[2])]
    assert alerts() == [*(("missing", day) for day in WEEK[1:4]), *late, ("warnings", WEEK[4])]
    assert f"day_before_missing: {WEEK[3]}" in alerts.all[-1]["detail"]
    assert [each.previous_revision for each in publications(daemon.root)] == [None, 1, 1, None]

    add_day(daemon.root, WEEK[3])
    assert (daemon.work(), alerts()) == (WEEK[3:5], [("late", WEEK[3]), ("revised", WEEK[4])])
    [tomorrow] = publications(daemon.root, WEEK[4])
    assert (tomorrow.previous_revision, tomorrow.warnings) == (1, [])


def test_a_fault_is_tried_again_with_back_off_until_the_day_is_over(daemon, clock, alerts, monkeypatch):
    def away(path):
        raise OSError("the disk is away")

    add_day(daemon.root, FIRST)
    monkeypatch.setattr(resources, "RETRY_WAITS_S", ())
    with monkeypatch.context() as fault:
        fault.setattr(stages, "read_grid", away)
        assert daemon.work() == [FIRST]
        for wait_s in 30, 60, 120, 240:  # five failures in all, after which a past day is left
            ended = datetime.fromtimestamp(daemon.instance.get_run_records(limit=1)[0].end_time).astimezone()
            clock(ended + timedelta(seconds=wait_s - 10))
            assert asked_for(daemon) == []
            clock(ended + timedelta(seconds=wait_s + 20))
            assert daemon.work() == [FIRST]
    assert alerts() == [("failed", FIRST)]
    clock(eve(WEEK[2], "00:01"))
    assert asked_for(daemon) == []
    clock(eve(WEEK[1], "23:50"))
    assert daemon.work() == [FIRST] and alerts() == [("missing", FIRST), ("missing", WEEK[1]), ("late", FIRST)]


def test_a_refusal_is_not_repeated_until_its_cause_may_be_gone(daemon, clock, alerts):
    add_day(daemon.root, FIRST)
    write(daemon.root, ofers="resource,mw,price")
    assert (daemon.work(), alerts()) == ([FIRST], [("refused", FIRST)])
    clock(eve(FIRST, "12:00"))
    (daemon.root / "offers.csv").touch()
    assert asked_for(daemon) == []
    (daemon.root / "ofers.csv").unlink()
    assert asked_for(daemon) == [str(FIRST)]


def test_a_damaged_database_is_reported_at_once_and_does_not_silence_the_deadline(daemon, clock, alerts):
    database_path(daemon.root).parent.mkdir()
    database_path(daemon.root).write_bytes(b"damaged" * 5000)
    assert (daemon.work(), alerts()) == ([], [("unreadable", FIRST)])
    clock(eve(FIRST, "13:31"))
    assert (daemon.work(), alerts()) == ([], [("missing", FIRST)])
    assert "restore it from a backup" in alerts.all[-1]["detail"]


def test_the_deadline_alert_outlasts_the_loss_of_the_whole_folder(tmp_path, alerts):
    keep_watch(tmp_path / "market", eve(FIRST, "13:00"))
    shutil.rmtree(tmp_path / "market")
    (tmp_path / "market").touch()  # so that nothing can be written there
    for _ in range(2):
        keep_watch(tmp_path / "market", eve(FIRST, "13:31"))
    assert alerts() == [("missing", FIRST)]


def test_a_revision_whose_run_died_before_it_could_tell_is_announced_once(tmp_path, alerts):
    for seed in 0, 1:
        publish_day(tmp_path / "market", *made_up_day(FIRST, seed=seed))
    for _ in range(2):
        keep_watch(tmp_path / "market", eve(FIRST, "13:00"))
    assert alerts() == [("revised", FIRST)]


def test_the_days_before_a_market_began_and_those_of_long_ago_are_not_owed(tmp_path, alerts):
    root, now = tmp_path / "market", eve(FIRST, "11:00")
    settings = working_settings(root)
    assert owed_days(root, settings, now, []) == owed_days(root, settings, now, [date(2020, 1, 1)]) == [FIRST]
    assert owed_days(root, settings, now, [FIRST]) == []
    assert owed_days(root, settings, eve(WEEK[3], "10:29"), []) == WEEK[:3]
    assert len(owed_days(root, settings, now + timedelta(90), [FIRST])) == 32


@pytest.mark.parametrize("first", [FIRST - timedelta(3), FIRST])
def test_the_partitions_run_from_the_first_day_to_tomorrow(daemon, first):
    add_day(daemon.root, first)
    days = daemon.repository.asset_graph.get(dg.AssetKey("publication")).partitions_def
    assert (days.get_partition_keys()[0], days.get_partition_keys()[-1]) == (str(first), str(FIRST))
    assert days.get_num_partitions() == (FIRST - first).days + 1


def test_old_runs_are_deleted_with_their_files_and_their_day_stays_materialised(daemon, clock, dayahead):
    add_day(daemon.root, FIRST)
    configure(daemon.root, keep_runs_days=10)
    dayahead("run", daemon.root, "--day", FIRST)
    [ours], instance = daemon.instance.get_runs(), daemon.instance
    others = dg.job(name="another_projects")(lambda: None).execute_in_process(instance=instance).run_id
    made = {key: instance.get_materialized_partitions(key) for key in instance.get_asset_keys()}
    assert list(daemon.root.rglob(f"{ours.run_id}.db")) and made[dg.AssetKey("publication")] == {str(FIRST)}
    for days, left in (9, [others, ours.run_id]), (11, [others]):
        clock(eve(FIRST, "11:00") + timedelta(days))
        daemon.sensor("prune_history")
        assert [run.run_id for run in instance.get_runs()] == left
    assert list(daemon.root.rglob(f"{ours.run_id}*")) == []
    assert {key: instance.get_materialized_partitions(key) for key in made} == made

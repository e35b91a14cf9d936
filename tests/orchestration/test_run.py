"""`dayahead run` and what follows it, through real Dagster runs."""

import json
import os
import signal
import subprocess
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import duckdb
import pytest
import time_machine
import yaml

from assets import clearing
from assets.deadline import commitment_limit_s, deadline
from assets.places import day_lock, work_folder
from assets.resources import Caller
from dayahead import HeldError, InputError, Market, stages
from inputs.settings import read_settings
from orchestration.cli.run.console import progress
from orchestration.cli.status import status_lines
from orchestration.instance import open_instance
from orchestration.job import JOB, asset_definitions
from orchestration.partitions import read_calendar
from publication.read import published_days
from publication.store import database_path
from tests.orchestration.rig import (
    DAYAHEAD,
    FIRST,
    PRICES,
    WEEK,
    add_day,
    enter_folder_with_own_modules,
    running,
    small_market,
    wait_for,
    webhook,
)
from tests.support import configure, query, write


@pytest.fixture
def market(tmp_path, monkeypatch):
    import great_expectations  # noqa: F401  (once it is loaded, the checks stay in this process)

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return small_market(tmp_path / "market", WEEK[:2])


@pytest.fixture
def wrong_prices(monkeypatch):
    real = clearing.priced_day

    def corrupted(*arguments):
        priced = real(*arguments)
        return replace(priced, prices=priced.prices.assign(lmp=priced.prices["lmp"] + 1))

    monkeypatch.setattr(clearing, "priced_day", corrupted)


def status(root, day, now=None):
    return next(line for line in status_lines(root, now or datetime.now(UTC)) if line.startswith(str(day)))


def test_a_rerun_adds_nothing_and_a_correction_adds_a_revision(market, dayahead):
    assert "published as revision 1" in dayahead("run", market, "--day", FIRST)
    assert "unchanged: revision 1 stands" in dayahead("run", market, "--day", "15 July 2026")
    write(market, offers="resource,mw,price|Wind,60,5|Base,60,33|Dear,100,90")
    assert "inputs changed since: offers.csv" in status(market, FIRST)
    dayahead("run", market, "--day", FIRST, "--reason", "Base's offer was mistyped")
    history = "SELECT revision, lmp, reason FROM price_history JOIN publications USING (operating_day, revision)"
    assert query(market, f"{history} WHERE hour = 1 AND location = '2' ORDER BY 1") == [
        (1, 30, "First publication"),
        (2, 33, "Base's offer was mistyped"),
    ]
    assert "offers.csv" in dayahead("diff", market, "--day", FIRST)
    assert "revision 2" in dayahead("status", market) and "changed" not in status(market, FIRST)


def test_status_says_of_a_day_that_it_is_running_and_a_dearer_rerun_is_dropped(market, dayahead, monkeypatch):
    seen, real = [], stages.read_grid
    monkeypatch.setattr(stages, "read_grid", lambda path: seen.append(status(market, FIRST)) or real(path))
    dayahead("run", market, "--day", FIRST)
    with duckdb.connect(database_path(market)) as db:  # as if that run had had time to find a better commitment
        db.execute("UPDATE stored.publications SET total_cost = 1000, results_hash = 'better'")
    said = dayahead("run", market, "--day", FIRST)
    assert "revision 1 stands. Cost $1,000.00" in said and "cost more" in said
    assert seen[0] == f"{FIRST}  running" and seen[-1].endswith("a rerun is running")
    assert "running" not in status(market, FIRST)


def test_refused_input_is_not_retried_raises_an_alert_and_loses_nothing(market, dayahead):
    dayahead("run", market, "--day", FIRST)
    before = query(market, PRICES)
    with webhook() as (address, alerts):
        configure(market, alert_webhook=address)
        write(market, offers="resource,mw,price|Wind,60,five")
        said = dayahead("run", market, "--day", FIRST, status=2)
    assert "offers.csv, row 2, column price" in said and "trying again" not in said
    assert [alert["event"] for alert in alerts] == ["refused"]
    assert query(market, PRICES) == before and "a rerun was refused" in status(market, FIRST)


def test_data_docs_are_written_on_request_and_name_no_outside_host(market, dayahead):
    dayahead("run", market, "--day", FIRST)
    dayahead("report", market, "--day", FIRST, "--data-docs", "--out", market / "docs.html")
    page = (market / "docs.html").read_text()
    assert "lmp_less_components" in page and "//" not in page


def test_the_workspace_serves_the_market_that_the_environment_names(market, monkeypatch):
    [location] = yaml.safe_load((Path(__file__).parents[2] / "workspace.yaml").read_text())["load_from"]
    monkeypatch.setenv("DAYAHEAD_MARKET", str(market))
    definitions = import_module(location["python_module"]["module_name"]).defs()
    dg.Definitions.validate_loadable(definitions)
    assert definitions.resolve_job_def(JOB).partitions_def.has_partition_key(str(FIRST))


def test_progress_that_nobody_reads_any_more_does_not_fail_the_run(monkeypatch):
    attempts = []

    def closed(text):
        attempts.append(text)
        raise BrokenPipeError

    monkeypatch.setattr("sys.stderr", SimpleNamespace(isatty=lambda: False, write=closed))
    with progress(str(FIRST), bar=True) as show:
        show("dispatch", 0.5)
    assert "dispatch" in attempts[0]


def test_a_terminal_gets_a_bar_that_shows_text_as_it_is_and_is_cleared(monkeypatch):
    class Terminal(StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with progress(str(FIRST), bar=True) as show:
        show("will be held by [/odd]", 0.0)
        show("limit [/bold]", 0.5)
    assert f"{FIRST} will be held by [/odd]\n" in terminal.getvalue()
    assert "━" in terminal.getvalue() and "limit [/bold]" in terminal.getvalue()
    assert terminal.getvalue().endswith("\x1b[2K")


def test_a_day_of_a_range_whose_process_dies_is_tried_once_more(market):
    days = [str(day) for day in WEEK[:2]]
    with (
        day_lock(market, FIRST, print),
        subprocess.Popen(
            [DAYAHEAD, "run", market, "--day", days[0], "--to", days[1]],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        for _ in range(2):
            next(line for line in process.stderr if "waiting for another run" in line)
            [waiting] = (each for child in children(process.pid) for each in children(child))
            os.kill(int(waiting), signal.SIGKILL)
        printed, _ = process.communicate()
    assert process.returncode == 1 and "2 days: 1 failed, 1 published" in printed
    assert "died twice" in status(market, FIRST) and published_days(market) == [WEEK[1]]


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def test_ctrl_c_within_an_asset_ends_the_command_without_a_traceback(market, dayahead, monkeypatch):
    monkeypatch.setattr(stages, "read_grid", lambda path: signal.raise_signal(signal.SIGINT))
    assert dayahead("run", market, "--day", FIRST, status=1).endswith("Interrupted.\n")
    assert published_days(market) == []


def test_a_passing_fault_is_retried(market, dayahead, monkeypatch):
    faults, real = [OSError("the disk was away")], stages.read_grid

    def flaky(path):
        if faults:
            raise faults.pop()
        return real(path)

    monkeypatch.setattr(stages, "read_grid", flaky)
    assert "trying again" in dayahead("run", market, "--day", FIRST)
    assert published_days(market) == [FIRST]


def test_a_held_day_can_be_looked_at_and_only_release_publishes_it(market, dayahead, wrong_prices):
    with webhook() as (address, alerts):
        configure(market, alert_webhook=address)
        assert "error components_sum" in dayahead("run", market, "--day", FIRST, status=3)
    assert [alert["event"] for alert in alerts] == ["held"] and "held by components_sum" in status(market, FIRST)
    assert "31.00" in dayahead("prices", market, "--day", FIRST, "--held")

    job = asset_definitions(market, read_calendar(market), Caller()).resolve_job_def(JOB)
    alone = job.execute_in_process(
        partition_key=str(FIRST), asset_selection=[dg.AssetKey("publication")], raise_on_error=False
    )
    assert not alone.success and published_days(market) == []

    dayahead("release", market, "--day", FIRST, "--reason", " ", status=2)
    dayahead("release", market, "--day", FIRST, "--reason", "Checked by hand")
    assert query(market, "SELECT revision, reason, released FROM publications") == [(1, "Checked by hand", True)]
    assert query(market, "SELECT lmp FROM prices WHERE hour = 1 AND location = '2'") == [(31,)]
    assert "released in spite of" in status(market, FIRST)
    assert "is not held" in dayahead("release", market, "--day", FIRST, "--reason", "Again", status=2)


@pytest.mark.parametrize(
    ("day", "due"),
    [("2026-07-15", "2026-07-14T17:30Z"), ("2026-03-09", "2026-03-08T17:30Z"), ("2026-11-02", "2026-11-01T18:30Z")],
)
def test_commitment_gets_the_time_before_the_deadline_less_the_margin(market, day, due):
    settings, day, due = read_settings(market), date.fromisoformat(day), datetime.fromisoformat(due)
    assert deadline(settings, day) == due
    limits_s = [commitment_limit_s(settings, day, due - timedelta(minutes=left)) for left in (180, 15, 5, -5)]
    assert limits_s == [1200, 300, 30, 1200]
    assert status(market, day, due - timedelta(minutes=1)).startswith(f"{day}  due by")
    assert status(market, day, due + timedelta(minutes=1)).startswith(f"{day}  missing")


def test_the_graph_shows_the_earlier_days_that_are_read(market):
    add_day(market, date(2026, 5, 1))
    graph = asset_definitions(market, read_calendar(market), Caller()).resolve_asset_graph()

    def read(asset, source):
        mapping = graph.get_partition_mapping(dg.AssetKey(asset), dg.AssetKey(source))
        return mapping.start_offset, mapping.end_offset

    assert read("initial_state", "end_states") == (-1, -1)
    assert read("weights", "state_estimate") == (-7, -7)
    assert read("unscheduled_flows", "loop_flows") == (-31, -2)


@pytest.mark.parametrize("initial_state", ["previous_day", "inputs"])
def test_a_range_gives_the_prices_of_single_runs_and_a_bad_day_loses_no_other(
    market, dayahead, tmp_path, monkeypatch, initial_state
):
    """`Market.run` starts the command. In order the bad day is refused, and side by side it is held."""
    settings = {"initial_state": initial_state, "keep_days": 2, "hold_on": ["demand_within_capacity"]}
    ranged, printed = small_market(tmp_path / "ranged", WEEK[:4], **settings), []
    row, error, end = (
        ("Nowhere,5", InputError, "refused") if initial_state != "inputs" else ("2,900", HeldError, "held")
    )
    (ranged / "days" / str(WEEK[2]) / "demand.csv").write_text(f"location,mw\n{row}\n")
    with monkeypatch.context() as patch, pytest.raises(error, match=r"2026-07-17/demand\.csv, row 2"):
        enter_folder_with_own_modules(tmp_path, patch)
        Market("ranged").run(WEEK[0], WEEK[3], reason="--first", progress=printed.append)
    assert f"4 days: 3 published, 1 {end}." in printed
    assert query(ranged, "SELECT DISTINCT reason FROM publications") == [("--first",)]
    configure(market, initial_state=initial_state)
    for day in WEEK[:2]:
        dayahead("run", market, "--day", day)
    assert query(ranged, PRICES)[: len(query(market, PRICES))] == query(market, PRICES)
    # Dear, started late on the first day, still runs on the second only if that follows from it.
    noon = f"SELECT lmp FROM prices WHERE operating_day = '{WEEK[1]}' AND hour = 12 AND location = '2'"
    assert query(ranged, noon) == [(5 if initial_state == "previous_day" else 30,)]
    assert len(list(work_folder(ranged).iterdir())) <= 2


def test_after_a_kill_the_next_run_succeeds_and_no_run_stays_started(market, dayahead):
    with running([DAYAHEAD, "run", market, "--day", FIRST], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: (work_folder(market) / str(FIRST) / "market_inputs.signed").exists(), "the start")
        process.kill()
    dayahead("run", market, "--day", FIRST)
    with open_instance(market) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "FAILURE"]


@pytest.mark.parametrize("rules", ["miso", "nyiso", "caiso"])
@time_machine.travel("2026-07-14T15:00Z")  # the weather is drawn from the date, and some days' raises a warning
def test_the_demo_has_congestion_losses_and_parts_that_explain_each_price(tmp_path, dayahead, market, rules):
    assert "Try next" in dayahead("demo", tmp_path / "demo", "--rules", rules)
    [(congestion, loss, ghg)] = query(tmp_path / "demo", "SELECT max(congestion), max(loss), max(ghg) FROM prices")
    assert congestion > 1 and loss > 1 and (ghg > 0) == (rules == "caiso")
    assert query(tmp_path / "demo", "SELECT name, detail FROM checks WHERE NOT passed") == []
    dearest = "SELECT arg_max((location, hour, lmp), congestion) FROM prices GROUP BY location_type"
    for ((location, hour, lmp),) in query(tmp_path / "demo", dearest):
        asked = "explain", tmp_path / "demo", "--day", "tomorrow", "--hour", hour, "--location", location
        facts = json.loads(dayahead(*asked, "--json"))
        assert sum(facts[part] for part in ("energy", "congestion", "loss", "ghg")) == pytest.approx(lmp)
        assert sum(each["congestion"] for each in facts["constraints"]) == pytest.approx(facts["congestion"])
        assert f"{lmp:,.2f}" in dayahead(*asked)

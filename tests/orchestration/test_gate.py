"""The gate as an operator meets it: `init`, typing errors, and what the commands and Dagster then show."""

import json
import shutil
from datetime import timedelta

import dagster as dg
import pytest

import dayahead as package
from assets import clearing
from assets.resources import Caller
from orchestration.instance import open_instance
from orchestration.job import JOB, asset_definitions
from orchestration.partitions import read_calendar
from tests.orchestration.rig import command
from tests.support import last_day, query, write

PRICES = "SELECT revision, round(max(lmp)) FROM prices GROUP BY 1"


@pytest.fixture
def market(tmp_path, monkeypatch, dayahead):
    import great_expectations  # noqa: F401  (once it is loaded, the checks stay in this process)

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    assert "dayahead run" in dayahead("init", tmp_path / "market")
    return tmp_path / "market"


def retype(path, right, wrong):
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))


def last_run(root):
    """The assets in the order in which they were made, and the result of each asset check that has one."""
    with open_instance(root) as instance:
        events = [each.dagster_event for each in instance.all_logs(instance.get_runs()[0].run_id) if each.dagster_event]
    found = (each.event_specific_data for each in events)
    results = {
        each.check_name: "passed"
        if each.passed
        else "not run"
        if "Not run" in each.description
        else each.severity.value
        for each in found
        if isinstance(each, dg.AssetCheckEvaluation)
    }
    return [each.step_key for each in events if each.is_step_materialization], results


def test_a_typing_error_in_demand_does_not_replace_a_good_day(market, dayahead):
    day = last_day(market)
    assert "warning" not in dayahead("run", market, "--day", day)
    order, results = last_run(market)
    assert order.index("input_checks") < order.index("commitment")
    [(is_on_time,)] = query(market, "SELECT on_time FROM publications")  # by the time of day at which this runs
    assert results.pop("deadline_met") == ("passed" if is_on_time else "WARN")
    assert set(results.values()) == {"passed"} and not {"weights_sum", "estimate_plausible"} & set(results)
    dayahead("report", market, "--day", day, "--out", market.parent / "page.html")
    page = (market.parent / "page.html").read_text()
    [(passed, idle)] = query(market, "SELECT count_if(passed), count_if(passed IS NULL) FROM checks")
    assert f"{passed} checks passed, and {idle} not run" in page and page.count(">not run<") == idle

    before = query(market, PRICES)
    retype(market / "days" / str(day) / "demand.csv", ",190", ",1900")
    said = dayahead("run", market, "--day", day, status=3)
    assert "error demand_within_capacity" in said and "is 1,900 MW in hour 18, against 80 to 190 as published" in said
    assert query(market, PRICES) == before and "a rerun is held by demand_plausible" in dayahead("status", market)
    red = {name for name, result in last_run(market)[1].items() if result == "ERROR"}
    assert red == {"demand_within_capacity", "demand_plausible", "not_held"}


def test_a_typing_error_in_an_offer_holds_a_first_day_and_a_release_accepts_it(market, dayahead):
    day = last_day(market)
    retype(market / "offers.csv", ",90", ",900")
    said = command("run", market, "--day", day, status=3)  # a real process, which validates beside the solve
    assert "error offers_plausible: offers.csv, row 5: the offer of Peaker is 900 $/MWh" in said
    assert "Blocking" not in said and not (market / "published" / "prices.duckdb").exists()
    dayahead("release", market, "--day", day, "--reason", "The offer is meant")
    assert "no faults" in dayahead("check", market, "--day", day)
    retype(market / "offers.csv", ",900", ",90")
    assert "no faults" in dayahead("check", market, "--day", day)


def test_a_refused_day_lists_every_fault_and_turns_one_check_red(market, dayahead):
    day = last_day(market)
    write(market, locations="location,type,weights|EAST_ZONE,zone,equal", members="location,bus|EAST_ZONE,3")
    write(market, demand="location,mw|EAST_ZON,100", offers="resource,mw,price|Wind,60,five")
    (market / "state_estimator").mkdir()
    (market / "state_estimator" / f"{day - timedelta(7)}.csv").write_text("bus,load_mw\n3,much\n")
    listed = dayahead("check", market, "--day", day, status=2).splitlines()
    faults = [line for line in listed if not line.startswith("Note:")]
    assert len(faults) == 3 and "Did you mean 'EAST_ZONE'?" in faults[0]
    said = dayahead("run", market, "--day", day, status=2)
    assert [fault for fault in faults if fault not in said] == []
    with pytest.raises(package.InputError) as refusal:
        package.Market(market).price(day)
    assert str(refusal.value).splitlines() == faults

    results = last_run(market)[1]
    assert results.pop("inputs_readable") == "ERROR" and set(results.values()) == {"not run"} and "audit" in results
    with open_instance(market) as instance:
        key = dg.AssetCheckKey(dg.AssetKey("market_inputs"), "inputs_readable")
        shown = instance.get_latest_asset_check_evaluation_record(key).evaluation.description
    assert shown.splitlines() == faults

    # A name is held against the network only after the files were found readable.
    write(market, offers="resource,mw,price|Wind,60,5")
    shutil.rmtree(market / "state_estimator")
    dayahead("run", market, "--day", day, status=2)
    with open_instance(market) as instance:
        assert instance.get_latest_asset_check_evaluation_record(key).evaluation.description == faults[0]


def test_a_solve_that_fails_says_what_was_odd_in_the_inputs(market, dayahead, monkeypatch):
    monkeypatch.setattr(clearing, "commit", lambda *_: 1 / 0)
    suite = {"table": "offers", "expectations": [{"type": "expect_table_row_count_to_equal", "kwargs": {"value": 1}}]}
    (market / "suites").mkdir()
    (market / "suites" / "count.json").write_text(json.dumps(suite))
    assert "warning suite_count: offers fails" in dayahead("run", market, "--day", last_day(market), status=1)

    # The button "Execute" beside one check runs it without its asset.
    job = asset_definitions(market, read_calendar(market), Caller()).resolve_job_def(JOB)
    alone = job.get_subset(
        asset_selection=set(), asset_check_selection={dg.AssetCheckKey(dg.AssetKey("input_checks"), "own_suites")}
    )
    [evaluation] = alone.execute_in_process(partition_key=str(last_day(market))).get_asset_check_evaluations()
    assert not evaluation.passed


def test_init_replaces_nothing_and_refuses_a_folder_in_use(market, dayahead):
    retype(market / "offers.csv", ",90", ",91")
    dayahead("init", market)
    assert ",91" in (market / "offers.csv").read_text()
    assert "Name a new or empty folder" in dayahead("init", market.parent, status=2)

"""The checks of the inputs: each mistake is named by its row, and no ordinary day is held."""

import re
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest

from dayahead import Market, stages
from inputs.day import in_shorter_periods
from inputs.example.folder import write_example
from inputs.measurements import read_estimates
from inputs.settings import read_settings
from inputs.settings.holding import SUGGESTED_HOLD_ON
from quality.catalog import INPUT_CHECKS
from quality.checks import Recent
from quality.screening import prepare, screen
from tests.support import configure, copy_case, publish_folder, query, write

TODAY, DAY = date(2026, 7, 14), date(2026, 7, 15)
DEMAND, AVAILABILITY = (f"days/{DAY}/{table}.csv" for table in ("demand", "availability"))
ESTIMATE = "state_estimator/2026-07-08.csv"


@pytest.fixture(scope="module")
def demos(tmp_path_factory):
    """The demo on its first day, and with the day before published."""
    new, running = tmp_path_factory.mktemp("new"), tmp_path_factory.mktemp("running")
    write_example(new, "miso", TODAY)
    configure(new, losses="none", mip_gap=1, time_limit_s=0)
    shutil.copytree(new, running, dirs_exist_ok=True)
    publish_folder(running, TODAY)
    return {"new": new, "running": running}


def retyped(path, start, column, factor):
    """Multiply a cell of the first row that begins so. Returns the row's number."""
    lines = path.read_text().splitlines()
    row = next(row for row, line in enumerate(lines) if line.startswith(start))
    cells, at = lines[row].split(","), lines[0].split(",").index(column)
    cells[at] = f"{float(cells[at]) * factor:g}"
    path.write_text("\n".join([*lines[:row], ",".join(cells), *lines[row + 1 :], ""]))
    return row + 1


@pytest.mark.parametrize(
    ("market", "check", "file", "start", "column", "factor"),
    [
        ("new", "demand_within_capacity", DEMAND, "CENTRAL_ZONE,18,", "mw", 10),
        ("new", "demand_plausible", DEMAND, "WEST_ZONE,4,", "mw", 0.1),
        ("new", "offers_plausible", "offers.csv", "CITY_CT_2,70,", "price", 10),
        ("new", "availability_plausible", AVAILABILITY, "PRAIRIE_WIND,3,", "max_mw", 10),
        ("new", "ratings_plausible", "branches.csv", "63_59_1,", "normal_mw", 0.1),
        ("new", "estimate_plausible", ESTIMATE, "59,9,", "load_mw", 10),
        ("running", "demand_plausible", DEMAND, "WEST_ZONE,4,", "mw", 10),
        ("running", "offers_plausible", "offers.csv", "WEST_NUCLEAR,", "price", 10),
        ("running", "resources_plausible", "resources.csv", "WEST_CT,", "startup_cost", 10),
        ("running", "ratings_plausible", "branches.csv", "63_59_1,", "emergency_mw", 10),
    ],
)
def test_a_slip_of_one_digit_would_hold_the_demo(demos, tmp_path, dayahead, market, check, file, start, column, factor):
    shutil.copytree(demos[market], tmp_path, dirs_exist_ok=True)
    row = retyped(tmp_path / file, start, column, factor)
    said = dayahead("check", tmp_path, "--day", DAY, status=3)
    assert "would be held" in said and "no faults" not in said
    assert f"error {check}: {file}, row {row}: " in said


def test_every_check_of_the_inputs_passes_on_the_demos_second_day(demos, dayahead):
    assert "7 of 7 checks passed." in dayahead("check", demos["running"], "--day", DAY)
    assert "6 of 7 checks passed, 1 not run." in dayahead("check", demos["new"], "--day", DAY)
    assert read_settings(demos["new"]).hold_on == SUGGESTED_HOLD_ON == tuple(INPUT_CHECKS)


def read(root, day):
    inputs = stages.read_inputs(root, day)
    return inputs, stages.read_network(inputs), read_estimates(root, day, inputs.settings)


def failures(root, days):
    """Each day against the one before it in the list, which is a narrower yardstick than a week."""
    published, found = Recent().input_ranges, []
    for day in days:
        screened = screen(prepare(*read(root, day), published))
        published = screened.ranges.assign(released=False, days=str(day))
        found += [check for check in screened.checks if check.failed]
    return found


@pytest.mark.parametrize("rules", ["nyiso", "caiso"])
def test_no_ordinary_demo_day_is_held(tmp_path, rules):
    write_example(tmp_path, rules, date(2026, 11, 1))
    assert failures(tmp_path, [date(2026, 10, 30), date(2026, 11, 1), date(2026, 11, 2)]) == []


def test_no_rts_day_is_held(shared_data, tmp_path, dayahead):
    days = [date(2020, 7, 5) + timedelta(offset) for offset in range(3)]
    dayahead("import", "rts-gmlc", shared_data / "rts-gmlc", tmp_path, "--day", days[0], "--to", days[-1])
    assert failures(tmp_path, days) == []


def test_short_periods_are_held_against_the_same_ranges(demos, tmp_path):
    shutil.copytree(demos["running"], tmp_path, dirs_exist_ok=True)
    row = retyped(tmp_path / DEMAND, "CENTRAL_ZONE,18,", "mw", 10)
    inputs, grid, estimates = read(tmp_path, DAY)
    checks = screen(stages.compare_inputs(tmp_path, in_shorter_periods(inputs, 12), grid, estimates)).checks
    rows = {check.name: re.findall(r"row (\d+)", check.detail) for check in checks if check.failed}
    assert rows == {"demand_within_capacity": [str(row)], "demand_plausible": [str(row)]}


@pytest.fixture
def small(tmp_path):
    return write(
        copy_case("core/next_mw", tmp_path),
        resources="resource,location,max_mw|Wind,1,60|Base,1,60|Dear,2,100",
        offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,90",
        demand="location,mw|2,150",
    )


def test_in_an_old_folder_a_mistake_is_a_warning_and_never_becomes_the_yardstick(small, dayahead):
    write(small, offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,900")
    assert [check.name for check in publish_folder(small).warnings] == ["offers_plausible"]
    said = dayahead("check", small, "--day", DAY)
    assert "warning offers_plausible: offers.csv, row 4: the offer of Dear is 900 $/MWh" in said
    write(small, offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,90")
    assert "no faults" in dayahead("check", small, "--day", DAY)


def test_python_compares_with_the_standing_revision_and_tells_not_run_from_passed(small):
    publish_folder(small)
    idle = dict(query(small, "SELECT name, detail FROM checks WHERE passed IS NULL"))
    assert {"price_spike", "weight_jump", "weights_sum", "ac_losses_rebuilt", "demand_plausible"} <= set(idle)
    assert all(detail.startswith("Not run: ") for detail in idle.values())
    assert query(small, "SELECT name FROM checks WHERE NOT passed") == []

    write(small, demand="location,mw|2,15")
    checks = Market(small).price(DAY).checks.set_index("name")
    assert list(checks.index[~checks["passed"]]) == ["demand_plausible"] and checks["passed"]["price_spike"] is pd.NA
    assert f"is 15 MW, against 150 as published for {DAY}" in checks["detail"]["demand_plausible"]


def test_a_spike_is_found_in_a_market_with_no_hubs(small):
    publish_folder(small)
    (small / "days" / "2026-07-16").mkdir()
    write(small, demand="location,mw|2,150", offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,300")
    [spike] = publish_folder(small).warnings
    assert (
        spike.name == "price_spike" and "2 reaches 300.00 $/MWh in hour 1, against a usual peak of 90" in spike.detail
    )


def test_a_rating_is_compared_with_its_other_hours_and_an_odd_pair_only_while_it_is_new(small, dayahead):
    write(small, branches="branch,hour,normal_mw,emergency_mw|1_2_1,,500,|1_2_1,9,50,")
    assert "row 3: normal_mw of 1_2_1 is 50 MW in hour 9, against 500" in dayahead("check", small, "--day", DAY)
    write(small, branches="branch,normal_mw,emergency_mw|1_2_1,500,2500")
    assert "row 2: normal_mw of 1_2_1 is 500 MW, against 2,500 as its" in dayahead("check", small, "--day", DAY)
    publish_folder(write(small, branches="branch,normal_mw,emergency_mw|1_2_1,500,1000"))
    write(small, branches="branch,normal_mw,emergency_mw|1_2_1,500,2500")
    assert "no faults" in dayahead("check", small, "--day", DAY)


def test_hold_on_takes_any_warning_and_refuses_a_misspelt_one(small, dayahead):
    configure(write(small, demand="location,mw|2,230"), hold_on=["unserved_demand"])
    assert [check.name for check in Market(small).price(DAY).verdict.errors] == ["unserved_demand"]
    configure(small, hold_on="unserved_demand, ofers_plausible")
    assert "Did you mean 'offers_plausible'?" in dayahead("check", small, "--day", DAY, status=2)
    configure(small, hold_on=[1])
    assert "Give a list of names" in dayahead("check", small, "--day", DAY, status=2)

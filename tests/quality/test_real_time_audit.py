"""The audit of real time finds results that break its rules."""

from dataclasses import fields, replace

import pytest

from inputs.real_time.folder import read_real_time
from market.real_time.day import price_real_time
from market.real_time.frames import DayAheadPositions
from quality.audit.real_time import audit_real_time
from tests.support import copy_case, last_day, price_folder, read_estimates, write_real_time


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    root = copy_case("real_time/ramp_from_meter", tmp_path_factory.mktemp("market"))
    write_real_time(root, loop_flows="source,sink,interval,mw|1,2,40,5")
    date, (inputs, grid, priced) = last_day(root), price_folder(root)
    positions = DayAheadPositions(*(getattr(priced, field.name) for field in fields(DayAheadPositions)))
    inputs, estimates = read_real_time(root, date), read_estimates(root, date, inputs.settings)
    return inputs, grid, positions, price_real_time(inputs, grid, estimates, positions, str), estimates


def raised(frame, where, amount, *columns):
    is_changed = frame.eval(where)
    assert is_changed.any()
    return frame.assign(**{column: frame[column] + amount * is_changed for column in columns})


def test_results_that_do_not_follow_the_inputs_are_found(day):
    inputs, grid, positions, priced, estimates = day
    inputs = replace(inputs, meters=inputs.meters.assign(mw=10.0), loop_flows=inputs.loop_flows.assign(mw=6.0))
    schedules = raised(positions.schedules, "hour == 5 and resource == 'Base'", 1, "mw")
    found = audit_real_time(inputs, grid, replace(positions, schedules=schedules), priced, estimates)
    assert "Slow passes its ramp_up_mw by 20.000 in interval 13" in found["schedules_obey_offers"]
    assert "the published metered_mw of Slow in interval 12 is 30, not 10" in found["schedules_obey_offers"]
    assert "unscheduled flow from 1 in interval 40 is 5, not 6" in found["flows_obey_limits"][0]
    assert any(
        each.startswith("mwh of Slow in hour 1 ") and "1 more like it" in each for each in found["money_adds_up"]
    )


def test_a_wrong_price_in_one_interval_or_quarter_and_wrong_money_are_found(day):
    inputs, grid, positions, priced, estimates = day
    five, fifteen = priced.five_minute, priced.fifteen_minute
    priced = replace(
        priced,
        five_minute=replace(five, prices=raised(five.prices, "hour == 100", 3, "lmp", "energy")),
        fifteen_minute=replace(fifteen, prices=raised(fifteen.prices, "hour == 7", -3, "lmp", "energy")),
        hourly_totals=raised(priced.hourly_totals, "hour == 3", 1, "congestion_rent"),
    )
    found = audit_real_time(inputs, grid, positions, priced, estimates)
    by_interval, by_quarter = found["no_better_schedule"]
    assert by_interval.startswith("at the prices Slow could earn") and by_interval.endswith("interval 100")
    assert by_quarter.endswith("quarter 7")
    assert "the mean lmp at 1 in hour 9 is 20, not 20.25" in found["components_consistent"][0]
    assert "congestion_rent of hour 3 is 1, not -0" in found["money_adds_up"]

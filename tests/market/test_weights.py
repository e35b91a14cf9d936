from datetime import date, timedelta

import pandas as pd
import pytest

from inputs.measurements import read_estimates
from market.day.weights import location_weights
from tests.market.measured_market import read_market

DAY = date(2026, 7, 15)
WEEK_BEFORE = DAY - timedelta(7)


def estimate(day, load_mw, hours=24):
    """`load_mw` gives the load by bus for an hour."""
    rows = [f"{bus},{hour},{mw}" for hour in range(1, hours + 1) for bus, mw in load_mw(hour).items()]
    return {f"state_estimator/{day}.csv": ["bus,hour,load_mw", *rows]}


def hour_in_percent(hour):
    """Bus 1's weight in percent is then the estimate's hour."""
    return {1: hour, 2: 100 - hour}


def weigh(root, rule, files=(), members=("Z,1,", "Z,2,"), day=DAY):
    names = sorted({member.split(",")[0] for member in members})
    tables = {
        "locations.csv": ["location,type,weights", *(f"{name},zone,{rule}" for name in names)],
        "members.csv": ["location,bus,weight", *members],
    }
    inputs, grid = read_market(root, day, tables | dict(files))
    return location_weights(inputs, grid, read_estimates(root, day, inputs.settings))


def percent(weights, bus="1"):
    return list((100 * weights.table.query("bus == @bus").sort_values("hour")["weight"]).round(9))


def source_days(weights, location="Z"):
    return {None if pd.isna(day) else day.date() for day in weights.table.query("location == @location")["source_day"]}


def warning(weights):
    [notice] = weights.notices
    assert notice.name == "weights_fallback"
    return notice.detail


def test_fixed_weights_are_as_given_with_a_small_error_scaled_away(tmp_path):
    weights = weigh(tmp_path, "fixed", members=["Z,1,0.2501", "Z,2,0.7503"])
    assert percent(weights) == [25] * 24
    assert source_days(weights) == {None}
    assert not weights.notices


def test_equal_weights_are_one_over_the_count(tmp_path):
    assert percent(weigh(tmp_path, "equal", members=["Z,1,", "Z,2,", "Z,3,", "Z,4,"])) == [25] * 24


def test_hourly_load_weights_come_from_seven_days_before_and_no_other_day(tmp_path):
    files = estimate(WEEK_BEFORE, hour_in_percent)
    for back in (1, 6, 8, 14):
        files |= estimate(DAY - timedelta(back), lambda hour: {1: 99, 2: 1})
    weights = weigh(tmp_path, "hourly_load", files)
    assert percent(weights) == list(range(1, 25))
    assert source_days(weights) == {WEEK_BEFORE}
    assert not weights.notices


def test_daily_load_weights_are_shares_of_energy_and_not_means_of_shares(tmp_path):
    files = estimate(WEEK_BEFORE, lambda hour: {1: 240 * (hour == 5), 2: 30})
    assert percent(weigh(tmp_path, "daily_load", files)) == [25] * 24


@pytest.mark.parametrize(("rule", "expected"), [("hourly_load", [0] * 12 + [50] * 12), ("daily_load", [100 / 3] * 24)])
def test_negative_load_counts_as_zero_in_its_own_hour(tmp_path, rule, expected):
    files = estimate(WEEK_BEFORE, lambda hour: {1: -40 if hour <= 12 else 10, 2: 10})
    assert percent(weigh(tmp_path, rule, files)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("day", "earlier_hours", "expected"),
    [
        (date(2026, 3, 8), 24, [1, 2, *range(4, 25)]),
        (date(2026, 3, 15), 23, [1, 2, 2, *range(3, 24)]),
        (date(2026, 11, 1), 24, [1, 2, 2, *range(3, 25)]),
        (date(2026, 11, 8), 25, [1, 2, *range(4, 26)]),
    ],
)
def test_hours_are_matched_by_the_clock_across_its_changes(tmp_path, day, earlier_hours, expected):
    files = estimate(day - timedelta(7), hour_in_percent, earlier_hours)
    assert percent(weigh(tmp_path, "hourly_load", files, day=day)) == expected


@pytest.mark.parametrize("back", [14, 21, 28])
def test_a_missing_estimate_falls_back_to_the_latest_earlier_week(tmp_path, back):
    used = DAY - timedelta(back)
    files = estimate(used, hour_in_percent) | estimate(used - timedelta(7), lambda hour: {1: 99, 2: 1})
    weights = weigh(tmp_path, "hourly_load", files)
    assert percent(weights) == list(range(1, 25))
    assert source_days(weights) == {used}
    assert str(used) in warning(weights)


def test_after_four_weeks_the_networks_own_loads_serve(tmp_path):
    files = estimate(DAY - timedelta(35), hour_in_percent)
    weights = weigh(tmp_path, "hourly_load", files, members=["Z,1,", "Z,2,", "Z,3,"])
    assert (percent(weights), percent(weights, "3")) == ([25] * 24, [0] * 24)
    assert source_days(weights) == {None}
    assert "network's own loads" in warning(weights)


def test_a_zone_with_no_load_anywhere_weighs_its_buses_alike(tmp_path):
    weights = weigh(tmp_path, "daily_load", members=["Z,3,", "Z,4,"])
    assert percent(weights, "4") == [50] * 24
    assert "weigh the same" in warning(weights)


def test_only_the_zone_that_the_estimate_lacks_falls_back(tmp_path):
    earlier = DAY - timedelta(14)
    # The earlier estimate has a gap for Z, which must not be reported: Z does not use it.
    files = estimate(WEEK_BEFORE, hour_in_percent) | estimate(earlier, lambda hour: {1: int(hour > 1), 3: 1, 4: 3})
    weights = weigh(tmp_path, "hourly_load", files, members=["Z,1,", "Z,2,", "Y,3,", "Y,4,"])
    assert (source_days(weights), source_days(weights, "Y")) == ({WEEK_BEFORE}, {earlier})
    assert percent(weights, "4") == [75] * 24
    assert warning(weights) == f"No load is estimated on {WEEK_BEFORE} for Y: the weights come from {earlier}."


def test_an_hour_without_load_takes_the_last_that_has_some(tmp_path):
    files = estimate(WEEK_BEFORE, lambda hour: {1: 0, 2: 0} if hour in (1, 5, 6) else hour_in_percent(hour))
    weights = weigh(tmp_path, "hourly_load", files)
    assert percent(weights) == [2, 2, 3, 4, 4, 4, *range(7, 25)]
    assert "hours with no load for Z" in warning(weights)


def test_load_at_a_bus_that_the_network_has_lost_is_left_out_with_a_warning(tmp_path):
    weights = weigh(tmp_path, "hourly_load", estimate(WEEK_BEFORE, lambda hour: {1: 1, 2: 3, 77: 50}))
    assert percent(weights) == [25] * 24
    assert f"state_estimator/{WEEK_BEFORE}.csv, row 4: the network has no bus 77" in warning(weights)


def test_a_market_without_locations_has_no_weights_and_no_warning(tmp_path):
    inputs, grid = read_market(tmp_path, DAY, {})
    weights = location_weights(inputs, grid, read_estimates(tmp_path, DAY, inputs.settings))
    assert weights.table.empty
    assert not weights.notices

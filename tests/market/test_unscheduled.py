from datetime import date, timedelta

import pandas as pd
import pytest

from inputs.clock import hours_in, interval_starts
from inputs.errors import InputError
from inputs.measurements import read_loop_flows
from market.day.unscheduled import is_on_peak, unscheduled_flows
from tests.market.measured_market import read_market

WEDNESDAY = date(2026, 7, 15)
ZONE = "America/New_York"


def measured(day, mw, ends="1,2"):
    """`mw` is one figure for the day, or one for each hour."""
    hourly = mw if isinstance(mw, list) else [mw] * hours_in(day, ZONE)
    rows = [f"{ends},{hour},{value}" for hour, value in enumerate(hourly, 1)]
    return {f"loop_flows/{day}.csv": ["source,sink,hour,mw", *rows]}


def expect(root, files, day=WEDNESDAY, window_days=4):
    inputs, grid = read_market(root, day, files, f"loop_flow_days = {window_days}")
    return unscheduled_flows(inputs, grid, read_loop_flows(root, day, inputs.settings))


def by_period(on_peak, off_peak):
    return [off_peak] * 7 + [on_peak] * 16 + [off_peak]


def warning(flows):
    [notice] = flows.notices
    assert notice.name == "loop_flow_history"
    return notice.detail


def test_the_window_ends_two_days_before_and_peaks_are_averaged_apart(tmp_path):
    files = {}
    # Friday 10 July to Monday 13 July count.
    for day, mw in {9: 999, 10: by_period(20, 8), 11: -4, 12: 0, 13: by_period(40, 20), 14: 999}.items():
        files |= measured(date(2026, 7, day), mw)
    flows = expect(tmp_path, files)
    assert list(flows.table["mw"]) == pytest.approx(by_period(30, (8 * 8 - 24 * 4 + 8 * 20) / 64))
    assert not flows.notices


def test_a_weekend_is_off_peak_all_day(tmp_path):
    flows = expect(tmp_path, measured(date(2026, 7, 16), by_period(50, 5)), date(2026, 7, 18), window_days=1)
    assert list(flows.table["mw"]) == [5] * 24


def test_a_day_of_25_hours_counts_each_of_them(tmp_path):
    flows = expect(tmp_path, measured(date(2026, 11, 1), [0] * 24 + [50]), date(2026, 11, 7), window_days=5)
    assert list(flows.table["mw"]) == [2] * 24


def test_part_of_the_window_serves_with_a_warning(tmp_path):
    flows = expect(tmp_path, measured(date(2026, 7, 13), by_period(40, 20)))
    assert list(flows.table["mw"]) == by_period(40, 20)
    assert "only 24 of the 96 hours from 2026-07-10 to 2026-07-13" in warning(flows)


def test_a_period_that_was_never_measured_expects_no_flow(tmp_path):
    flows = expect(tmp_path, measured(date(2026, 7, 12), 10))
    assert list(flows.table["mw"]) == by_period(0, 10)
    assert "No on-peak loop flow between 1 and 2" in warning(flows)


def test_an_empty_window_warns(tmp_path):
    flows = expect(tmp_path, measured(date(2026, 5, 1), 10))
    assert flows.table.empty
    assert "No loop flow is measured" in warning(flows)


def test_a_market_that_measures_no_loop_flow_does_not_warn(tmp_path):
    flows = expect(tmp_path, {})
    assert flows.table.empty
    assert not flows.notices


def test_a_flow_written_either_way_round_is_one_flow(tmp_path):
    files = measured(date(2026, 7, 13), 30) | measured(date(2026, 7, 14), 10, ends="2,1")
    flows = expect(tmp_path, files, date(2026, 7, 16), window_days=2)
    net_mw = flows.table["mw"].where(flows.table["source"] == "1", -flows.table["mw"])
    assert list(net_mw.groupby(flows.table["hour"]).sum()) == [10] * 24
    assert not flows.notices


def test_an_unknown_end_is_refused_by_file_and_row(tmp_path):
    with pytest.raises(InputError, match=r"loop_flows/2026-07-13\.csv, row 2, column sink: 'Ontario'"):
        expect(tmp_path, measured(date(2026, 7, 13), 30, ends="1,Ontario"))


@pytest.mark.parametrize(
    ("year", "holidays"),
    [
        (2026, "01-01 05-25 09-07 11-26 12-25"),  # 4 July is a Saturday, and does not move to Friday
        (2023, "01-02 05-29 07-04 09-04 11-23 12-25"),  # New Year's Day is a Sunday
        (2021, "01-01 05-31 07-05 09-06 11-25"),
        (2022, "05-30 07-04 09-05 11-24 12-26"),
    ],
)
def test_the_nerc_holidays_are_off_peak(year, holidays):
    noons = pd.date_range(f"{year}-01-01 12:00", f"{year}-12-31 12:00", freq="B", tz=ZONE)
    assert " ".join(noons[~is_on_peak(noons)].strftime("%m-%d")) == holidays


def test_a_holiday_that_moved_is_seen_without_its_sunday():
    monday = date(2023, 1, 2)
    assert not is_on_peak(interval_starts(monday, ZONE)).any()
    assert is_on_peak(interval_starts(monday + timedelta(1), ZONE)).sum() == 16

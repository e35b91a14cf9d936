"""The time grid, and a day's tables on a finer one."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from inputs.day import in_shorter_periods
from inputs.folder import read_day
from inputs.periods import Periods
from inputs.tables.schemas import TABLES
from tests.random_markets import FEATURES, write_market
from tests.support import last_day

ZONE = "America/New_York"


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2026, 7, 15), 24), (date(2026, 11, 1), 25)])
@pytest.mark.parametrize("parts", [1, 2, 12])
def test_periods_fill_the_day_evenly_when_the_clocks_change(day, hours, parts):
    periods = Periods.hours_of(day, ZONE).split(parts)
    expected = pd.date_range(pd.Timestamp(day, tz=ZONE), periods=hours * parts, freq=f"{60 // parts}min")
    assert len(periods) == hours * parts
    assert [start.isoformat() for start in periods.starts] == [start.isoformat() for start in expected]
    assert periods.length_h.tolist() == [1 / parts] * len(periods)
    assert periods.offset_h == pytest.approx(np.arange(len(periods)) / parts)
    assert periods.is_binding.all()


def test_split_periods_keep_their_share_of_the_length_and_whether_they_bind():
    starts = pd.DatetimeIndex(["2026-07-15 00:00", "2026-07-15 00:30"], tz=ZONE)
    periods = Periods(starts, np.array([0.5, 2.0]), np.array([True, False])).split(2)
    assert periods.length_h.tolist() == [0.25, 0.25, 1, 1]
    assert periods.offset_h.tolist() == [0, 0.25, 0.5, 1.5]
    assert periods.is_binding.tolist() == [True, True, False, False]


def test_each_shorter_period_has_the_rows_of_its_hour(tmp_path):
    write_market(tmp_path, 1, FEATURES)
    hourly = read_day(tmp_path, last_day(tmp_path))
    thirds = in_shorter_periods(hourly, 3)
    assert len(thirds.periods) == 3 * len(hourly.periods)
    assert hourly.offers.duplicated(["resource", "hour"]).any()  # so the order of steps is tested
    for name, table in TABLES.items():
        before, after = getattr(hourly, name), getattr(thirds, name)
        if table.hourly:
            copies = [before.assign(hour=3 * before["hour"] - back) for back in (2, 1, 0)]
            before = pd.concat(copies).sort_values(table.identity, ignore_index=True)
        pd.testing.assert_frame_equal(after, before, obj=name)

"""Files of several markets, ISOs and components go into one database, and none spoils another's prices."""

import re
import zipfile
from datetime import date

import pandas as pd
import pytest

from tests.quality.posted import layouts
from tests.quality.posted.layouts import EST, WEST, made_up

HOURS = made_up(minutes=60)
COUNTS = "SELECT (SELECT count(*) FROM posted_prices), (SELECT count(*) FROM posted_rt_prices)"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize("zipped", [True, False])
def test_caisos_files_of_one_component_each_are_joined(tmp_path, saved, review, zipped):
    days = [made_up(day, 60, WEST) for day in ("2026-07-15", "2026-07-16")]
    files = [
        saved(f"{part}_{number}.csv", layouts.caiso(rows, "DAM", parts=[part]))
        for part in ("MCC", "LMP", "MCL", "MCE")
        for number, rows in enumerate(days)
    ]
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    sql = "SELECT lmp, energy, congestion, loss FROM posted_prices ORDER BY interval_start, location"
    said, found = review(*[tmp_path / "all.zip"] if zipped else files, sql=sql)
    assert found == list(pd.concat(days)[layouts.NUMBERS].itertuples(index=False))
    assert said.count("7 of 7 checks passed") == 2
    said, after = review(files[0], status=3, sql=sql)
    assert "There is no lmp" in said and after == found


def test_a_day_with_no_price_never_passes(saved, review):
    first, second = (layouts.miso(made_up(day, 60, EST), "Day Ahead") for day in ("2026-07-15", "2026-07-16"))
    blank = re.sub(r"(?<=,)-?\d+\.\d+", "", second)
    for text in blank, first + blank, layouts.nyiso_custom(HOURS.assign(lmp=None), "DAM"):
        said, nulls = review(saved("a.csv", text), status=3, sql="FROM posted_prices WHERE lmp IS NULL")
        assert "There is no lmp" in said and not nulls
    assert "superseded" in review(saved("a.csv", layouts.pjm(HOURS, "da").replace("True", "False")), status=2)[0]


@pytest.mark.parametrize(
    ("name", "options", "outcome"),
    [
        ("20260715rtlbmp_zone.csv", [], (0, 48)),
        ("Day-Ahead July.csv", [], (48, 0)),
        ("nyiso_RT.csv", [], (0, 48)),
        ("export.csv", ["--market", "real-time"], (0, 48)),
        ("export.csv", [], "Add --market"),
        ("da_and_rt.csv", [], "Add --market"),
        ("20260715rtlbmp_zone.csv", ["--market", "day-ahead"], "real-time prices, and --market says day-ahead"),
        ("20260715rtlbmp_zone.csv", ["--iso", "pjm"], "NYISO's prices, and --iso says pjm"),
    ],
)
def test_nyisos_hourly_files_are_told_apart_by_name_or_option(saved, review, name, options, outcome):
    is_refused = isinstance(outcome, str)
    said, counts = review(saved(name, layouts.nyiso(HOURS)), *options, status=2 * is_refused, sql=COUNTS)
    assert outcome in said if is_refused else counts == [outcome]


def test_pjms_monthly_feed_holds_both_markets(saved, review):
    assert review(saved("monthly.csv", layouts.pjm(HOURS, "rt", "da")), sql=COUNTS)[1] == [(48, 48)]


def test_a_load_says_when_it_replaces_different_prices(saved, review):
    assert "Replaced" not in review(saved("damlbmp.csv", layouts.nyiso(HOURS)))[0]
    assert "Replaced" not in review(saved("frame.csv", layouts.gridstatus(HOURS, "DAY_AHEAD_HOURLY")))[0]
    corrected = HOURS.copy()
    corrected.loc[11, ["lmp", "congestion"]] += 5
    said, [(count, *_)] = review(saved("damlbmp_2.csv", layouts.nyiso(corrected)))
    assert count == 48 and re.search(r"Replaced 1 different price, loaded from \S+frame.csv", said)
    assert f"{HOURS['lmp'][11]:.2f} to {corrected['lmp'][11]:.2f} $/MWh, at WEST in 2026-07-15 05:00 EDT" in said


def test_a_series_replaces_what_it_overlaps_and_stands_beside_those_of_other_lengths(saved, review):
    review(saved("a.csv", layouts.nyiso(made_up(corrective=9))), saved("rtlbmp.csv", layouts.nyiso(HOURS)))
    sql = """SELECT nominal_minutes, count(*), sum(epoch(interval_end - interval_start)), max(operating_day)
        FROM posted_rt_prices GROUP BY 1 ORDER BY 1"""
    said, found = review(saved("b.csv", layouts.nyiso(made_up(seed=1, corrective=2))), sql=sql)
    assert found == [(5, 580, 2 * 86400, date(2026, 7, 15)), (60, 48, 2 * 86400, date(2026, 7, 15))]
    assert "Replaced 594 different prices" in said


def test_a_missing_interval_is_named_and_not_taken_for_a_long_one(saved, review):
    said = review(saved("a.csv", layouts.nyiso(made_up().drop([24, 25]))), status=3)[0]
    assert "2026-07-15 01:00:00 EDT to 2026-07-15 01:05:00 EDT is missing at every location" in said


def test_the_checks_of_other_days_outlive_a_file_of_the_same_name(saved, review):
    for day in "2026-07-15", "2026-07-16", "2026-07-16":
        file = saved("da_hrl_lmps.csv", layouts.pjm(made_up(day, 60), "da"))
        found = review(file, sql="SELECT day(first_day), count(*) FROM posted_checks GROUP BY 1 ORDER BY 1")[1]
    assert found == [(15, 7), (16, 7)]

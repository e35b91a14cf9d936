"""gridstatus's frames, as pandas saves them, and our export in their layout."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from inputs.errors import InputError
from quality.posted.checks import check_posted
from quality.posted.files import read_posted
from quality.posted.table import Given
from tests.publication.made_up import made_up_day, publish_day, write_settings
from tests.publication.made_up_real_time import made_up_real_time, publish_real_time
from tests.quality.posted.layouts import assert_same, gridstatus_frame, made_up
from tests.support import query

LONG_DAY = date(2026, 11, 1)
PARTS = ["Energy", "Congestion", "Loss"]


def read(path, frame, **given):
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path, index=False)
    [posted] = read_posted([path], Given(**given))
    return posted


def as_pjm(frame):
    return frame.rename(columns={"Location": "Location Name"}).assign(**{"Location Short Name": "A"})


def as_hosted(frame):
    hosted = frame.rename(columns=lambda name: name.lower().replace(" ", "_").replace("start", "start_local"))
    in_utc = {
        f"interval_{edge}_utc": frame[f"Interval {edge.title()}"].dt.tz_convert(None) for edge in ("start", "end")
    }
    return hosted.rename(columns={"interval_end": "interval_end_local"}).assign(**in_utc)


@pytest.mark.parametrize(
    ("name", "zone", "location_type", "change", "iso"),
    [
        ("a.parquet", "US/Eastern", "Generator", pd.DataFrame, "nyiso"),
        ("a.parquet", "EST", "Gennode", pd.DataFrame, "miso"),
        ("a.csv", "US/Eastern", "LOAD ZONE", pd.DataFrame, "isone"),
        ("a.csv", "US/Eastern", "ZONE", as_pjm, "pjm"),
        ("a.csv", "US/Pacific", "DLAP", as_hosted, "caiso"),
        ("a.csv", "US/Central", "Hub", lambda frame: frame.assign(PNode="A"), "spp"),
        ("ieso_da.csv", "EST", "", lambda frame: frame.drop(columns=["Market", "Location Type"]), "ieso"),
        ("a.csv", "Asia/Kolkata", "Bus", pd.DataFrame, "other"),
    ],
)
def test_the_iso_and_its_operating_day_are_told_from_the_frame(tmp_path, name, zone, location_type, change, iso):
    rows = made_up(LONG_DAY, 60, zone)
    posted = read(tmp_path / name, change(gridstatus_frame(rows, "DAY_AHEAD_HOURLY", location_type)))
    assert_same(posted.prices, rows)
    assert (posted.series.iso, posted.series.market) == (iso, "day-ahead")
    assert all(check.passed for check in check_posted(posted))


def test_ercots_prices_have_no_components_and_hold_from_one_dispatch_to_the_next(tmp_path):
    rows = made_up(zone="US/Central", corrective=5)
    frame = gridstatus_frame(rows, "REAL_TIME_SCED", "Trading Hub").drop(columns=PARTS)
    frame["SCED Timestamp"], frame["Interval Start"] = rows["start"], rows["start"].dt.floor("5min")
    posted = read(tmp_path / "a.csv", frame.assign(**{"Interval End": frame["Interval Start"] + pd.Timedelta("5min")}))
    assert posted.series.iso == "ercot" and not any(check.failed for check in check_posted(posted))
    assert posted.prices["congestion"].isna().all()
    assert posted.mean("lmp") == pytest.approx(
        np.average(rows["lmp"], weights=(rows["end"] - rows["start"]).dt.seconds)
    )


@pytest.mark.parametrize("minutes", [15, 60])
def test_times_without_offsets_need_the_iso(tmp_path, minutes):
    rows = made_up(LONG_DAY, minutes, "US/Central")
    frame = gridstatus_frame(rows, "REAL_TIME", "Hub")
    frame = frame.assign(**{name: frame[name].dt.tz_localize(None) for name in ("Interval Start", "Interval End")})
    with pytest.raises(InputError, match="Add --iso"):
        read(tmp_path / "a.csv", frame)
    assert_same(read(tmp_path / "a.csv", frame, iso="spp").prices, rows)


def test_congestion_in_nyisos_own_sign_fails_a_check(tmp_path):
    frame = gridstatus_frame(made_up(minutes=60), "DAY_AHEAD_HOURLY")
    posted = read(tmp_path / "a.csv", frame.assign(Congestion=-frame["Congestion"]))
    assert [check.name for check in check_posted(posted) if check.failed] == ["components_add_up"]


@pytest.fixture(scope="module")
def both_markets(tmp_path_factory):
    root = write_settings(tmp_path_factory.mktemp("market"))
    publish_day(root, *made_up_day(LONG_DAY))
    publish_real_time(root, *made_up_real_time(LONG_DAY))
    return root


@pytest.mark.parametrize(
    ("layout", "out", "view", "rounding"),
    [
        ("gridstatus", "a.csv", "prices", 0),
        ("gridstatus", "a.parquet", "rt_prices", 0),
        ("nyiso", "a.csv", "rt_prices", 0.015),
        ("caiso", "a.csv", "rt_prices", 2e-5),
        ("pjm", "a.csv", "rt_prices", 2e-6),
    ],
)
def test_an_export_of_either_market_comes_back(both_markets, tmp_path, dayahead, review, layout, out, view, rounding):
    market = "real-time" if view == "rt_prices" else "day-ahead"
    dayahead("export", both_markets, "--day", LONG_DAY, "--market", market, "--format", layout, "--out", tmp_path / out)
    sql = "SELECT location, epoch(interval_start), lmp, energy, congestion + ghg, loss FROM {} ORDER BY ALL"
    said, back = review(tmp_path / out, sql=sql.format(f"posted_{view}"))
    published = query(both_markets, sql.format(view))
    assert [row[:2] for row in back] == [row[:2] for row in published]
    np.testing.assert_allclose([row[2:] for row in back], [row[2:] for row in published], rtol=0, atol=rounding)
    assert layout != "gridstatus" or "7 of 7 checks passed" in said

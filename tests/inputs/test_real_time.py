"""The real-time folder over the day-ahead tables, and timestamps in place of hours and intervals."""

from datetime import date, datetime

import pandas as pd
import pytest

from inputs.errors import InputError
from inputs.folder import read_day
from inputs.real_time.folder import read_real_time
from inputs.settings import read_settings
from tests.support import at, configure, copy_case, last_day, write, write_real_time

LONG_DAY = "real_time/fall_back"


@pytest.fixture
def root(tmp_path):
    return copy_case("real_time/outages", tmp_path)


def read(root, **tables):
    return read_real_time(write_real_time(root, **tables), last_day(root))


def refusal(root, **tables):
    with pytest.raises(InputError) as error:
        read(root, **tables)
    return str(error.value)


def test_the_narrower_row_wins_and_what_is_not_mentioned_stays(root):
    write(root, offers="resource,hour,mw,price|Cheap,,100,20|Cheap,,300,22|Dear,,300,50|Dear,5,300,55")
    offers = read(root, offers="resource,hour,interval,mw,price|Cheap,2,,300,30|Cheap,,14,200,40").tables.offers
    steps = offers[offers["resource"] == "Cheap"].groupby("hour")["price"].agg(list)
    assert steps[[12, 13, 14, 24, 25]].tolist() == [[20, 22], [30], [40], [30], [20, 22]]
    assert at(offers, "price", resource="Dear") == [50] * 48 + [55] * 12 + [50] * 228
    all_day = read(root, offers="resource,mw,price|Dear,300,60").tables.offers
    assert set(at(all_day, "price", resource="Dear")) == {60}


def test_availability_and_branches_override_cell_by_cell(root):
    write(root, availability="resource,hour,min_mw,max_mw|Cheap,1,10,200", branches="branch,normal_mw|1_2_2,70")
    inputs = read(root, availability="resource,interval,hour,max_mw|Cheap,2,,150|Cheap,,1,180|Cheap,3,,0")
    limits = inputs.tables.availability.query("resource == 'Cheap'").set_index("hour").loc[[1, 2, 3, 13]]
    expected = [[10, 180, "on"], [10, 150, "on"], [0, 0, "off"], [0, 300, "on"]]
    assert limits[["min_mw", "max_mw", "commitment"]].to_numpy().tolist() == expected
    assert inputs.given_commitments.to_numpy().tolist() == [[3, "Cheap"]]
    assert inputs.tables.branches.query("hour == 13")[["in_service", "normal_mw"]].to_numpy().tolist() == [[0, 70]]


def test_a_bid_keeps_its_day_ahead_terms_and_a_virtual_one_is_left_out(root):
    write(root, bids="bid,source,sink,mw,participant,virtual|Wheel,1,2,10,Acme,|Bet,,2,5,,true")
    inputs = read(root, bids="bid,interval,mw|Wheel,7,30|Bet,7,9")
    [row] = inputs.tables.bids.query("bid == 'Wheel' and hour == 7").to_dict("records")
    assert (row["mw"], row["source"], row["sink"], row["participant"]) == (30, "1", "2", "Acme")
    assert inputs.given_bids.to_numpy().tolist() == [[7, "Wheel"]] and "virtual" in inputs.tables.notes[0]
    assert "has '2' here, but '1' day-ahead" in refusal(root, bids="bid,source,mw|Wheel,2,30")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand": "location,hour,mw|2,1,5"}, "'2' has no row for interval 13, 14"),
        ({"demand": "location,mw"}, "demand.csv: The table has no rows"),
        ({"demand": "location,interval,mw|2,,5|2,289,5"}, "row 3, column interval: There is no interval 289"),
        ({"demand": "location,hour,interval,mw|2,,,5|2,2,1,5"}, "Interval 1 is not in hour 2"),
        ({"demand": "location,intervall,mw|2,1,5"}, "Did you mean interval?"),
        ({"meters": "resource,mw|Chep,5"}, "Did you mean 'Cheap'?"),
        ({"meter": "resource,mw|Cheap,5"}, "Did you mean meters.csv?"),
        ({"meters": "resource,interval,mw|Cheap,4,5|Cheap,4,6"}, "Row 2 already has resource 'Cheap' and interval 4"),
        ({"availability": "resource,interval,min_mw|Cheap,9,400"}, "In interval 9, 'Cheap' has min_mw 400"),
        ({"loop_flows": "source,sink,mw|1,1,5"}, "to itself"),
        ({"mirrors": "bid,area|Nobody,B"}, "'Nobody' is not a day-ahead import or export"),
    ],
)
def test_faulty_real_time_is_refused_and_leaves_day_ahead_readable(root, tables, message):
    assert message in refusal(root, **tables)
    assert not any(file.startswith("real_time") for file in read_day(root, last_day(root)).file_hashes)


def test_day_ahead_demand_never_stands_in(root):
    (root / "real_time" / "2026-07-15" / "demand.csv").unlink()
    assert "This table is needed" in refusal(root)
    (root / "real_time").rename(root / "Real-Time")
    with pytest.raises(InputError, match="Rename Real-Time/ to real_time/"):
        read_real_time(root, date(2026, 7, 15))


@pytest.mark.parametrize(
    ("column", "text", "interval"),
    [
        ("interval_start", "2026-11-01 00:05", 2),
        ("Interval Start", "11/1/2026 12:05:00 AM", 2),
        ("interval_start", "2026-11-01T01:05:00-04:00", 14),
        ("interval_start", "2026-11-01 01:05 EST", 26),
        ("interval_start", "2026-11-01T06:05Z", 26),
        ("interval_start", "02:05", 38),
        ("interval_end", "2026-11-01 00:05", 1),
        ("interval_end", "2026-11-02 00:00", 300),
        ("interval_end", "24:00", 300),
    ],
)
def test_a_timestamp_names_its_interval_on_the_long_day(tmp_path, column, text, interval):
    demand = read(copy_case(LONG_DAY, tmp_path), demand=f"location,{column},mw|2,,80|2,{text},140").tables.demand
    assert demand.loc[demand["mw"] == 140, "hour"].tolist() == [interval]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2,2026-11-01 01:05,,9", "is ambiguous: the clocks go back, so it comes twice. Add its offset from UTC, -04"),
        ("2,2026-11-02 03:00,,9", "begins no part of 2026-11-01"),
        ("2,2026-11-01 03:02,,9", "is not a multiple of 5 minutes"),
        ("2,2026-11-01 03:00 PST,,9", "is not in the time that America/New_York keeps"),
        ("2,soon,,9", "is not a timestamp"),
        ("2,03:00,03:15,9", "spans 15 minutes"),
        ("2,03:00,,9|2,04:00,,9", "could be hours or five-minute intervals"),
    ],
)
def test_a_timestamp_that_names_no_one_interval_is_refused(tmp_path, rows, message):
    demand = f"location,interval_start,interval_end,mw|2,,,80|{rows}"
    assert message in refusal(copy_case(LONG_DAY, tmp_path), demand=demand)


def test_both_timestamps_can_span_an_hour_of_real_time(root):
    demand = read(root, demand="location,interval_start,interval_end,mw|2,,,80|2,01:00,02:00,90|2,01:10,01:15,95")
    assert at(demand.tables.demand, "mw")[11:25] == [80, 90, 90, 95, *[90] * 9, 80]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_day_ahead_table_takes_timestamps_in_any_format(root, suffix):
    folder = root / "days" / "2026-07-15"
    (folder / "demand.csv").unlink()
    ends = pd.date_range(datetime(2026, 7, 15, 1), periods=24, freq="h")
    ends = ends.tz_localize("America/New_York") if suffix == "parquet" else ends
    table = pd.DataFrame({"location": 2, "interval_end": ends, "mw": range(1, 25)})
    getattr(table, "to_excel" if suffix == "xlsx" else f"to_{suffix}")(folder / f"demand.{suffix}", index=False)
    assert at(read_day(root, date(2026, 7, 15)).demand, "mw") == list(range(1, 25))


def test_a_day_ahead_timestamp_must_be_an_hour_that_the_clocks_have(tmp_path):
    root = copy_case("core/spring_forward", tmp_path, time_zone="America/New_York")
    for clock, message in ("02:00", "does not exist"), ("04:30", "The day-ahead market is hourly"):
        with pytest.raises(InputError, match=message):
            read_day(write(root, demand=f"location,interval_start,mw|2,,5|2,{clock},6"), last_day(root))
    beside_hour = read_day(write(root, demand="location,hour,interval_start,mw|2,,,5|2,3,any text,6"), last_day(root))
    assert at(beside_hour.demand, "mw")[:4] == [5, 5, 6, 5]


def test_each_tariff_has_its_real_time_defaults(root):
    def defaults(rules):
        configure(root, rules=rules)
        found = read_settings(root)
        flags = found.ramp_relaxation, found.fifteen_minute_settlement
        return found.rt_lookahead_min, *flags, found.compensable_overgeneration

    no_cap = float("inf")
    expected = [(0, False, False, no_cap), (60, True, False, 0.03), (60, False, True, no_cap)]
    assert [defaults(rules) for rules in ("miso", "nyiso", "caiso")] == expected
    configure(root, rt_lookahead_min=7)
    with pytest.raises(InputError, match="in steps of 5"):
        read_settings(root)

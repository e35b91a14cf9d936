"""One workbook for all tables, and demand with a column for each location."""

import re

import pandas as pd
import pytest

from inputs.errors import InputError
from inputs.folder import input_files, read_day
from inputs.real_time.folder import read_real_time
from inputs.suites import read_suite
from tests.inputs.test_tables import tables_of
from tests.random_markets import FEATURES, write_market
from tests.support import at, copy_case, last_day, price_folder, write, write_real_time


def into_workbook(folder, name="tables.xlsx", hidden=(), **others):
    with pd.ExcelWriter(folder / name) as book:
        for path in sorted(folder.glob("*.csv")):
            pd.read_csv(path).to_excel(book, sheet_name=path.stem.replace("_", " ").title(), index=False)
            path.unlink()
        for sheet, rows in others.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=sheet, index=False)
        for sheet in hidden:
            book.sheets[sheet].sheet_state = "hidden"


def test_the_sheets_of_a_workbook_are_read_as_their_files_were(tmp_path):
    write_market(tmp_path, 3, FEATURES)
    clean, day = tables_of(tmp_path), last_day(tmp_path)
    into_workbook(tmp_path, Remarks={"resource": ["A"], "mw": [1], "price": [2]})
    into_workbook(tmp_path / "days" / str(day), "Market.xlsx")
    for name, frame in tables_of(tmp_path).items():
        pd.testing.assert_frame_equal(frame, clean[name], obj=name)
    inputs = read_day(tmp_path, day)
    assert "tables.xlsx, sheet Remarks: Ignored, as no table has this name." in inputs.notes
    assert "tables.xlsx" in inputs.file_hashes and input_files(tmp_path, day).count(tmp_path / "tables.xlsx") == 1


def test_the_network_may_be_a_sheet_too(tmp_path):
    copy_case("networks/typed_network", tmp_path)
    clean = price_folder(tmp_path)[2].prices
    into_workbook(tmp_path)
    pd.testing.assert_frame_equal(price_folder(tmp_path)[2].prices, clean)


BID = {"bid": ["X"], "mw": ["many"], "sink": [2]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"Bids": BID}, "tables.xlsx, sheet Bids, row 2, column mw: 'many' is not a number"),
        ({"Bidz": BID}, r"tables.xlsx, sheet Bidz: No table has this name. Did you mean bids\?"),
        ({"Bids": BID, "hidden": ["Bids"]}, "tables.xlsx, sheet Bids: The sheet is hidden"),
        ({"offers_": {"resource": ["A"]}}, "tables.xlsx, sheet offers has the same role"),
        ({"network": {"from_bus": [1], "to_bus": [2], "x": [1]}, "Bids": BID}, "Ignored, as the network is network.m"),
        ({"name": "mine.xlsx"}, "(?s)The sheets of tables.xlsx are read as tables.*This table is needed"),
    ],
)
def test_a_doubtful_workbook_is_refused(tmp_path, dayahead, options, message):
    into_workbook(copy_case("core/next_mw", tmp_path), **options)
    assert re.search(message, dayahead("check", tmp_path, "--day", last_day(tmp_path), status=2))


def test_a_damaged_workbook_has_one_fault(tmp_path, dayahead):
    into_workbook(copy_case("core/next_mw", tmp_path))
    (tmp_path / "tables.xlsx").write_bytes((tmp_path / "tables.xlsx").read_bytes()[:900])
    [line] = dayahead("check", tmp_path, "--day", last_day(tmp_path), status=2).splitlines()
    assert line.startswith("tables.xlsx: It is not a whole .xlsx workbook.")


@pytest.mark.parametrize(
    "text",
    [
        "hour,1,2|-,-,-|" + "|".join(f"{hour},7.5,{hour}" for hour in range(1, 25)),
        "Forecast||Date;HE;2 (MW);1 (MW)|" + "|".join(f"2026-07-15;{hour};{hour};7,5" for hour in range(1, 25)),
        "interval_start,1,2|,7.5,|" + "|".join(f"2026-07-15 {hour}:00,,{hour + 1}" for hour in range(24)),
    ],
    ids=["hours under a row of dashes", "a spreadsheet's", "timestamps and a default"],
)
def test_demand_may_have_a_column_for_each_location(tmp_path, text):
    demand = tables_of(write(copy_case("core/next_mw", tmp_path), demand=text))["demand"]
    assert at(demand, "mw", location="1") == [7.5] * 24 and at(demand, "mw", location="2") == list(range(1, 25))


def test_so_may_real_time_demand(tmp_path):
    text = "interval,1,2|" + "|".join(f"{interval},3,{interval}" for interval in range(1, 289))
    write_real_time(copy_case("core/next_mw", tmp_path), demand=text)
    demand = read_real_time(tmp_path, last_day(tmp_path)).tables.demand
    assert at(demand, "mw", location="1") == [3] * 288 and at(demand, "mw", location="2") == list(range(1, 289))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,2,Total,North|,5,5,5", "(?s)'North' is not a bus.*'Total' is not a bus"),
        ("hour,1,2|,5,x", "row 2, column 2: 'x' is not a number"),
        ("hour,1,2|,5,", "row 1, column 2: The column is empty"),
        ("hour,,2|,5,5", "row 1: Column 2 has values and no name"),
        ("hour,2,2.0|,5,5", "The header has this column twice"),
        ("hour,1,2|1,5,5", "(?s)'1' has no row for hour 2.*'2' has no row for hour 2"),
        ("hour,bus,load|1,2,5", "Did you mean location|There is no column location"),
    ],
)
def test_a_doubtful_column_of_demand_is_refused(tmp_path, dayahead, text, message):
    write(copy_case("core/next_mw", tmp_path), demand=text)
    assert re.search(message, dayahead("check", tmp_path, "--day", last_day(tmp_path), status=2))


def test_a_suite_names_its_table_as_files_do_and_may_not_repeat_a_key():
    suite = '{"table": " Reserve Offers", "expectations": [{"type": "%s", "kwargs": {"max_value": 5%s}}]}'
    kind = "expect_table_row_count_to_be_between"
    assert read_suite((suite % (kind, "")).encode(), "a.json").target == "reserve_offers"
    for more, message in (', "max_value": 9', "'max_value' twice"), (', "min_value": "1"', "with no quotes"):
        with pytest.raises(InputError, match=message):
            read_suite((suite % (kind, more)).encode(), "a.json")

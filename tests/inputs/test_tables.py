"""A table as people save it reads as the clean one does. A mistake is named, and so is a doubt."""

import re
import zipfile
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from inputs.clock import parse_day
from inputs.errors import InputError
from inputs.folder import read_day
from inputs.tables.schemas import TABLES
from tests.random_markets import FEATURES, write_market
from tests.support import copy_case, damaged, last_day, load_market, write


def tables_of(root):
    inputs = read_day(root, last_day(root))
    frames = {field.name: getattr(inputs, field.name) for field in fields(inputs) if field.name in TABLES}
    return {name: frame.drop(columns=["file", "row"]) for name, frame in frames.items()}


def as_text(separator=",", encoding="utf-8", change=str, **options):
    def save(frame, path):
        path.write_bytes(change(frame.to_csv(index=False, sep=separator, **options)).encode(encoding))

    return save


def shouted(frame, path):
    frame.rename(columns=lambda column: f" {column.replace('_', ' ').upper()} ").replace(
        {True: "YES", False: "no"}
    ).to_csv(path, index=False)


def with_units(frame, path):
    money = {
        column: frame[column].map("${:,.2f}".format, "ignore")
        for column in frame
        if re.search("price$|cost$", column) and frame[column].dtype != bool and column != "sets_price"
    }
    hours = {"hour": frame["hour"].map("HE{:02.0f}".format, "ignore")} if "hour" in frame else {}
    frame.assign(**money, **hours).to_csv(path, index=False)


def other_format(suffix, method):
    def save(frame, path):
        path.unlink()
        getattr(frame, method)(path.with_suffix(suffix), index=False)

    return save


SAVES = {
    "utf-16 with tabs": as_text("\t", "utf-16"),
    "semicolons and decimal commas": as_text(";", "utf-8-sig", decimal=","),
    "titles and empty rows": as_text(change=lambda text: "Exported table\r\n\r\n" + text.replace("\n", "\r\n,\r\n")),
    "quoted throughout": as_text(quoting=1),
    "upper case": shouted,
    "currency and HE": with_units,
    "xlsx": other_format(".xlsx", "to_excel"),
    "parquet": other_format(".parquet", "to_parquet"),
}


@pytest.mark.parametrize("save", SAVES)
def test_every_table_saved_another_way_is_read_the_same(tmp_path, save):
    write_market(tmp_path, 3, FEATURES, decimal_mark=",") if "commas" in save else write_market(tmp_path, 3, FEATURES)
    clean = tables_of(tmp_path)
    assert all(len(frame) for frame in clean.values())
    for path in [*tmp_path.glob("*.csv"), *tmp_path.glob("days/*/*.csv")]:
        SAVES[save](pd.read_csv(path), path)  # a spreadsheet's way: a column of bus numbers with gaps becomes 5.0
    for name, frame in tables_of(tmp_path).items():
        pd.testing.assert_frame_equal(frame, clean[name], obj=name)


@pytest.fixture
def market(tmp_path):
    return copy_case("core/next_mw", tmp_path)


def test_a_column_an_hour_stands_for_a_row_an_hour(market):
    write(
        market,
        demand="Location," + ",".join(f"HE {hour}" for hour in range(1, 25)) + "|2," + ",".join(map(str, range(24))),
    )
    assert tables_of(market)["demand"]["mw"].tolist() == list(range(24))


def test_each_cell_of_a_branch_comes_from_the_strongest_row_that_fills_it(market):
    write(market, branches="branch,hour,normal_mw,emergency_mw,in_service|1_2_1,2,40,,no|1_2_1,,50,60,yes")
    (market / "days" / str(last_day(market)) / "branches.csv").write_text("branch,hour,normal_mw\n1_2_1,3,9\n1_2_1,,30")
    rows = tables_of(market)["branches"].head(3)[["hour", "normal_mw", "emergency_mw", "in_service"]]
    assert rows.to_numpy().tolist() == [[1, 30, 60, 1], [2, 30, 60, 0], [3, 9, 60, 1]]


def test_names_keep_their_zeros_and_accents(market):
    write(market, offers="resource,mw,price|007,9,1|Müller,9,2|NA,9,3")
    (market / "resources.csv").write_bytes("resource,location,max_mw\n007,1,9\nMüller,2.0,9\nNA,2,9\n".encode("cp1252"))
    assert tables_of(market)["resources"][["resource", "location"]].to_numpy().tolist() == [
        ["007", "1"],
        ["Müller", "2"],
        ["NA", "2"],
    ]


def test_a_foreign_column_is_ignored_with_a_note(market, dayahead):
    write(market, resources="resource,location,max_mw,fuel2,latitude|A,1,100,gas,40|B,2,100,coal,41")
    assert re.search("Note: resources.csv.*fuel2.*latitude", dayahead("check", market, "--day", last_day(market)))


RESERVES = {"reserve_products": "product,direction|spin,up"}
MISTAKES = [
    ({"resources": "resource,location,max_mw,ramp_up_wm|A,1,100,5|B,2,100,5"}, "resources.csv, row 1.*ramp_up_mw"),
    ({"contingences": "contingency,branch|X,1_2_1"}, "contingences.csv.*contingencies.csv"),
    ({"offers": "resource,mw,price|A,100,#REF!|B,100,50"}, "offers.csv, row 2, column price"),
    ({"offers": "resource,mw,price|A,inf,20|B,100,NaN"}, "(?s)row 2, column mw.*row 3, column price"),
    ({"offers": "resource;mw;price|A;1.234;20|B;100;50"}, "offers.csv, row 2, column mw"),
    ({"offers": "resource,mw HE1,price HE1,mw HE2,price HE2|A,5,6,7,|B,5,6,,"}, "row 2, column price.*empty in hour 2"),
    ({"demand": "location,mw|2,100|2,90"}, "demand.csv, row 3"),
    ({"bids": "bid,sink,hour,mw|Mill,2,,5|MILL,2,7,9"}, "bids.csv, row 3, column bid"),
    ({"demand": "location,mw|2,1,000"}, "demand.csv, row 2"),
    ({"branches": "branch,normal_mw|2_1_1,50"}, "branches.csv, row 2, column branch.*1_2_1"),
    ({"contingencies": "contingency,resource|X,C"}, "contingencies.csv, row 2, column resource"),
    (RESERVES | {"reserve_offers": "resource,product,mw|A,spinn,5"}, "reserve_offers.csv, row 2, column product.*spin"),
    (
        RESERVES | {"reserve_demand": "requirement,products,mw,price,zone|R,spin,5,9,Z"},
        "reserve_demand.csv, row 2, column zone",
    ),
    (
        {"buses": "bus,area|1,W|2,E", "transfers": "from_area,to_area,limit_mw|W,N,5"},
        "transfers.csv, row 2, column to_area",
    ),
    ({"buses": "bus,area|1,W", "transfers": "from_area,to_area,limit_mw"}, "buses.csv.*area"),
    ({"ghg_offers": "resource,ghg_area,mw,price|A,X,5,1"}, "ghg_offers.csv, row 2, column ghg_area"),
    ({"controlled_flows": "branch,location,share|1_2_1,TIE,1"}, "controlled_flows.csv, row 2, column location"),
    ({"locations": "location,type,priced_as|X,hub,Y|Y,hub,X"}, "locations.csv, row [23], column priced_as"),
    (
        {"locations": "location,type,priced_as,loss_from|X,hub,1,Y|Y,hub,2,X"},
        "locations.csv, row [23], column loss_from",
    ),
    ({"locations": "location,type,priced_as|A,hub,1"}, "locations.csv, row 2|resources.csv, row 2"),
    (
        {"constraints": "constraint,min_mw,max_mw|C,9,5", "constraint_terms": "constraint,bus|C,1"},
        "constraints.csv, row 2",
    ),
    ({"storage": "resource,energy_mwh,initial_mwh,efficiency|A,10,20,0.9"}, "storage.csv, row 2"),
    ({"offers": "resource,mw,price|" + "|".join(f"A,{step / 20},20" for step in range(1, 1002))}, "offers.csv.*1,000"),
]


@pytest.mark.parametrize(("tables", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named(market, dayahead, tables, message):
    assert re.search(message, dayahead("check", write(market, **tables), "--day", last_day(market), status=2))


def test_check_lists_faults_of_settings_tables_and_names_at_once(market, dayahead):
    write(market, offers="resource,mw,price|A,100,x|B,100,50", demand="location,mw|7,100")
    (market / "market.toml").write_text('name = "x"\nrules = "nyiso"\nmip_gaps = 0\n')
    said = dayahead("check", market, "--day", last_day(market), status=2)
    assert all(words in said for words in ("The nearest is mip_gap", "offers.csv, row 2", "demand.csv, row 2"))


def test_a_file_past_a_limit_is_refused_before_it_is_read(market):
    with (market / "bids.csv").open("wb") as file:
        file.truncate(2**30)
    with (
        zipfile.ZipFile(market / "storage.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a.xml", "w") as member,
    ):
        for _ in range(520):
            member.write(bytes(2**20))
    with pytest.raises(InputError) as refusal:
        tables_of(market)
    assert {fault.file for fault in refusal.value.faults if "the limit is" in fault.problem} == {
        "bids.csv",
        "storage.xlsx",
    }


@pytest.mark.parametrize("typed", ["2026-07-15", "20260715", "7/15/2026", "15.07.2026", "Jul 15, 2026", "2026/7/15"])
def test_the_usual_spellings_of_a_day(typed):
    assert str(parse_day(typed, "UTC")) == "2026-07-15"


def test_an_ambiguous_day_is_refused_with_both_readings():
    with pytest.raises(InputError, match="2026-07-08 or 2026-08-07"):
        parse_day("07/08/2026", "UTC")


def test_a_damaged_table_or_setting_ends_in_a_market_or_a_refusal(tmp_path):
    write_market(tmp_path, 3, FEATURES)
    rng, refused = np.random.default_rng(0), 0
    for path in [*sorted(tmp_path.rglob("*.csv")), *[tmp_path / "market.toml"] * 4]:
        clean = path.read_text()
        path.write_text(damaged(clean, rng))
        try:
            assert len(load_market(tmp_path).periods) >= 23
        except InputError as error:
            refused += 1
            assert all(fault.file and fault.problem and fault.remedy for fault in error.faults)
        path.write_text(clean)
    assert refused > 10

from datetime import date

import pandas as pd
import pytest

from inputs.folder import read_day
from inputs.importers.rts_gmlc.importer import import_rts_gmlc
from inputs.real_time.folder import read_real_time
from network.files import read_grid
from orchestration.cli import main
from tests.inputs.importers.small_rts import write_checkout
from tests.support import at, price_folder

DAY = date(2020, 3, 8)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small_rts")
    import_rts_gmlc(write_checkout(folder / "checkout"), folder / "market")
    return folder / "market"


@pytest.fixture(scope="module")
def inputs(market):
    return read_day(market, DAY)


def rows(table, resource, *columns):
    return table.loc[table["resource"] == resource, list(columns)].to_numpy().tolist()


def import_into(root, checkout, *days):
    return main(["import", "rts-gmlc", str(checkout), str(root), *days])


def test_heat_rates_become_a_minimum_generation_cost_and_offer_steps(inputs):
    assert rows(inputs.resources, "COAL", "min_mw", "min_gen_cost") == [[80, 80 * (12 * 2 + 1)]]
    assert rows(inputs.offers[inputs.offers["hour"] == 1], "COAL", "mw", "price") == [[120, 17], [160, 19], [200, 21]]


def test_start_up_tiers_times_and_ramps_carry_over(inputs):
    tiers = ("startup_cost", "warm_after_h", "warm_startup_cost", "cold_after_h", "cold_startup_cost")
    assert rows(inputs.resources, "COAL", *tiers) == [[250, 6, 450, 12, 650]]
    assert rows(inputs.resources, "COAL", "min_up_h", "min_down_h", "ramp_up_mw", "fast_start") == [[8, 3, 120, False]]
    # It is cold before its minimum down time has passed.
    assert rows(inputs.resources, "TURBINE", "startup_cost", "fast_start") == [[50, True]]


def test_hydro_is_fixed_and_wind_may_be_curtailed(inputs):
    assert rows(inputs.availability, "HYDRO", "min_mw", "max_mw", "commitment") == [[h, h, "on"] for h in range(1, 25)]
    assert rows(inputs.availability, "WIND", "min_mw", "max_mw") == [[0, 50 - hour] for hour in range(1, 25)]


def test_the_solar_thermal_plant_stores_the_heat_that_its_turbine_cannot_take(inputs):
    running = inputs.availability[inputs.availability["commitment"] != "off"]
    # 6 MWh are too little to run on. Of the 60 that hour 11 leaves, the store holds 50.
    assert rows(running, "TOWER", "hour", "max_mw") == [[10, 26], [11, 40], [12, 40], [13, 25]]


def test_the_battery_comes_and_the_condenser_does_not(inputs):
    assert rows(inputs.storage, "BATTERY", "energy_mwh", "initial_mwh", "efficiency") == [[60, 30, 0.85]]
    assert rows(inputs.resources, "BATTERY", "min_mw", "max_mw") == [[-15, 20]]
    assert "CONDENSER" not in set(inputs.resources["resource"])


def test_reserves_follow_area_category_and_ramp(inputs):
    offers = inputs.reserve_offers[inputs.reserve_offers["hour"] == 1]
    assert rows(offers, "COAL", "product", "mw") == [["Reg_Down", 40], ["Spin_R1", 20]]
    assert rows(offers, "TURBINE", "product", "mw") == [["Reg_Down", 30]]
    assert set(offers["resource"]) == {"COAL", "TURBINE"}
    wanted = inputs.reserve_demand.query("hour == 20")[["requirement", "zone", "mw"]]
    assert wanted.to_numpy().tolist() == [["Reg_Down", "", 5], ["Spin_R1", "AREA_1", 9]]


def test_area_load_is_spread_over_buses_on_a_day_of_24_hours(inputs):
    assert len(inputs.periods) == 24
    assert inputs.demand.query("hour == 3").set_index("location")["mw"].to_dict() == {"101": 38, "102": 114, "201": 43}


def test_the_network_has_emergency_ratings_and_the_dc_line(inputs):
    grid = read_grid(inputs.network_path)
    assert grid.branches[["normal_mw", "emergency_mw", "tap"]].to_numpy().tolist() == [[150, 190, 1], [100, 120, 1.03]]
    assert grid.dc_lines[["min_mw", "max_mw"]].to_numpy().tolist() == [[-25, 25]]


def test_the_first_day_of_the_data_is_priced_with_estimates_that_say_what_they_are(market):
    _, _, priced = price_folder(market, date(2020, 3, 1))
    assert set(priced.weights["source_day"]) == {pd.Timestamp("2020-02-23")}
    assert priced.weights.query("bus == '102'")["weight"].tolist() == pytest.approx([0.75] * 24)
    assert not priced.hourly_totals["unserved_mw"].any()
    assert "not measurements" in (market / "README.md").read_text()


def test_a_second_import_adds_days_and_keeps_edits(tmp_path, capsys):
    checkout, root = write_checkout(tmp_path / "checkout"), tmp_path / "market"
    assert import_into(root, checkout, "--day", "2020-03-02") == 0
    edited = [root / "offers.csv", root / "days" / "2020-03-02" / "demand.csv"]
    for path in edited:
        path.write_text("edited")
    assert import_into(root, checkout, "--to", "2020-03-03") == 0
    assert sorted(path.name for path in (root / "days").iterdir()) == ["2020-03-01", "2020-03-02", "2020-03-03"]
    assert [path.read_text() for path in edited] == ["edited"] * 2
    assert "Left 1 day already there" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("SourceData/branch.csv", "A2,102,201", "A2,102,999", "branch.csv, row 3, column To Bus: '999' is not a bus"),
        ("SourceData/bus.csv", "PV,90", "PV,ninety", "bus.csv, row 3, column MW Load: 'ninety' is not a number"),
        ("SourceData/gen.csv", "PMax MW", "PMax", "gen.csv: There is no column 'PMax MW'"),
        ("SourceData/timeseries_pointers.csv", "wind.csv", "gone.csv", "gone.csv: The file cannot be read"),
        ("series/wind.csv", "2020,3,8,5,45\n", "", "wind.csv: 2020-03-08 does not have each of the periods"),
        ("series/load.csv", "2020,3,8,", "2021,3,8,", "load.csv: There is no data for 2020-03-08"),
    ],
)
def test_damaged_data_is_refused_and_nothing_is_written(tmp_path, capsys, file, old, new, message):
    path = write_checkout(tmp_path / "checkout") / "RTS_Data" / file
    path.write_text(path.read_text().replace(old, new))
    assert import_into(tmp_path / "market", tmp_path / "checkout", "--day", str(DAY)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "market").exists()


def test_a_folder_that_is_no_checkout_is_refused(tmp_path, capsys):
    assert import_into(tmp_path / "market", tmp_path) == 2
    assert "There is no RTS_Data/SourceData here" in capsys.readouterr().err


def test_the_real_system_keeps_its_load_costs_and_notice(shared_data, tmp_path):
    day, data = date(2020, 7, 8), shared_data / "rts-gmlc" / "RTS_Data"
    import_rts_gmlc(shared_data / "rts-gmlc", tmp_path, day, day)
    inputs = read_day(tmp_path, day)

    load = pd.read_csv(data / "timeseries_data_files" / "Load" / "DAY_AHEAD_regional_Load.csv")
    area_mw = load.query("Month == 7 and Day == 8")[["1", "2", "3"]].sum(axis=1)
    assert inputs.demand.groupby("hour")["mw"].sum().tolist() == pytest.approx(area_mw.tolist())
    assert (len(inputs.resources), len(inputs.reserve_products), len(inputs.storage)) == (155, 7, 1)
    # The last point of this unit's cost curve in the system's own MATPOWER file.
    steps = inputs.offers.query("resource == '101_CT_1' and hour == 1")
    [[min_gen_cost]] = rows(inputs.resources, "101_CT_1", "min_gen_cost")
    assert min_gen_cost + (4 * steps["price"]).sum() == pytest.approx(2298.06357)

    ours, theirs = read_grid(inputs.network_path), read_grid(data / "FormattedData" / "MATPOWER" / "RTS_GMLC.m")
    same = ["r_pu", "x_pu", "b_from_pu", "tap", "normal_mw"]
    pd.testing.assert_frame_equal(ours.branches[same], theirs.branches[same], check_like=True)
    assert "DATA USE DISCLAIMER AGREEMENT" in (tmp_path / "NOTICE.md").read_text()


def test_without_five_minute_series_the_hours_are_interpolated_and_the_folder_says_so(market):
    tables = read_real_time(market, DAY).tables
    # Area 2 has 40 MW and one more for each hour's number, reached in the middle of that hour.
    expected = [41] * 6 + [41 + (step + 0.5) / 12 for step in range(12)]
    assert at(tables.demand, "mw", location="201")[:18] == pytest.approx(expected, abs=1e-4)
    hydro = tables.availability.query("resource == 'HYDRO'")
    assert hydro["min_mw"].tolist() == hydro["max_mw"].tolist() and hydro["max_mw"].nunique() > 24
    assert "Those of hydro.csv, load.csv and wind.csv are interpolated" in (market / "README.md").read_text()


def test_five_minute_series_are_taken_as_they_are(tmp_path):
    checkout = write_checkout(tmp_path / "checkout")
    wind = pd.DataFrame({"Year": 2020, "Month": 3, "Day": 8, "Period": range(1, 289)})
    wind.assign(WIND=wind["Period"] % 7).to_csv(checkout / "RTS_Data" / "series" / "absent.csv", index=False)
    imported = import_rts_gmlc(checkout, tmp_path / "market", DAY, date(2020, 3, 9))
    assert imported.real_time == [DAY] and "are from absent.csv" in imported.real_time_account
    limits = read_real_time(tmp_path / "market", DAY).tables.availability
    assert at(limits, "max_mw", resource="WIND") == [period % 7 for period in range(1, 289)]


def test_prescients_five_bus_example_is_taken_with_its_history(shared_data, tmp_path):
    day = date(2020, 7, 1)
    import_rts_gmlc(shared_data / "prescient-5bus", tmp_path, day, day)
    inputs = read_real_time(tmp_path, day)
    assert rows(inputs.day_ahead.resources, "4_CC", "startup_cost", "initial_h", "initial_mw") == [[2832.615, 24, 40]]
    assert inputs.tables.demand.query("hour == 2")["mw"].sum() == pytest.approx(36.837 + 65.835, abs=1e-3)
    assert len(read_grid(inputs.tables.network_path).branches) == 7

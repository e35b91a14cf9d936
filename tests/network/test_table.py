"""A network typed as a table of branches."""

import numpy as np
import pandas as pd
import pytest

from inputs.folder import read_day
from network.files import read_grid
from tests.support import checked, configure, copy_case, last_day, price_folder, write


@pytest.fixture
def market(tmp_path):
    return copy_case("networks/typed_network", tmp_path)


def test_names_ratings_and_the_slack(market):
    write(market, network="from_bus,to_bus,x,r,normal_mw,emergency_mw,branch|Z,A,0.1,0.01,60,,Main|Z,A,0.2,,,90,")
    grid = read_grid(market / "network.csv")
    assert grid.buses["is_slack"].to_dict() == {"A": False, "Z": True}
    found = grid.branches[["from_bus", "x_pu", "r_pu", "normal_mw", "emergency_mw"]].T.to_dict("list")
    assert found == {"Main": [1, 0.1, 0.01, 60, 60], "Z_A_2": [1, 0.2, 0, np.inf, 90]}


def test_a_workbook_or_decimal_commas_give_the_same_network(market):
    rows, wanted = pd.read_csv(market / "network.csv"), read_grid(market / "network.csv").branches
    rows.to_excel(market / "other.xlsx", index=False)
    rows.to_csv(market / "other.csv", index=False, sep=";", decimal=",")
    for name in ("other.xlsx", "other.csv"):
        pd.testing.assert_frame_equal(read_grid(market / name).branches, wanted)


def test_losses_are_dc_unless_the_settings_say_otherwise(market):
    (market / "market.toml").write_text('name = "typed"\nrules = "miso"\n')
    write(market, network="from_bus,to_bus,x,r|North,City,0.1,0.01")
    assert read_day(market, last_day(market)).settings.losses == "dc"
    configure(market, losses="ac")
    inputs, grid, priced = price_folder(market)
    assert inputs.settings.losses == "ac" and checked(market, inputs, grid, priced).errors == ()
    assert priced.hourly_totals["losses_mw"].iloc[0] == pytest.approx(2.3, abs=0.15)


def test_a_model_file_wins_over_a_table_and_a_dated_table_takes_over(market):
    (market / "network.m").touch()
    inputs = read_day(market, last_day(market))
    assert inputs.network_path.name == "network.m"
    assert inputs.notes == ("network.csv: Ignored, as the network is network.m.",)
    (market / "network.csv").rename(market / "network-2026-07-01.csv")
    assert read_day(market, last_day(market)).network_path.name == "network-2026-07-01.csv"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "from_bus,to_bus,x|North,City,0.1|city,Mill,0.1",
            "row 3, column from_bus or to_bus: 'city' differs from 'City'",
        ),
        ("from_bus,to_bus,x|North,City,0.1|City,City,0.1", "row 3, column to_bus: The branch begins and ends"),
        ("from_bus,to_bus,x,branch|North,City,0.1,L|North,City,0.1,L", "row 3, column branch: Two branches"),
        ("from_bus,to_bus,x|North,City,", "row 2, column x: The cell is empty"),
        ("from_bus,to_bus,x,capacity|North,City,0.1,60", "Did you mean normal_mw"),
        ("from_bus,to_bus,x", "There are no branches"),
    ],
)
def test_a_fault_is_refused_by_row_and_column(market, dayahead, text, words):
    assert words in dayahead("check", write(market, network=text), "--day", last_day(market), status=2)

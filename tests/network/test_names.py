"""The other names of buses and branches."""

import pandapower as pp
import pytest

from dayahead import real_time
from inputs.measurements import read_estimates
from tests.support import at, configure, copy_case, last_day, price_folder, write, write_real_time


@pytest.fixture
def market(tmp_path):
    """Buses 0 to 3, of which two share a name. Main Line takes two thirds of what North sends to City."""
    net = pp.create_empty_network()
    for name in ("North", "City", "Mill", "Mill"):
        pp.create_bus(net, 230, name=name)
    for start, end, name in (0, 1, "Main  Line"), (0, 2, "Loop"), (2, 1, "Loop"), (2, 3, None):
        pp.create_line_from_parameters(net, start, end, 1, 0, 50, 0, 10, name=name)
    (copy_case("networks/typed_network", tmp_path) / "network.csv").unlink()
    pp.to_json(net, tmp_path / "network.json")
    return tmp_path


def test_the_files_names_work_in_every_table_and_override_our_own(market):
    write(market, branches="branch,normal_mw|0_1_1,10")
    (market / "days/2026-07-15/branches.csv").write_text("branch,normal_mw\nMain Line,60\n")
    (market / "state_estimator").mkdir()
    (market / "state_estimator/2026-07-08.csv").write_text("bus,load_mw\nCity,5\n")
    configure(market, reference="North", lookahead_h=2)
    inputs, _, priced = price_folder(market)
    assert at(priced.schedules, "mw", hour=1, resource="Wind") == pytest.approx([90])
    assert set(priced.binding_constraints["constraint_name"]) == {"0_1_1"}
    assert at(priced.prices, "energy", hour=1, location="1") == pytest.approx([20])
    [estimate] = read_estimates(market, inputs.day, inputs.settings, inputs.aliases).by_day.values()
    assert set(estimate["bus"]) == {"1"}

    write_real_time(market, demand="location,mw|City,140", branches="branch,normal_mw|Main Line,50")
    tables = real_time.read_inputs(market, inputs.day).tables
    assert set(zip(tables.branches["branch"], tables.branches["normal_mw"], strict=True)) == {("0_1_1", 50)}


def test_a_resource_or_a_hub_keeps_a_name_that_a_bus_has_too(market):
    write(market, resources="resource,location,max_mw|North,North,300", offers="resource,mw,price|North,300,20")
    write(market, locations="location,type|City,hub", members="location,bus|City,3")
    inputs, _, priced = price_folder(market)
    assert inputs.resources["location"].tolist() == ["0"] and set(inputs.demand["location"]) == {"City"}
    assert at(priced.branch_flows, "flow_mw", hour=1, branch="2_3_1") == pytest.approx([150])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"demand": "location,mw|Mill,5"}, "gives that name to more than one. Write '2' or '3'"),
        ({"branches": "branch,normal_mw|Main Lime,5"}, "Did you mean 'Main Line'"),
        ({"branches": "branch,normal_mw|Main Line,5|0_1_1,6"}, "row 3, column branch: Row 2 already has"),
    ],
)
def test_a_name_that_is_shared_misspelt_or_doubled_is_refused(market, dayahead, tables, words):
    assert words in dayahead("check", write(market, **tables), "--day", last_day(market), status=2)


def test_settings_are_found_in_any_case(tmp_path):
    (copy_case("networks/typed_network", tmp_path) / "market.toml").rename(tmp_path / "market.TOML")
    inputs, *_ = price_folder(tmp_path)
    assert inputs.settings.name == "typed_network" and "market.TOML" in inputs.file_hashes

"""The model is told something other than the market's inputs, so it breaks one rule, and the audit says which."""

from dataclasses import replace

import pytest

from inputs.folder import read_day
from network.files import read_grid
from quality.audit import Day, audit
from tests.support import copy_case, last_day, price_folder, read_estimates, write

LIMITS, PROFIT, PRICING = "schedules_obey_offers", "no_better_schedule", "pricing_obeys_offers"
STANDING_BY, RAMP, BATTERY = "offline_reserve_in_minimum_down", "reserve_beyond_ramp", "reserve_needs_stored_energy"
DOWN = {"reserve_products": "product,direction|spin,down"}
DC_LINE = "mpc.dcline = [\n1 2 1 0 0 0 0 1 1 0 80 0 0 0 0 0 0;\n];\n"


def findings(root, priced):
    inputs = read_day(root, last_day(root))
    found = audit(
        Day(inputs, read_grid(inputs.network_path), priced, read_estimates(root, inputs.day, inputs.settings))
    )
    return {check: "; ".join(each) for check, each in found.items() if each}


def priced_otherwise(root, file, real, told):
    """The results of a model that is `told` something in place of the `real` text of a file."""
    [path] = root.glob(f"{file}.*")
    text = path.read_text()
    assert real in text
    path.write_text(text.replace(real, told))
    priced = price_folder(root)[2]
    path.write_text(text)
    return priced


def unit(columns, first, second="B,2,200"):
    """A resources table in which the first unit alone has more columns."""
    return {"resources": f"resource,location,max_mw,{columns}|{first}|{second}" + "," * len(columns.split(","))}


def peaker(columns, cells):
    return unit(f"min_mw,min_gen_cost,initial_h,{columns}", f"Peaker,2,50,10,2000,-9,{cells}", "Cheap,1,300")


RUN = {"availability": "resource,hour,commitment|A,1,off|A,20,off"}
# The case, tables laid over it, the file with its real text and what the model is told, the check and its words.
BROKEN = [
    ("energy_limit", {}, "resources", ",60", ",61", LIMITS, "passes its max_energy_mwh"),
    ("energy_limit", {}, "resources", ",60", ",59", PROFIT, "Hydro could earn"),
    ("max_starts", {}, "resources", "900,1", "900,2", LIMITS, "more than its max_starts"),
    ("max_starts", unit("min_mw,min_gen_cost,initial_h,min_up_h", "Peaker,2,50,10,900,0.4,2.5", "Base,1,100"),
     "resources", "0.4", "0.5", LIMITS, "short of its min_up_h"),
    (RAMP, {}, "resources", "300,50", "300,90", LIMITS, "passes its ramp_up_mw"),
    (RAMP, {}, "resources", "300,50", "300,45", PROFIT, "A could earn"),
    (RAMP, DOWN | unit("ramp_down_mw", "A,1,300,10"), "resources", "300,10", "300,40", LIMITS, "ramp_down_mw"),
    (RAMP, RUN | unit("startup_mw", "A,1,300,210"), "resources", "210", "240", LIMITS, "passes its startup_mw"),
    (RAMP, RUN | unit("shutdown_mw", "A,1,300,210"), "resources", "210", "240", LIMITS, "passes its shutdown_mw"),
    (BATTERY, {"reserve_products": "product,direction,sustain_h|spin,up,2"},
     "reserve_products", "up,2", "up,1", LIMITS, "stored energy with its up awards"),
    (BATTERY, {"reserve_products": "product,direction,sustain_h|spin,down,2"},
     "reserve_products", "down,2", "down,1", LIMITS, "passes its energy_mwh"),
    (BATTERY, {"reserve_products": "product,direction,sustain_h|spin,up,1"},
     "reserve_products", "up,1", "up,2", PROFIT, "Battery could earn"),
    (STANDING_BY, {}, "resources", "8,-1", "7,-1", LIMITS, "a reserve award of Peaker in hour 7"),
    (STANDING_BY, peaker("max_starts", 0), "resources", "-9,0", "-9,1", LIMITS, "a reserve award of Peaker"),
    (STANDING_BY, peaker("startup_mw", 20), "resources", "-9,20", "-9,30", LIMITS, "with its offline awards"),
    ("idle_turbine", {}, "resources", "3,true", "3,false", PROFIT, "Turbine could earn"),
    ("idle_turbine", {}, "resources", "3,true", "4,true", PRICING, "Turbine has no adjusted cost in hour 3"),
    ("idle_turbine", {}, "resources", "3,true", "2,true", PRICING, "Turbine runs in hour 2"),
    ("idle_turbine", {}, "resources", "2500,500", "2500,0", PRICING, "adjusted cost of Turbine in hour 3 is 50"),
    ("make_whole", {}, "resources", "1400,250", "1400,250.5", "money_adds_up", "make-whole payment of Peaker"),
    ("external_load", {}, "buses", "true", "false", "congestion_rebuilt", "against the network"),
    ("scheduled_load", {}, "market", "mip_gap", 'reference = "load"\nmip_gap', "congestion_rebuilt", "the network"),
    ("average_losses_on_bids", {"bids": "bid,sink,mw,price,virtual|Load,2,190,1000,false"},
     "bids", "false", "true", "components_consistent", "the loss withdrawn at bus 2"),
    ("scheduling_point_area", {}, "locations", "equal,EAST", "equal,WEST", "aggregates_follow_weights", "INTO_EAST"),
    ("scheduling_point_area", {"bids": "bid,source,mw,price|Import,INTO_EAST,40,5"},
     "locations", "equal,EAST", "equal,WEST", "seams_clear", "the net transfer out of"),
    ("transfer_losses", {}, "transfers", "100,2", "100,", "seams_clear", "the revenue of the transfer"),
    ("shared_bus", {}, "members", "0.25", "1", "aggregates_follow_weights", "the weight of bus 1 in ARR"),
    ("three_winding_outage", {"contingencies": "contingency,branch|WINDING,2_T1-2-3_1"},
     "market", '"all"', '"listed"', "flows_obey_limits", "after T1-2-3"),
    ("equal_offers", {}, "offers", "Alder,100,20", "Alder,100,20.01", "ties_shared", "Birch clears 100.00 of 300"),
    ("twin_circuits", {"branches": "branch,normal_mw|1_2_1,40|1_2_2,40"},
     "branches", "1_2_2,40", "1_2_2,41", "ties_shared", "1_2_1 has a higher shadow price than its twin"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("case", "tables", "file", "real", "told", "check", "words"), BROKEN, ids=[each[-1] for each in BROKEN]
)
def test_the_audit_names_the_rule_that_the_model_broke(tmp_path, case, tables, file, real, told, check, words):
    root = write(copy_case(f"fair_prices/{case}", tmp_path), **tables)
    if tables:  # the cases themselves pass in test_cases
        assert findings(root, price_folder(root)[2]) == {}
    assert words in findings(root, priced_otherwise(root, file, real, told))[check]


def test_the_audit_trips_a_dc_line(tmp_path):
    root = copy_case("fair_prices/twin_circuits", tmp_path, contingencies="all")
    write(root, branches="branch,normal_mw,emergency_mw|1_2_1,50,50|1_2_2,50,100")
    write(root, contingencies="contingency,branch|FIRST,1_2_1|SECOND,1_2_2")
    with (root / "network.m").open("a") as network:
        network.write(DC_LINE)
    assert findings(root, price_folder(root)[2]) == {}
    found = findings(root, priced_otherwise(root, "market", '"all"', '"listed"'))
    assert "after 1_2_1_dc" in found["flows_obey_limits"]


def test_the_gap_is_that_of_the_published_cost_without_the_value_of_bids(tmp_path):
    root = copy_case("fair_prices/scheduled_load", tmp_path, mip_gap=0.5)
    priced, nan = price_folder(root)[2], float("nan")
    cost, bid_value = priced.total_cost, 24 * 190 * 1000

    def found(lower_bound, mip_gap):
        return findings(root, replace(priced, lower_bound=lower_bound, mip_gap=mip_gap)).get("gap_follows_cost", "")

    assert found(cost - 1000, 1000 / (cost + bid_value)) == ""
    assert "the gap is" in found(cost - 1000, 1000 / abs(cost))
    assert "the lower bound is" in found(cost + 1, 0.0)
    assert "the lower bound is nan" in found(nan, 0.0)
    assert "no warning says" in found(nan, nan)
    assert "no warning says" in found(cost - 0.6 * (cost + bid_value), 0.6)

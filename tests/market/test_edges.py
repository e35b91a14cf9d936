"""Markets at the edge of what is well formed are priced, and pass every check."""

import re

import pytest

from tests.support import at, checked, copy_case, price_folder, write

UNITS = "resource,location,min_mw,max_mw"
AREAS = {"buses": "bus,area|1,W|2,E"}
ZONE = {"locations": "location,type,weights|Z,zone,equal", "members": "location,bus|Z,1|Z,2"}
CUT = {"branches": "branch,in_service|1_2_1,no"}
STORE = {"resources": f"{UNITS}|A,1,0,100|B,2,-50,50", "storage": "resource,energy_mwh,initial_mwh,efficiency|B,0,0,1"}
# Each changes a market with A (20 $/MWh at bus 1), B (50 at bus 2) and 100 MW at bus 2. The price is bus 2's.
EDGES = {
    "no demand": ({"demand": "location,mw|2,0"}, {}, 20),
    "only negative demand": ({"demand": "location,mw|2,-5"}, {}, -1000),
    "free surplus": ({"demand": "location,mw|2,-5"}, {"surplus_cost": 0}, 0),
    "bids alone": ({"demand": "location,mw", "bids": "bid,sink,mw,price|Mill,2,150,35"}, {}, 35),
    "everything off": ({"availability": "resource,commitment|A,off|B,off"}, {}, 10000),
    "everything off, with losses": ({"availability": "resource,commitment|A,off|B,off"}, {"losses": "ac"}, 10000),
    "offers above the value of lost load": ({"demand": "location,mw|2,110"}, {"value_of_lost_load": 30}, 30),
    "huge numbers": (
        {"resources": f"{UNITS}|A,1,0,1e9|B,2,1,1e9", "offers": "resource,mw,price|A,1e9,1e-7|B,1e9,1e6"},
        {},
        0,
    ),
    "areas with no transfer": (
        AREAS | {"transfers": "from_area,to_area,limit_mw", "demand": "location,mw|2,60"},
        {},
        50,
    ),
    "areas that are islands": (
        AREAS | CUT | {"transfers": "from_area,to_area,limit_mw|W,E,50", "demand": "location,mw|2,60"},
        {},
        50,
    ),
    "a zone across islands": (ZONE | CUT | {"demand": "location,mw|Z,100"}, {"losses": "dc"}, 50),
    "resources at a zone and at a resource": (
        ZONE | {"resources": f"{UNITS}|A,Z,0,100|B,A,0,100"},
        {"losses": "ac"},
        50,
    ),
    "bids at a dead bus": (
        CUT
        | {
            "availability": "resource,commitment|A,off",
            "bids": "bid,source,sink,mw,price|X,,1,5,99|Y,1,2,5,",
            "demand": "location,mw|2,60|1,-3",
        },
        {},
        50,
    ),
    "a store that holds nothing": (STORE | {"demand": "location,mw|2,60"}, {}, 20),
    "a store that must discharge": (
        STORE | {"availability": "resource,hour,min_mw|B,1,10", "demand": "location,mw|2,60"},
        {},
        20,
    ),
    "reserve that nobody offers": (
        {
            "reserve_products": "product,direction,deployed|spin,up,1",
            "reserve_demand": "requirement,products,mw,price|R,spin,5,9",
        },
        {},
        50,
    ),
    "a limit that cannot be met": (
        {
            "constraints": "constraint,min_mw,max_mw|C,500,|D,,",
            "constraint_terms": "constraint,bus|C,1|D,2",
            "demand": "location,mw|2,60",
        },
        {"transmission_shortage_cost": 7},
        13,
    ),
    "every bus external": ({"buses": "bus,external|1,yes|2,yes"}, {"losses": "ac"}, 50),
    "the only line controlled": ({"controlled_flows": "branch,offset_mw|1_2_1,5"}, {"contingencies": "all"}, 50),
}


@pytest.mark.parametrize("name", EDGES)
def test_an_odd_market_is_priced(tmp_path, name):
    tables, settings, lmp = EDGES[name]
    inputs, grid, priced = price_folder(write(copy_case("core/next_mw", tmp_path, **settings), **tables))
    assert checked(tmp_path, inputs, grid, priced).errors == ()
    assert at(priced.prices, "lmp", location="2") == pytest.approx([lmp] * 24, abs=1e-3)


def test_a_network_of_one_bus_is_priced(tmp_path):
    path = copy_case("core/next_mw", tmp_path, losses="ac", contingencies="all") / "network.m"
    path.write_text(re.sub(r"\t(2\t1|1\t2)\t.*\n", "", path.read_text()))
    write(tmp_path, resources=f"{UNITS}|A,1,0,100|B,1,0,100", demand="location,mw|1,120")
    inputs, grid, priced = price_folder(tmp_path)
    assert checked(tmp_path, inputs, grid, priced).passed and set(priced.prices["lmp"]) == {50}

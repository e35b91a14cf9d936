"""Every table, declared once. Reading, merging and the checks of names all follow from these."""

from dataclasses import replace
from math import inf, nan

from inputs.tables.model import HOUR, INTERVAL, Column, Table, flag, keyword, label, name, number

_RESOURCE = name("resource", "resource")
_PARTICIPANT = name("participant").optional()
_COMMITMENT = keyword("commitment", "economic", "on", "off")
_MW, _QUANTITY = number("mw", "MW"), number("mw", "MW", 0)
_MIN_MW, _MAX_MW = number("min_mw", "MW"), number("max_mw", "MW")
_PRICE, _PENALTY = number("price", "$/MWh"), number("price", "$/MWh", 0)
_WEIGHT = number("weight", "share", 0)

_RESOURCES = (
    name("resource"),
    name("location", "location"),
    _MAX_MW,
    _MIN_MW.optional(0.0),
    number("min_gen_cost", "$/h").optional(0.0),
    number("startup_cost", "$", 0).optional(0.0),
    number("warm_after_h", "h", 0).optional(),
    number("warm_startup_cost", "$", 0).optional(),
    number("cold_after_h", "h", 0).optional(),
    number("cold_startup_cost", "$", 0).optional(),
    number("min_up_h", "h", 0).optional(1.0),
    number("min_down_h", "h", 0).optional(1.0),
    number("ramp_up_mw", "MW/h", 0).optional(inf),
    number("ramp_down_mw", "MW/h", 0).optional(inf),
    number("startup_mw", "MW", 0).optional(inf),
    number("shutdown_mw", "MW", 0).optional(inf),
    _COMMITMENT.optional("economic"),
    number("initial_h", "h").optional(),
    number("initial_mw", "MW").optional(),
    flag("fast_start", False),
    flag("sets_price", True),
    flag("responds", True),
    _PARTICIPANT,
    number("max_energy_mwh", "MWh", 0).optional(inf),
    number("max_starts", "starts", 0).optional(inf),
    flag("ten_minute_start", False),
    label(name("fuel")),
)
_STORAGE = (
    _RESOURCE,
    number("energy_mwh", "MWh", 0),
    number("initial_mwh", "MWh", 0),
    number("efficiency", "share", 0.01, 1),
    number("final_mwh", "MWh", 0).optional(),
)
_BIDS = (
    name("bid"),
    _QUANTITY,
    name("source", "location").optional(),
    name("sink", "location").optional(),
    HOUR,
    _PRICE.optional(),
    flag("virtual", False),
    _PARTICIPANT,
)
_LOCATIONS = (
    name("location"),
    keyword("type", "hub", "zone", "interface", "scheduling_point"),
    keyword("weights", "fixed", "equal", "hourly_load", "daily_load").optional(),
    name("priced_as", "location").optional(),
    name("loss_from", "location").optional(),
    name("area", "area").optional(),
)
_BRANCHES = (
    name("branch", "branch"),
    HOUR,
    flag("in_service", nan),
    number("normal_mw", "MW", 0).optional(),
    number("emergency_mw", "MW", 0).optional(),
)
_CONSTRAINTS = (
    name("constraint"),
    HOUR,
    _MIN_MW.optional(-inf),
    _MAX_MW.optional(inf),
    name("contingency", "case").optional(),
    number("shortage_cost", "$/MWh", 0.01).optional(),
)
_CONSTRAINT_TERMS = (
    name("constraint", "constraint"),
    name("branch", "branch").optional(),
    name("bus", "bus").optional(),
    name("location", "location").optional(),
    number("factor", "share").optional(1.0),
)
_RESERVE_OFFERS = (
    _RESOURCE,
    name("product", "product"),
    _QUANTITY,
    HOUR,
    _PRICE.optional(0.0),
    number("offline_mw", "MW", 0).optional(0.0),
)
_RESERVE_DEMAND = (
    name("requirement"),
    Column("products", "names", refers_to="product"),
    _QUANTITY,
    _PENALTY,
    name("zone", "location").optional(),
    HOUR,
)
_CONTROLLED_FLOWS = (
    name("branch", "branch"),
    name("location", "location").optional(),
    number("share", "share", -1, 1).optional(0.0),
    HOUR,
    number("offset_mw", "MW").optional(0.0),
    number("election_mw", "MW").optional(0.0),
)
_OFFERS = (_RESOURCE, _MW, _PRICE, HOUR)
_AVAILABILITY = (_RESOURCE, HOUR, _MIN_MW.optional(), _MAX_MW.optional(), _COMMITMENT.optional())
_DEMAND = (name("location", "location"), _PARTICIPANT, _MW, HOUR)
_MEMBERS = (name("location", "aggregate"), name("bus", "bus"), _WEIGHT.optional())
_BUSES = (
    name("bus", "bus"),
    name("area").optional(),
    name("ghg_area").optional(),
    flag("external", False),
    label(number("latitude", "degrees", -90, 90)),
    label(number("longitude", "degrees", -180, 360)),
)
_CONTINGENCIES = (name("contingency"), name("branch", "branch").optional(), _RESOURCE.optional())
_FLOWGATES = (name("flowgate"), name("constraint", "element"), _WEIGHT)
_PRODUCTS = (
    name("product"),
    keyword("direction", "up", "down"),
    number("deployed", "share", 0, 1).optional(0.0),
    number("sustain_h", "h", 0).optional(1.0),
)
_TRANSFERS = (
    name("from_area", "area"),
    name("to_area", "area"),
    number("limit_mw", "MW", 0),
    HOUR,
    name("location", "location").optional(),
)
_GHG_OFFERS = (_RESOURCE, name("ghg_area", "ghg_area"), _QUANTITY, _PENALTY, HOUR)
_STEP = ("mw", "price")

TABLES = {
    table.name: table
    for table in (
        Table("resources", _RESOURCES, required=True),
        Table("offers", _OFFERS, within_key=("mw",), across=_STEP, required=True),
        Table("availability", _AVAILABILITY, across=("max_mw",), by_cell=True),
        Table("storage", _STORAGE),
        Table("demand", _DEMAND, key_length=2, across=("mw",), by_location=True, required=True),
        Table("bids", _BIDS, within_key=("mw",), across=_STEP),
        Table("locations", _LOCATIONS),
        Table("members", _MEMBERS, within_key=("bus",)),
        Table("buses", _BUSES),
        Table("branches", _BRANCHES, by_cell=True),
        Table("contingencies", _CONTINGENCIES, within_key=("branch", "resource")),
        Table("constraints", _CONSTRAINTS),
        Table("constraint_terms", _CONSTRAINT_TERMS, within_key=("branch", "bus", "location")),
        Table("flowgates", _FLOWGATES, within_key=("constraint",)),
        Table("reserve_products", _PRODUCTS),
        Table("reserve_offers", _RESERVE_OFFERS, key_length=2, across=_STEP),
        Table("reserve_demand", _RESERVE_DEMAND, within_key=("mw",), across=_STEP),
        Table("transfers", _TRANSFERS, key_length=2, across=("limit_mw",)),
        Table("ghg_offers", _GHG_OFFERS, key_length=2, across=_STEP),
        Table("controlled_flows", _CONTROLLED_FLOWS),
    )
}

_PATH = (name("source", "location"), name("sink", "location"))
# Measurements: a folder of this name, with a file a day.
STATE_ESTIMATOR = Table("state_estimator", (name("bus", "bus"), HOUR, number("load_mw", "MW")), across=("load_mw",))
LOOP_FLOWS = Table("loop_flows", (*_PATH, HOUR, _MW), key_length=2, across=("mw",))

# A network typed as a table. Two circuits may be alike in every cell, so only their rows tell them apart.
NETWORK = Table(
    "network",
    (
        name("from_bus"),
        name("to_bus"),
        number("x", "share"),
        number("r", "share", 0).optional(0.0),
        number("normal_mw", "MW", 0).optional(),
        number("emergency_mw", "MW", 0).optional(),
        name("branch").optional(),
    ),
    within_key=("row",),
)


def _in_real_time(table: Table) -> Table:
    """`interval` may stand wherever `hour` may, and in two more tables an empty cell keeps what it was day-ahead."""
    columns = (*table.columns, INTERVAL) if table.hourly else table.columns
    if table.name == "controlled_flows":
        columns = (*columns, number("measured_mw", "MW").optional())
    if table.name in ("buses", "controlled_flows"):
        columns = tuple(replace(each, default=nan) if each.kind in ("flag", "number") else each for each in columns)
        table = replace(table, by_cell=True)
    return replace(table, columns=columns, required=table.name == "demand")


# What a folder of real_time/ may hold.
REAL_TIME_TABLES = {
    table.name: _in_real_time(table)
    for table in (
        *TABLES.values(),
        Table("meters", (_RESOURCE, _MW, HOUR), across=("mw",)),
        Table("loop_flows", (*_PATH, _MW, HOUR), key_length=2, across=("mw",)),
        Table("mirrors", (name("bid"), name("area", "area"))),
    )
}

"""Hubs and zones, balancing and GHG areas, and the edge of the market."""

from datetime import timedelta

from inputs.clock import interval_starts
from tests.random_markets.draft import TIME_ZONE


def aggregates(market):
    buses = list(market.places)
    market.add_location("HUB", "hub", "fixed", market.some(buses, 3))
    market.add_location("EDGE", "interface", "equal", market.some(buses, 2))
    market.add_location("ZONE", "zone", "hourly_load", market.some(buses, 4))
    market.add_location("ARR", "zone", "daily_load", market.some(buses, 3))
    market.add("locations", location="PROXY", type="interface", priced_as=market.pick(["HUB", "ZONE", 2]))
    market.add_demand("ZONE", 50, participant="Alder")
    market.places += ["HUB", "EDGE", "ZONE", "ARR", "PROXY"]
    measured = market.day - timedelta(market.pick([7, 7, 7, 14, 35]))
    for hour in range(1, len(interval_starts(measured, TIME_ZONE)) + 1):
        for bus in buses:
            market.add(f"state_estimator/{measured}", bus=bus, hour=hour, load_mw=market.between(-5, 80))


def external(market):
    near, far = market.add_bus(external=True), market.add_bus(external=True)
    market.add_branch(near, far, normal=5, emergency=5)
    for outside, border in zip((near, far), market.some(range(1, market.core + 1), 2), strict=True):
        market.add_branch(outside, border)
    market.settings["external_losses"] = market.pick(["ignored", "tie_weighted"])
    market.add_location("TIE", "scheduling_point", "fixed", [near, far])
    market.add_location("CERTIFIED", "scheduling_point", "equal", [far], loss_from=market.pick(market.places))
    market.add("bids", bid="Import", source="TIE", mw=80, price=market.price(10, 45))
    market.add("bids", bid="Export", sink=market.pick(["TIE", near]), mw=30, price=market.price(15, 40))
    market.add("bids", bid="Certified", source="CERTIFIED", mw=20, price=market.price(10, 45))
    market.add("constraints", constraint="TIE_LIMIT", min_mw=-20, max_mw=market.between(30, 90))
    market.add("constraint_terms", constraint="TIE_LIMIT", location="TIE")


def controlled_flows(market):
    """A branch that takes a share of an import, and a scheduled line that takes all of another."""
    for name, share in ("SHARED", market.between(0.2, 0.6, 2)), ("SCHEDULED", 1):
        outside = market.add_bus(external=market.chance(0.7))
        first, second = market.some(range(1, market.core + 1), 2)
        held = {"branch": market.add_branch(outside, first), "location": name, "share": share}
        if share < 1:
            market.add_branch(outside, second)
            held["offset_mw"] = market.between(-5, 10)
            market.add("controlled_flows", hour=market.pick(market.hours), election_mw=8, **held)
        market.add("controlled_flows", **held)
        market.add_location(name, "scheduling_point", "equal", [outside])
        market.add("bids", bid=f"Over{name}", source=name, mw=market.between(30, 90), price=market.price(10, 45))


def areas(market):
    names = ["NORTH", "SOUTH", "EAST"][: market.pick([2, 3])]
    for bus in market.buses:
        market.bus_facts[bus]["area"] = names[(bus - 1) * len(names) // market.core % len(names)]
    for start in names:
        for end in names:
            if start != end and market.chance(0.85):
                market.add("transfers", from_area=start, to_area=end, limit_mw=market.between(30, 160))
    if not market.tables["transfers"]:
        market.add("transfers", from_area=names[0], to_area=names[1], limit_mw=100)


def ghg(market):
    inside = market.some(list(market.load_mw), market.pick([1, 2]))
    for area, bus in zip(("COAST", "CAPE"), inside, strict=False):
        market.bus_facts[bus]["ghg_area"] = area
        for unit in market.tables["resources"]:
            if isinstance(unit["location"], int) and unit["location"] != bus and market.chance(0.8):
                offer = {"mw": market.between(20, 100), "price": market.price(0, 14) * market.chance(0.8)}
                market.add("ghg_offers", resource=unit["resource"], ghg_area=area, **offer)


def loop_flows(market):
    market.settings["loop_flow_days"] = 5
    source, sink = market.some(range(1, market.core + 1), 2)
    for back in market.some(range(2, 7), market.pick([3, 5])):
        day = market.day - timedelta(back)
        for hour in range(1, len(interval_starts(day, TIME_ZONE)) + 1):
            market.add(f"loop_flows/{day}", source=source, sink=sink, hour=hour, mw=market.between(-10, 40))


def shared_buses(market):
    by_load = {row["location"] for row in market.tables["locations"] if str(row.get("weights")).endswith("_load")}
    for member in market.tables["members"]:
        if member["location"] in by_load and market.chance():
            member["weight"] = market.between(0.1, 1, 2)


def external_load(market):
    for bus in market.buses:
        if market.bus_facts.get(bus, {}).get("external"):
            market.add_demand(bus, market.between(5, 20))


def located_areas(market):
    """Locations that name their area, and transfers that name a location."""
    names = sorted({facts["area"] for facts in market.bus_facts.values() if "area" in facts})
    for location in market.tables["locations"] if names else []:
        if market.chance(0.7 if location["type"] == "scheduling_point" else 0.2):
            location["area"] = market.pick(names)
    for transfer in market.tables["transfers"]:
        transfer["location"] = market.pick([None, *market.places, *market.names("locations", "location")])

"""The network, its outages and its limits."""


def ring(market):
    for bus in market.buses:
        market.add_branch(bus, bus % market.core + 1)
    for _ in range(market.core // 2 + 1):
        market.add_branch(*market.some(market.buses, 2))
    market.load_mw = {bus: market.between(40, 120) for bus in market.some(market.buses, market.core // 2 + 1)}
    for bus, mw in market.load_mw.items():
        market.add_demand(bus, mw)
    market.settings["reference"] = market.pick(["load", "load", "slack", str(market.pick(market.buses))])


def transformers(market):
    for branch in market.some(market.branches, 3):
        branch["tap"] = market.between(0.95, 1.05, 3)
        branch["shift"] = market.between(-4, 4) * market.chance()


def odd_branches(market):
    """An open circuit, a coupler with no impedance and a series capacitor."""
    market.add_branch(*market.some(range(1, market.core + 1), 2), closed=0)
    coupled, middle = market.add_bus(), market.add_bus()
    market.add_branch(1, coupled, r=0, x=0, normal=0, emergency=0)
    market.add_branch(coupled, middle, x=0.12)
    market.add_branch(middle, 3, r=0, x=-0.04)
    market.places.append(coupled)


def islands(market):
    """A spur of two buses, which outages cut off with its supply, without it, or both."""
    near, far = market.add_bus(), market.add_bus()
    for branch in market.add_branch(market.pick(range(1, market.core + 1)), near), market.add_branch(near, far):
        for hour in market.spell():
            market.add("branches", branch=branch, hour=hour, in_service=False)
    market.add_resource("Spur", near, market.between(20, 60))
    market.add_demand(near, 15)
    market.add_demand(far, 10)
    market.places += [near, far]


def dc_line(market):
    limit_mw = market.between(10, 50)
    market.dc_lines.append((*market.some(market.places, 2), -limit_mw * market.chance(0.7), limit_mw))


def losses(market):
    market.settings["losses"] = market.pick(["dc", "dc", "dc", "ac", "average"])


def outages(market):
    out, derated = market.some(market.branches[: market.core + 2], 2)
    for hour in market.spell(6):
        market.add("branches", branch=out["name"], hour=hour, in_service=False)
    for hour in market.spell(6):
        market.add("branches", branch=derated["name"], hour=hour, normal_mw=40, emergency_mw=60)


def contingencies(market):
    first, second, third = (branch["name"] for branch in market.some(market.branches, 3))
    for name, branch in ("SINGLE", first), ("TOWER", second), ("TOWER", third):
        market.add("contingencies", contingency=name, branch=branch)


def all_contingencies(market):
    market.settings["contingencies"] = "all"


def generator_contingencies(market):
    first, second, third, deaf = market.some(market.tables["resources"], 4)
    deaf["responds"] = False
    for name, unit in ("TRIP", first), ("PLANT", second), ("PLANT", third):
        market.add("contingencies", contingency=name, resource=unit["resource"])
    if market.chance():
        market.add("contingencies", contingency="PLANT", branch=market.pick(market.branches)["name"])


def constraints(market):
    branches = [branch["name"] for branch in market.some(market.branches, 3)]
    market.add("constraints", constraint="NOMOGRAM", min_mw=-market.between(30, 90), max_mw=market.between(30, 90))
    for branch in branches[:2]:
        market.add("constraint_terms", constraint="NOMOGRAM", branch=branch, factor=market.between(0.5, 1.5))
    deployed = [row["product"] for row in market.tables["reserve_products"] if row["deployed"]]
    case = market.pick([branches[2], *market.names("contingencies", "contingency"), *deployed])
    market.add("constraints", constraint="AFTER", min_mw=-45, max_mw=45, contingency=case, shortage_cost=300)
    market.add("constraint_terms", constraint="AFTER", branch=branches[0])
    market.add("constraints", constraint="REGION", min_mw=-90, max_mw=70, shortage_cost=market.pick([None, 25]))
    for bus in market.some(range(1, market.core + 1), 2):
        market.add("constraint_terms", constraint="REGION", bus=bus)
    market.add("constraints", constraint="PLACE", min_mw=-60, max_mw=40)
    market.add("constraint_terms", constraint="PLACE", location=market.pick([*market.places, "G1", "G2"]))
    market.add("flowgates", flowgate="GATE", constraint="NOMOGRAM", weight=0.4)
    market.add("flowgates", flowgate="GATE", constraint=branches[2], weight=0.6)


def twins(market):
    """Two identical circuits, and two equal lines in series, all of which fill up."""
    rating = market.between(10, 30, 0)
    line = {"x": 0.1, "r": 0.01, "normal": rating, "emergency": rating * market.pick([1, 2])}
    start, end = market.some(range(1, market.core + 1), 2)
    for _ in range(2):
        market.add_branch(start, end, **line)
    (start, end), middle = market.some(range(1, market.core + 1), 2), market.add_bus()
    market.add_branch(start, middle, **line)
    market.add_branch(middle, end, **line)


def three_winding(market):
    """It takes a PSS/E file, which is written without taps and DC lines."""
    if not market.dc_lines and "transformers" not in market.features:
        market.windings = market.some(range(1, market.core + 1), 3)


def reactive_limits(market):
    market.reactive_mvar = market.between(5, 40, 0)


def preset(market):
    """The defaults of the market's `rules`, in place of whatever was drawn."""
    for key in "losses", "reference", "external_losses", "fast_start", "offline_fast_start":
        market.settings.pop(key, None)

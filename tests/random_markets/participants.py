"""Resources, bids and reserves."""


def fleet(market):
    size_mw = 1.5 * (sum(market.load_mw.values()) + 50) / 6
    for unit in range(1, 7):
        market.add_resource(f"G{unit}", market.pick(market.places), round(size_mw * market.between(0.6, 1.4)))


def commitment(market):
    for name in "C1", "C2", "C3":
        max_mw, hot = market.between(50, 120, 0), market.between(50, 600, 0)
        min_mw = round(max_mw * market.between(0.2, 0.5))
        unit = market.add_resource(name, market.pick(market.places), max_mw, (5, 45), min_mw=min_mw, startup_cost=hot)
        unit |= {"min_gen_cost": min_mw * market.price(15, 50), "commitment": market.pick(["economic"] * 5 + ["on"])}
        unit |= {"min_up_h": market.pick([1, 2, 5]), "min_down_h": market.pick([1, 2, 4])}
        if market.chance():
            unit |= {"warm_after_h": 4, "warm_startup_cost": hot * 1.5, "cold_after_h": 8, "cold_startup_cost": hot * 2}
        if market.chance():
            unit |= {"startup_mw": min_mw + market.between(0, 20), "shutdown_mw": min_mw + market.between(0, 20)}
        unit["initial_h"] = market.pick([None, 1, 3, 24, -1, -3, -24])
        if (unit["initial_h"] or 0) > 0 and market.chance(0.8):
            unit["initial_mw"] = market.between(min_mw, max_mw)


def ramps(market):
    for unit in market.tables["resources"]:
        if market.chance(0.7):
            unit |= {"ramp_up_mw": market.between(6, 30), "ramp_down_mw": market.between(6, 30)}


def declarations(market):
    """Hourly limits and commitments, which pay no heed to ramps and minimum times."""
    for unit in market.some(market.tables["resources"], 4):
        low, high = unit.get("min_mw", 0), unit["max_mw"]
        declared = market.pick(
            [
                {"commitment": "off"},
                {"commitment": "on"},
                {"max_mw": market.between(0, high)},
                {"min_mw": market.between(low, 0.8 * high), "commitment": "on"},
            ]
        )
        for hour in market.spell():
            market.add("availability", resource=unit["resource"], hour=hour, **declared)


def fast_start(market):
    market.settings["fast_start"] = True
    for name, min_mw in ("Peaker", 15), ("Block", 30):
        costs = {"min_gen_cost": min_mw * market.price(25, 55), "startup_cost": market.between(0, 120, 0)}
        unit = market.add_resource(name, market.pick(market.places), 30, (20, 60), min_mw=min_mw, **costs)
        unit |= {"fast_start": True, "min_up_h": market.pick([1, 2]), "initial_h": market.pick([None, -5, 2])}
        unit["ramp_up_mw"] = market.pick([None, 5])


def storage(market):
    for name in "Battery", "Pump":
        power_mw = market.between(10, 40, 0)
        market.add_resource(name, market.pick(market.places), power_mw, (5, 50), min_mw=-power_mw)
        if market.chance():
            market.tables["offers"] = [offer for offer in market.tables["offers"] if offer["resource"] != name]
        energy_mwh = power_mw * market.pick([1, 2, 4])
        levels = {"initial_mwh": market.between(0, energy_mwh), "final_mwh": market.pick([None, 0, energy_mwh / 2])}
        market.add("storage", resource=name, energy_mwh=energy_mwh, efficiency=market.pick([0.7, 0.9, 1]), **levels)


def negative_prices(market):
    market.add_resource("Wind", market.pick(market.places), round(sum(market.load_mw.values()) * 0.8), (-30, -5))
    market.add_demand(market.pick(market.places), -15, participant="Rooftops")


def eligibility(market):
    for unit in market.some(market.tables["resources"], 2):
        unit["sets_price"] = False


def bids(market):
    places = market.places + market.names("resources", "resource")[:3]
    for name, end, falling in ("Sell", "source", False), ("Buy", "sink", True):
        for virtual in False, True:
            bid = {
                "bid": name + "Virtual" * virtual,
                end: market.pick(places),
                "virtual": virtual,
                "participant": "Fir",
            }
            for step, price in enumerate(sorted([market.price(15, 60), market.price(15, 60)], reverse=falling), 1):
                market.add("bids", mw=12 * step, price=price, **bid)
        place = market.pick(places)
        for hour in market.spell(8):
            market.add("bids", bid=f"{name}Fixed", hour=hour, mw=market.between(5, 20), **{end: place})
    for name, price in ("Wheel", market.price(0, 12)), ("WheelFixed", None):
        source, sink = market.some(market.places, 2)
        market.add("bids", bid=name, source=source, sink=sink, mw=market.between(5, 25), price=price)


def reserves(market):
    deployed = "deployment" in market.features
    for product, direction in ("spin", "up"), ("standby", "up"), ("reg_down", "down"):
        share = market.between(0.3, 1, 2) if deployed and product != "standby" else None
        market.add("reserve_products", product=product, direction=direction, deployed=share)
        for name in market.some(market.names("resources", "resource"), 6):
            offer = {"mw": market.between(5, 30), "price": market.price(0, 9)}
            offline_mw = market.between(5, 30) if product == "standby" and market.chance(0.7) else None
            market.add("reserve_offers", resource=name, product=product, offline_mw=offline_mw, **offer)
    for requirement, products, mw in ("SPIN", "spin", 20), ("TOTAL", "spin standby", 45), ("DOWN", "reg_down", 15):
        for step_mw, price in (mw, market.price(200, 900)), (mw * 1.5, market.price(6, 30)):
            market.add("reserve_demand", requirement=requirement, products=products, mw=step_mw, price=price)
    market.add_location("POCKET", "zone", "equal", market.some(range(1, market.core + 1), 3))
    market.add("reserve_demand", requirement="LOCAL", products="spin standby", mw=10, price=150, zone="POCKET")


def deployment(market):
    if "reserves" not in market.features:
        reserves(market)


def shortages(market):
    """An hour with far too much demand, one with far too little, and cheap ways out."""
    market.settings |= {"transmission_shortage_cost": market.pick([60, 4000]), "value_of_lost_load": 3500}
    short, long = market.some(market.hours, 2)
    for row in market.tables["demand"]:
        row["mw"] = round(row["mw"] * {short: 4, long: 0.05}.get(row["hour"], 1), 2)
    min_mw = round(0.25 * sum(market.load_mw.values()))
    market.add_resource("Nuclear", market.pick(market.places), min_mw + 10, (5, 15), min_mw=min_mw, commitment="on")


def turbines(market):
    """Fast-start units that are mostly too dear to run."""
    market.settings |= {"fast_start": market.chance(0.8), "offline_fast_start": market.chance(0.8)}
    for name in "T1", "T2":
        min_mw, hot = market.pick([8, 20]), market.between(100, 600, 0)
        unit = market.add_resource(name, market.pick(market.places), 20, (40, 90), min_mw=min_mw, fast_start=True)
        unit |= {"min_gen_cost": min_mw * market.price(40, 90), "startup_cost": hot}
        unit |= {"min_down_h": market.pick([1, 3]), "initial_h": market.pick([None, -1, -9, 1])}
        unit |= {"startup_mw": market.pick([None, min_mw]), "cold_after_h": 6, "cold_startup_cost": 2 * hot}


def fractions(market):
    for unit in market.tables["resources"]:
        if unit.get("min_mw", 0) > 0:
            unit |= {"min_up_h": market.pick([0, 0.5, 1.5, 2.2]), "min_down_h": market.pick([0, 0.5, 1.5, 3.3])}
            if unit.get("initial_h"):
                unit["initial_h"] *= market.pick([0.3, 0.75, 1.1])


def daily_limits(market):
    for unit in market.tables["resources"]:
        if market.chance(0.3):
            unit["max_energy_mwh"] = round(unit["max_mw"] * market.between(1, 14))
        if unit.get("min_mw", 0) > 0 and market.chance(0.6):
            unit["max_starts"] = market.pick([0, 1, 1, 2])


def equal_offers(market):
    """A smaller copy of a unit, and a bid at the price of its first step."""
    unit = market.pick(market.tables["resources"][:6])
    steps = [offer for offer in market.tables["offers"] if offer["resource"] == unit["resource"]]
    market.add("resources", resource="Copy", location=unit["location"], max_mw=unit["max_mw"] / 2)
    for step in steps:
        market.add("offers", resource="Copy", mw=step["mw"] / 2, price=step["price"])
    market.add("bids", bid="Match", source=unit["location"], mw=15, price=steps[0]["price"])


def deliverable_reserves(market):
    """Cheap reserve from storage and from units that are off, where it may be hard to deliver."""
    if not market.tables["reserve_products"]:
        reserves(market)
    offered = {(offer["resource"], offer["product"]) for offer in market.tables["reserve_offers"]}
    for product in market.tables["reserve_products"]:
        product["sustain_h"] = market.pick([None, 0.25, 2])
        for unit in market.tables["resources"]:
            if unit.get("min_mw") and (unit["resource"], product["product"]) not in offered:
                offer = {"mw": 30, "price": market.price(0, 2), "offline_mw": 30 * (product["direction"] == "up")}
                market.add("reserve_offers", resource=unit["resource"], product=product["product"], **offer)


def close_call(market):
    """Two hours in which the fleet is about full, and two units that may run in those alone."""
    hours = market.hours[market.pick(range(1, 20)) :][:2]
    fleet_mw = sum(unit["max_mw"] for unit in market.tables["resources"])
    for hour in hours:
        rows = [row for row in market.tables["demand"] if row["hour"] == hour]
        scale = market.between(0.8, 1.02, 3) * fleet_mw / sum(row["mw"] for row in rows)
        for row in rows:
            row["mw"] = round(row["mw"] * scale, 2)
    for name in "Spare1", "Spare2":
        min_mw, startup_cost = market.between(5, 30, 0), market.pick([100, 1000, 20000])
        unit = market.add_resource(name, market.pick(market.places), 40, (40, 120), min_mw=min_mw, commitment="off")
        unit |= {"min_gen_cost": min_mw * market.price(40, 120), "startup_cost": startup_cost}
        for hour in hours:
            market.add("availability", resource=name, hour=hour, commitment="economic")

"""What happens on a random market's day: demand strays, units trip, meters differ, and lines go out."""

import pandas as pd

from inputs.folder import read_day
from tests.random_markets import draw_market, write_draft


def write_both_markets(root, seed, features=None, events=True, **settings):
    """A market with a real-time folder, and its day. Without `events` that holds the day-ahead demand alone."""
    market = draw_market(seed, features, **settings)
    for row in market.tables["resources"]:
        row["ten_minute_start"] = bool(row.get("fast_start")) and market.chance(0.7)
    day = write_draft(root, market)
    inputs = read_day(root, day)
    demand = inputs.demand[["location", "participant", "hour", "mw"]]
    tables = _events(market, inputs, demand) if events else {"demand": demand}
    (folder := root / "real_time" / str(day)).mkdir(parents=True)
    for name, rows in tables.items():
        if len(rows):
            pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)
    return day


def _events(market, inputs, demand):
    """They all fall within a few hours, so that they meet."""
    first = 12 * int(market.rng.integers(len(market.hours) - 2)) + 1
    busy, resources = range(first, first + 36), inputs.resources.to_dict("records")

    def spell():
        start = market.pick(busy)
        return range(start, min(start + int(market.rng.integers(1, 14)), busy.stop))

    tables = {name: [] for name in ("demand", "availability", "meters", "branches", "bids", "loop_flows")}
    scale = {interval: market.between(0.95, 1.08, 3) + 0.5 * market.chance(0.1) for interval in busy}
    for row in demand.to_dict("records"):
        for interval in range(12 * row["hour"] - 11, 12 * row.pop("hour") + 1):
            tables["demand"].append(row | {"interval": interval, "mw": round(row["mw"] * scale.get(interval, 1), 3)})
    for unit, change in zip(market.some(resources, 3), ({"commitment": "off"}, {"commitment": "on"}, {}), strict=False):
        change = change or {"max_mw": round(max(unit["max_mw"] * 0.6, unit["min_mw"]), 1)}
        tables["availability"] += [{"resource": unit["resource"], "interval": each, **change} for each in spell()]
    for unit in market.some(resources, 3):
        low, high = min(unit["min_mw"], 0), unit["max_mw"]
        tables["meters"] += [
            {"resource": unit["resource"], "interval": each, "mw": market.between(low, high)} for each in spell()
        ]
    branch = market.pick(market.branches)["name"]
    tables["branches"] = [{"branch": branch, "interval": each, "in_service": False} for each in spell()]
    source, sink = market.some(market.buses[: market.core], 2)
    for hour in (first + 11) // 12, (first + 23) // 12:
        tables["bids"].append({"bid": "Late import", "source": source, "hour": hour, "mw": 30, "price": 35})
        tables["bids"].append({"bid": "Late export", "sink": sink, "hour": hour, "mw": 40, "price": 45})
    tables["loop_flows"] = [
        {"source": source, "sink": sink, "interval": each, "mw": market.between(-15, 15)} for each in spell()
    ]
    tables["controlled_flows"] = [
        {"branch": name, "interval": each, "measured_mw": market.between(-20, 20)}
        for name, rows in inputs.controlled_flows.groupby("branch")
        for each in spell()
        if (each + 11) // 12 in {*rows["hour"]}
    ]
    return tables

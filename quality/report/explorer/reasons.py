"""The facts from which static/scripts/explain.js takes any price apart. They are those of `dayahead explain`."""

import json
from collections import defaultdict
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from quality.report.day import ReviewedDay
from quality.report.packing import packed

_ROWS_A_DAY = 3000  # of constraints, and of offers
_NEGLIGIBLE = 5e-7  # $/MWh


def reasons(day: ReviewedDay) -> dict[str, Any]:
    lmp, energy = day.prices["lmp"], day.prices["energy"]
    ex_ante = day.views["ex_ante_prices"].drop_duplicates(["location", "hour"])
    ex_ante = ex_ante.pivot(index="location", columns="hour", values="lmp").reindex_like(lmp)
    places = day.views["locations"].set_index("location").reindex(lmp.index)
    dead, short = day.views["dead_buses"], day.views["reserve_prices"].query("shortfall_mw > 0 and price > 0")
    return {
        **_constraints(day),
        "offers": _offers(day),
        "losses": day.settings["losses"],
        "delivery": packed((1 + day.prices["loss"] / energy.where(energy.abs() > _NEGLIGIBLE)).T, 4),
        "adjustment": packed((lmp - ex_ante).T, 2),
        "sitsAt": packed(lmp.index.get_indexer(places["sits_at"])),
        "pricedAs": packed(lmp.index.get_indexer(places["priced_as"])),
        "dead": _by_period(day, dead.assign(bus=lmp.index.get_indexer(dead["bus"])), "bus priced_as"),
        "reserveShortfalls": _by_period(day, short, "requirement shortfall_mw price"),
        "shortfalls": _numbers(day.totals[["unserved_mw", "surplus_mw"]]),
    }


def _constraints(day: ReviewedDay) -> dict[str, Any]:
    """The binding constraints and their shift factors, which stay as they are stored.

    A vector holds the factors of some locations, and hours share it. A constraint's `uses` are pairs of a vector and an
    offset that is added to it. The vectors lie end to end from `starts`, each in order of location.
    """
    factors, names = day.views["shift_factor_vectors"], day.views["locations"].set_index("location_id")["location"]
    location = day.prices["lmp"].index.get_indexer(names.sort_index())[factors["location_id"].to_numpy(int)]
    vector, vectors = pd.factorize(factors["vector"])
    order = np.lexsort((location, vector))

    uses = defaultdict(list)
    for row in _numbers(day.views["shift_factor_uses"].assign(vector=lambda rows: vectors.get_indexer(rows["vector"]))):
        if row["vector"] >= 0:
            uses[row["hour"], row["constraint_name"], row["contingency"]].append((row["vector"], row["offset"]))
    columns = "hour constraint_name contingency flow_mw limit_mw violation_mw shadow_price"
    binding = _by_period(day, day.binding.sort_values("shadow_price", ascending=False, kind="stable"), columns)
    for row in chain(*binding):
        row["uses"] = uses[row.pop("hour"), row["constraint_name"], row["contingency"]]
    vectors_end_to_end = {
        "starts": packed(np.searchsorted(vector[order], np.arange(len(vectors) + 1))),
        "location": packed(location[order]),
        "factor": packed(factors["factor"].to_numpy()[order], 6),
    }
    return {"binding": binding, "vectors": vectors_end_to_end}


def _offers(day: ReviewedDay) -> list[list[dict]]:
    """The marginal offers, dearest first, each with what lies between it and the price where it sits."""
    offers = day.views["explained_offers"].sort_values("price", ascending=False, kind="stable")
    rows = offers.assign(location=day.prices["lmp"].index.get_indexer(offers["location"]))
    return _by_period(day, rows, "name kind location mw price idle causes commitment_costs")


def _by_period(day: ReviewedDay, rows: pd.DataFrame, columns: str) -> list[list[dict]]:
    """The first rows of each period."""
    found: dict[int, list[dict]] = {hour: [] for hour in day.totals.index}
    first = rows.groupby("hour").head(_ROWS_A_DAY // len(found))
    for hour, row in zip(first["hour"], _numbers(first[columns.split()]), strict=True):
        found[hour].append(row)
    return list(found.values())


def _numbers(rows: pd.DataFrame) -> list[dict]:
    """As JSON has them, with None for what is not a number."""
    return list(json.loads(rows.to_json(orient="records", double_precision=7)))

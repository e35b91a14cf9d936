"""What the map draws: buses and branches, with their flows and limits in each period."""

from typing import Any

import numpy as np
import pandas as pd

from quality.report.day import ReviewedDay
from quality.report.explorer.layout import positions
from quality.report.packing import packed


def drawing(day: ReviewedDay) -> dict[str, Any] | None:
    """None if there is no network to draw. Buses, branches and locations refer to each other by position."""
    rated, places = day.views["branches"], day.views["locations"].set_index("location")
    branches = rated.drop_duplicates("branch").set_index("branch")
    if branches.empty:
        return None
    # The ends of the branches add the star points, which have no price.
    ends = pd.Index(pd.concat([branches["from_bus"], branches["to_bus"]]))
    buses = places.index[places["location_type"] == "bus"].append(ends).unique()
    from_bus, to_bus = (buses.get_indexer(branches[end]) for end in ("from_bus", "to_bus"))
    longitude, latitude = (places[name].reindex(buses).to_numpy(float) for name in ("longitude", "latitude"))
    points, placed = positions(longitude + 1j * latitude, from_bus, to_bus)

    locations = day.prices["lmp"].index
    priced = locations.get_indexer(buses)
    members = _members(day, places)
    flows = day.views["branch_flows"].merge(rated[["branch_id", "branch", "normal_mw"]], on="branch_id")
    binding = day.binding.sort_values("shadow_price").rename(columns={"constraint_name": "branch"})

    def by_period(rows: pd.DataFrame, column: str) -> np.ndarray:
        grid, branch = np.full((len(day.totals), len(branches)), np.nan), branches.index.get_indexer(rows["branch"])
        grid[rows["hour"].to_numpy(int)[branch >= 0] - 1, branch[branch >= 0]] = rows[column][branch >= 0]
        return grid

    return {
        "x": packed(points.real, 6),
        "y": packed(points.imag, 6),
        "location": packed(priced),
        "branches": branches.index.tolist(),
        "from": packed(from_bus),
        "to": packed(to_bus),
        "flow": packed(by_period(flows, "flow_mw"), 1),
        "rating": packed(by_period(flows, "normal_mw"), 1),
        "binds": packed(by_period(binding, "direction")),
        "owner": packed(locations.get_indexer(members["location"])),
        "member": packed(buses.get_indexer(members["bus"])),
        "note": _note(placed, int((priced >= 0).sum())),
    }


def _members(day: ReviewedDay, places: pd.DataFrame) -> pd.DataFrame:
    """The buses that each location stands on. A resource stands on those of the location at which it sits."""
    buses = places.index[places["location_type"] == "bus"]
    own = pd.concat([pd.DataFrame({"location": buses, "bus": buses}), day.views["members"]])
    stands_on = places["sits_at"].fillna(places["priced_as"]).dropna().rename("on").reset_index()
    borrowed = stands_on.merge(own.rename(columns={"location": "on"}))
    return pd.concat([own, borrowed[["location", "bus"]]])


def _note(placed: int, buses: int) -> str:
    if not placed:
        return "Laid out from the branches, for want of coordinates: north is not up."
    others = f" The {buses - placed:,} without any are drawn among their neighbours." if placed < buses else ""
    return f"Buses stand at their coordinates.{others}"

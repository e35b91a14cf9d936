"""Node-breaker detail is not modelled, which is safe only while no open breaker splits a bus."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from network.arrays import sparse
from network.files.psse.fields import values
from network.files.psse.records import RawFile

_PARTS = {"node": "nodes", "node switch": "switches", "terminal": "terminals"}  # by layout


def refuse_split_buses(raw: RawFile) -> None:
    """Refuse a bus with two parts that each join several elements. One element alone is merely switched out."""
    node, switch, terminal = (_part(raw, layout, part) for layout, part in _PARTS.items())
    if node.empty:
        return
    known = pd.MultiIndex.from_frame(node[["station", "NI"]])
    raw.source.require(node["NI"], ~known.duplicated(), "Node {} is listed twice.", "Give each its own number.")

    def places(table: pd.DataFrame, column: str) -> np.ndarray:
        found = known.get_indexer(pd.MultiIndex.from_frame(table[["station", column]]))
        raw.source.require(table[column], found >= 0, "The substation has no node {}.", "Correct the number.")
        return found

    closed = switch[switch["STATUS"] != 0]
    links = sparse(places(closed, "NI"), places(closed, "NJ"), 1.0, (len(node),) * 2)
    node["part"] = connected_components(links, directed=False)[1]
    joined = node.iloc[places(terminal, "NI")].query("STATUS != 0")
    parts = joined[joined.duplicated(["I", "part"])].drop_duplicates(["I", "part"])
    remedy = "Export the case as a bus-branch model, with a bus for each part."
    raw.source.require(parts["I"], ~parts["I"].duplicated(), "Open switches split bus {} in two.", remedy)


def bus_coordinates(raw: RawFile, numbers: pd.Index) -> dict[str, np.ndarray]:
    """The longitude and latitude of each bus's substation. PSS/E writes 0, 0 for none."""
    given = values(raw, "substation", [station.head for station in raw.substations])
    degrees = given.apply(pd.to_numeric, errors="coerce").astype(float)
    degrees = degrees[(degrees != 0).any(axis=1) & (degrees.abs() <= 360).all(axis=1)]
    node = _part(raw, "node", "nodes").drop_duplicates("I")
    at_bus = degrees.reindex(node["station"]).set_axis(node["I"]).reindex(numbers)
    return {"map_x": at_bus["LONG"].to_numpy(), "map_y": at_bus["LATI"].to_numpy()}


def _part(raw: RawFile, layout: str, part: str) -> pd.DataFrame:
    lines = [(station.head.number, line) for station in raw.substations for line in getattr(station, part)]
    table = values(raw, layout, [line for _, line in lines])
    return table.assign(station=np.array([station for station, _ in lines], dtype=int))

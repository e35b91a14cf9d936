"""Node-breaker detail is not modelled, which is safe only while no open breaker splits a bus."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from network.arrays import sparse
from network.files.psse.fields import values
from network.files.psse.records import Line, RawFile, ends_section

_PARTS = ("node", "node switch", "terminal")  # each substation is one line, then these three lists


def refuse_split_buses(raw: RawFile) -> None:
    """Refuse a bus with two parts that each join several elements. One element alone is merely switched out."""
    node, switch, terminal = _parts(raw)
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


def _parts(raw: RawFile) -> list[pd.DataFrame]:
    found: dict[str, dict[int, Line]] = {part: {} for part in _PARTS}
    station_of: dict[int, int] = {}
    lines = iter(raw.substations)
    for station in lines:
        if ends_section(station):
            break
        for part in _PARTS:
            for line in lines:
                if ends_section(line):
                    break
                found[part][line.number], station_of[line.number] = line, station.number
    tables = (values(raw, part, list(found[part].values())) for part in _PARTS)
    return [table.assign(station=table.index.map(station_of)) for table in tables]

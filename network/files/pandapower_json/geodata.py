"""Where a pandapower file draws its buses."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from inputs.errors import InputError
from network.files.pandapower_json.tables import as_frame
from network.files.source import Source


def bus_coordinates(source: Source, bus: pd.DataFrame, entries: dict[str, Any]) -> np.ndarray:
    """[bus x 2], from the GeoJSON points of version 3 or the table of earlier ones. A bad one is merely not drawn."""
    points = pd.DataFrame([_point(geo) for geo in bus.get("geo", [None] * len(bus))], bus.index, ["x", "y"])
    if points.isna().all(axis=None) and "bus_geodata" in entries:
        with suppress(InputError):
            points = as_frame(source, "bus_geodata", entries["bus_geodata"]).reindex(bus.index, columns=["x", "y"])
    xy = points.astype(str).apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy, np.nan)


def _point(geo: Any) -> tuple[Any, Any]:
    try:
        x, y, *_ = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
    except (TypeError, ValueError, KeyError, RecursionError):
        return None, None
    return x, y

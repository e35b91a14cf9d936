"""The colours of the heat maps. static/scripts/colours.js follows the same rules for the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

RISING = ("#fffbe6", "#fdd27a", "#f58b45", "#cf3f3a", "#6d1041")
BELOW_ZERO = ("#1d4f91", "#6aa5d8", "#c5def2")
AROUND_ZERO = ("#1d4f91", "#7fb2dc", "#f7f7f7", "#f2a071", "#a5172a")

CLIPPED_PERCENT = 1

Scale = dict[str, Any]  # the colours of a heat map, and the values that they span


def scale(colours: Sequence[str], low: float, high: float) -> Scale:
    return {"colorscale": _stops(colours, 0, 1), "zmin": low, "zmax": high}


def price_scale(values: np.ndarray) -> Scale:
    """Warm colours. If any price is negative the scale diverges at zero, and each side has all of its colours."""
    low, high = _span(values)
    lowest = float(values[np.isfinite(values)].min(initial=0).round(2))
    if lowest >= 0:
        return scale(RISING, low, max(high, low + 1))  # at least a dollar wide, or rounding errors would fill it
    low, high = low if low < -0.005 else lowest, max(high, 1)
    zero = -low / (high - low)
    return {"colorscale": _stops(BELOW_ZERO, 0, zero) + _stops(RISING, zero, 1), "zmin": low, "zmax": high}


def component_scale(values: np.ndarray) -> Scale:
    low, high = _span(values)
    reach = max(-low, high, 0.5)
    return scale(AROUND_ZERO, -reach, reach)


def _span(values: np.ndarray) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [CLIPPED_PERCENT, 100 - CLIPPED_PERCENT]) if known.size else (0, 0)
    return float(low), float(high)


def _stops(colours: Sequence[str], start: float, end: float) -> list[list]:
    return [[float(at), colour] for at, colour in zip(np.linspace(start, end, len(colours)), colours, strict=True)]

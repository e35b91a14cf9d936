"""Arrays of numbers as short text, which `unpack` in static/scripts/common.js reads back."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_LARGEST = 2**31 - 1


def packed(values: ArrayLike, decimals: int = 0) -> dict[str, Any]:
    """Rounded and flattened. What is not a number, or does not fit 32 bits, comes back as NaN."""
    scaled = np.round(np.asarray(values, float).ravel() * 10**decimals)
    whole = np.where(abs(scaled) <= _LARGEST, scaled, -_LARGEST - 1).astype(np.int32)
    # With the sign in the lowest bit, and all first bytes before all second ones, most of it is runs of zeros.
    folded = ((whole << 1) ^ (whole >> 31)).astype("<i4")
    planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
    return {"decimals": decimals, "packed": base64.b64encode(zlib.compress(planes, 4)).decode()}

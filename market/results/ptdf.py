"""The PTDFs (shift factors) of the published limits, stored once for the periods that share them."""

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.day.period import ptdf
from market.results import ShiftFactors
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from market.security.reported import limit_names
from market.security.rows import KEY
from network.arrays import Floats

_SAME_WITHIN = 1e-11


def shift_factors(market: Market, dispatch: Dispatch, pricing: Pricing) -> ShiftFactors:
    """The PTDF of each published limit at each location.

    From period to period a moving reference adds one number to all the factors at buses. Weights move those of hubs and
    zones each in its own way, so they make a vector apart.
    """
    market, limits = market.referenced_at(dispatch.schedule.injection_mw), pricing.limits
    nodes, names = market.nodes, limit_names(market, limits).drop(columns="direction")
    at_a_bus = nodes.root < len(market.network.grid.buses)
    groups = [group for group in map(np.flatnonzero, (at_a_bus & (nodes.types != ""), ~at_a_bus)) if len(group)]
    latest: dict[tuple[int, ...], int] = {}
    vectors: list[Floats] = []
    locations, uses = [np.zeros(0, np.int32)], []
    keys = limits.keys[KEY[1:]].to_numpy()
    for number in np.unique(limits.period).tolist():
        period, rows = market.periods[number], np.flatnonzero(limits.period == number)
        weights = limits.weights[rows]
        factors = period.shift_factors(weights, ptdf(period.topology, weights), period.nodes)
        for row, own, key in zip(rows, factors, keys[rows], strict=True):
            for part, group in enumerate(groups):
                vector = latest.get((part, *key), -1)
                if vector < 0 or np.ptp(own[group] - vectors[vector]) > _SAME_WITHIN:
                    vector = latest[part, *key] = len(vectors)
                    vectors.append(own[group])
                    locations.append(group.astype(np.int32))
                uses.append((row, vector, own[group[0]] - vectors[vector][0]))
    used = pd.DataFrame(uses, columns=["row", "vector", "offset"]).astype({"row": int, "vector": int, "offset": float})
    return ShiftFactors(
        names.iloc[used["row"]].reset_index(drop=True).join(used[["vector", "offset"]]),
        pd.DataFrame(
            {
                "vector": np.arange(len(vectors), dtype=np.int32).repeat([len(vector) for vector in vectors]),
                "location": pd.Categorical.from_codes(np.concatenate(locations), nodes.names),
                "factor": np.concatenate([np.zeros(0), *vectors]),
            }
        ),
    )

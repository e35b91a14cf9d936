"""Small seeded market folders that mix every feature.

write_market(folder, seed)                         # each feature by the toss of a coin
write_market(folder, seed, FEATURES)               # all of them
write_market(folder, seed, {"storage"}, losses="ac")  # these alone, and any settings

Without the feature `preset`, a market has no losses and no fast-start pricing unless other features draw them.
"""

import numpy as np

from tests.random_markets import networks, participants, seams
from tests.random_markets.draft import Draft
from tests.random_markets.files import renamed, shuffle_rows, write_draft

__all__ = ["FEATURES", "draw_market", "features_of", "renamed", "shuffle_rows", "write_draft", "write_market"]

# In the order in which they build on one another.
_STEPS = (
    *(networks.ring, networks.transformers, networks.odd_branches, networks.islands, networks.dc_line),
    *(networks.twins, networks.three_winding, networks.reactive_limits, networks.losses),
    *(seams.aggregates, seams.shared_buses, participants.fleet, participants.commitment, participants.ramps),
    *(participants.declarations, participants.fast_start, participants.turbines, participants.storage),
    *(participants.negative_prices, participants.fractions, participants.daily_limits, participants.equal_offers),
    *(participants.eligibility, participants.bids, participants.reserves, participants.deployment),
    *(participants.deliverable_reserves, networks.outages, seams.external, seams.external_load),
    *(seams.controlled_flows, networks.contingencies, networks.all_contingencies, networks.generator_contingencies),
    *(networks.constraints, seams.areas, seams.located_areas, seams.ghg, seams.loop_flows),
    *(participants.close_call, participants.shortages, networks.preset),
)
_ALWAYS = {"ring", "fleet"}
FEATURES = frozenset({step.__name__ for step in _STEPS} - _ALWAYS | {"ties", "clock_change"})


def features_of(seed):
    """The features that a seed gets when none are asked for. Some seeds get few, and some most."""
    rng = np.random.default_rng([seed, 0])
    share = rng.uniform(0.2, 0.8)
    return {name for name in sorted(FEATURES) if rng.random() < (0.7 if name == "preset" else share)}


def draw_market(seed, features=None, **settings):
    features = features_of(seed) if features is None else set(features)
    assert features <= FEATURES, f"unknown features: {features - FEATURES}"
    market = Draft(np.random.default_rng([seed, 1]), features)
    for step in _STEPS:
        if step.__name__ in features | _ALWAYS:
            step(market)
    for bus in market.buses if market.bus_facts else []:
        market.add("buses", bus=bus, **market.bus_facts[bus])
    market.settings |= {"name": f"random {seed}", **settings}
    return market


def write_market(root, seed, features=None, **settings):
    """Write a market with one day under `root`, and return that day. `settings` go into market.toml."""
    return write_draft(root, draw_market(seed, features, **settings))

"""Small seeded market folders that mix every feature.

write_market(folder, seed)                         # each feature by the toss of a coin
write_market(folder, seed, FEATURES)               # all of them
write_market(folder, seed, {"storage"}, losses="ac")  # these alone, and any settings
"""

import json

import numpy as np
import pandas as pd

from tests.random_markets import networks, participants, seams
from tests.random_markets.draft import TIME_ZONE, Draft

# In the order in which they build on one another.
_STEPS = (
    *(networks.ring, networks.transformers, networks.odd_branches, networks.islands, networks.dc_line),
    *(networks.losses, seams.aggregates, participants.fleet, participants.commitment, participants.ramps),
    *(participants.declarations, participants.fast_start, participants.storage, participants.negative_prices),
    *(participants.eligibility, participants.bids, participants.reserves, participants.deployment),
    *(networks.outages, seams.external, seams.controlled_flows, networks.contingencies, networks.all_contingencies),
    *(networks.generator_contingencies, networks.constraints, seams.areas, seams.ghg, seams.loop_flows),
    participants.shortages,
)
_ALWAYS = {"ring", "fleet"}
FEATURES = frozenset({step.__name__ for step in _STEPS} - _ALWAYS | {"ties", "clock_change"})


def features_of(seed):
    """The features that a seed gets when none are asked for. Some seeds get few, and some most."""
    rng = np.random.default_rng([seed, 0])
    share = rng.uniform(0.2, 0.8)
    return {name for name in sorted(FEATURES) if rng.random() < share}


def write_market(root, seed, features=None, **settings):
    """Write a market with one day under `root`, and return that day. `settings` go into market.toml."""
    features = features_of(seed) if features is None else set(features)
    assert features <= FEATURES, f"unknown features: {features - FEATURES}"
    market = Draft(np.random.default_rng([seed, 1]), features)
    for step in _STEPS:
        if step.__name__ in features | _ALWAYS:
            step(market)
    for bus in market.buses if market.bus_facts else []:
        market.add("buses", bus=bus, **market.bus_facts[bus])

    for table, rows in market.tables.items():
        if rows:
            path = root / (f"days/{market.day}/demand.csv" if table == "demand" else f"{table}.csv")
            path.parent.mkdir(parents=True, exist_ok=True)
            pd.DataFrame(rows, dtype=object).to_csv(path, index=False)
    settings = {"name": f"random {seed}", "time_zone": TIME_ZONE, **market.settings, **settings}
    (root / "market.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    (root / "network.m").write_text(_matpower(market))
    return market.day


def shuffle_rows(root, seed):
    """Put the rows of every table under `root` in another order."""
    rng = np.random.default_rng(seed)
    for path in sorted(root.rglob("*.csv")):
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *rng.permutation(rows), ""]))


def _matpower(market):
    def bus_row(bus):
        kind, load_mw = 3 if bus == 1 else 2 if bus in held else 1, market.load_mw.get(bus, 0)
        return bus, kind, load_mw, round(load_mw / 5, 2), 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9

    def branch_row(name, start, end, r, x, normal, emergency, tap, shift, closed):
        return start, end, r, x, 0, normal, 0, emergency, tap, shift, closed, -360, 360

    held = range(1, market.core + 1, 2)
    matrices = {
        "bus": [bus_row(bus) for bus in market.buses],
        "gen": [(bus, 0, 0, 999, -999, 1.02, 100, 1, 999, 0) for bus in held],
        "branch": [branch_row(**branch) for branch in market.branches],
        "dcline": [
            (a, b, 1, 0, 0, 0, 0, 1, 1, low, high, -99, 99, -99, 99, 0, 0) for a, b, low, high in market.dc_lines
        ],
    }
    text = "function mpc = network\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in matrices.items():
        if rows:
            text += f"mpc.{name} = [\n" + "".join("\t" + "\t".join(map(str, row)) + ";\n" for row in rows) + "];\n"
    return text

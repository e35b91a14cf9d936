"""On tiny markets, the published commitment is held against every other one."""

from copy import deepcopy
from itertools import product

import pytest

from tests.random_markets import draw_market, write_draft
from tests.support import price_folder

TINY = [(0, {"reserves", "generator_contingencies", "bids"}, {"losses": "dc"})]


def every_commitment(root, market):
    """The results with each way of declaring the `economic` hours on or off, by the hours that are on."""
    free = [(row["resource"], row["hour"]) for row in market.tables["availability"]]
    results = {}
    for states in product(("off", "on"), repeat=len(free)):
        declared = deepcopy(market)
        for row, state in zip(declared.tables["availability"], states, strict=True):
            row["commitment"] = state
        write_draft(root, declared)
        on = frozenset(slot for slot, state in zip(free, states, strict=True) if state == "on")
        results[on] = price_folder(root)[2]
    return results


def short_mw(priced):
    totals, reserves, limits = priced.hourly_totals, priced.reserve_prices, priced.binding_constraints
    return totals["unserved_mw"].sum() + reserves["shortfall_mw"].sum() + limits["violation_mw"].sum()


@pytest.mark.parametrize(("seed", "features", "settings"), TINY, ids=[str(each[0]) for each in TINY])
def test_no_commitment_beats_the_bound_or_removes_a_shortage_at_a_saving(tmp_path, seed, features, settings):
    market = draw_market(seed, {"close_call", *features}, **settings)
    write_draft(tmp_path, market)
    inputs, _, priced = price_folder(tmp_path)
    others = every_commitment(tmp_path, market)
    # Two runs agree on the losses only to within the tolerance, and so on the cost.
    margin = 0.01 + (1e-5 * abs(priced.total_cost) if inputs.settings.losses in ("ac", "dc") else 0.0)
    assert min(other.total_cost for other in others.values()) >= priced.lower_bound - margin
    assert priced.mip_gap <= inputs.settings.mip_gap

    running = priced.schedules.query("committed and resource.str.startswith('Spare')")
    on = frozenset(zip(running["resource"], running["hour"], strict=True))
    assert others[on].total_cost == pytest.approx(priced.total_cost, abs=margin)
    for more, other in others.items():
        starts_one_more = more > on and len({name for name, _ in more - on}) == 1
        if starts_one_more and short_mw(other) < short_mw(priced) - 0.01:
            assert other.total_cost >= priced.total_cost - margin, sorted(more - on)

"""On a break point, the prices are those of the next MW."""

import pytest

from tests.random_markets import draw_market, write_draft
from tests.support import price_folder

STEP_MW = 0.001
CONVEX = {"ties", "twins", "equal_offers", "ramps", "bids", "dc_line"}


def on_break_points(market):
    """Every quantity is a multiple of 10 MW, so demand often ends just where a step, a ramp or a rating does."""
    for table, columns in {
        "offers": ["mw"],
        "bids": ["mw"],
        "resources": ["max_mw", "ramp_up_mw", "ramp_down_mw"],
    }.items():
        for row in market.tables[table]:
            row |= {column: 10 * (row[column] // 10 + 1) for column in columns if column in row}
    for table, key in ("offers", "resource"), ("bids", "bid"):
        market.tables[table] = list(
            {(row[key], row.get("hour"), row["mw"]): row for row in market.tables[table]}.values()
        )
    return market


@pytest.mark.parametrize("seed", [0, 2])
def test_the_prices_add_up_to_the_cost_of_a_little_more_at_every_bus(tmp_path, seed):
    market = on_break_points(draw_market(seed, CONVEX, reference="slack"))
    for branch in market.branches[: -4 if seed else None]:  # the twins come last, and keep their ratings
        branch["normal"] = 0
    results = []
    for step_mw in 0, STEP_MW, -STEP_MW:
        market.tables["demand"] = [row for row in market.tables["demand"] if "participant" not in row]
        for bus in market.buses:
            market.add("demand", location=bus, mw=step_mw, participant="Step")
        write_draft(tmp_path, market)
        results.append(price_folder(tmp_path)[2])
    priced, raised, lowered = results
    assert not raised.notices
    next_cost, last_cost = raised.total_cost - priced.total_cost, priced.total_cost - lowered.total_cost
    assert next_cost > last_cost + STEP_MW, "the market is on no break point"
    assert priced.prices.query("location_type == 'bus'")["lmp"].sum() == pytest.approx(next_cost / STEP_MW, abs=0.1)

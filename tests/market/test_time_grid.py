"""Periods that are shorter than an hour, through model, audit and publication."""

import pandas as pd
import pytest

from dayahead import Market, stages
from inputs.day import in_shorter_periods
from inputs.folder import read_day
from tests.random_markets import FEATURES, write_market
from tests.support import copy_case, last_day, price_folder

# Between them they have every kind of cost and of payment. None gains by acting on the half hour.
CASES = [
    *("core/five_bus", "core/dc_losses", "core/shortage", "core/fall_back", "core/commitment", "core/weights"),
    *("clearing/bids", "clearing/cold_start", "clearing/deployed_reserve", "clearing/fast_start"),
    *("clearing/shortage_cost", "clearing/storage", "clearing/nested_reserves", "seams/ghg_adder_marginal"),
    *("seams/loop_flow", "fair_prices/energy_limit", "fair_prices/idle_turbine", "fair_prices/make_whole"),
    *("fair_prices/surplus_charge", "fair_prices/transfer_losses", "fair_prices/average_losses_on_bids"),
]
MONEY = ["congestion_rent", "residual_loss", "transfer_revenue", "ghg_residual", "reserve_cost", "surplus_charge"]


def in_half_hours(root, monkeypatch):
    monkeypatch.setattr(stages, "read_day", lambda *given: in_shorter_periods(read_day(*given), 2))
    return Market(root).price(last_day(root))


def assert_same(found, wanted, tolerance):
    pd.testing.assert_frame_equal(found, wanted, check_exact=False, check_index_type=False, rtol=0, atol=tolerance)


@pytest.mark.parametrize("case", CASES)
def test_half_hours_give_the_prices_and_the_money_of_hours(tmp_path, monkeypatch, case):
    copy_case(case, tmp_path, mip_gap=0, loss_tolerance=1e-6)
    (inputs, _, hourly), halved = price_folder(tmp_path), in_half_hours(tmp_path, monkeypatch)
    assert halved.verdict.errors == ()
    assert halved.periods["length_h"].tolist() == [0.5] * 2 * len(inputs.periods)

    keys, parts = {"hour": int, "location": str}, ["lmp", "energy", "congestion", "loss", "ghg"]
    wanted = hourly.prices.astype(keys).set_index(list(keys))[parts].sort_index()
    minutes = (halved.prices["interval_start"] - inputs.periods.starts[0]) // pd.Timedelta(minutes=1)
    for past_the_hour in 0, 30:
        found = halved.prices.assign(hour=minutes // 60 + 1)[minutes % 60 == past_the_hour]
        assert_same(found.astype(keys).set_index(list(keys))[parts].sort_index(), wanted, 1e-3)

    def money(result, total_cost):
        lines = result.settlements.astype({"kind": str, "name": str})
        yield lines.groupby(["kind", "name"])[["mwh", *parts[1:], "total"]].sum()
        made_whole = result.make_whole.astype({"resource": str})
        yield made_whole.set_index("resource")[["cost", "revenue", "payment"]].sort_index()
        yield result.hourly_totals[MONEY].sum().to_frame()
        yield pd.DataFrame([total_cost])

    published_cost = halved.publications["total_cost"].item()
    for found, wanted in zip(money(halved, published_cost), money(hourly, hourly.total_cost), strict=True):
        assert_same(found, wanted, 0.01 if case not in ("core/dc_losses", "fair_prices/transfer_losses") else 2)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_audit_agrees_with_the_model_where_half_hours_matter(tmp_path, monkeypatch, seed):
    timed = {"commitment", "ramps", "storage", "daily_limits", "fast_start", "turbines", "deliverable_reserves"}
    assert timed < FEATURES
    write_market(tmp_path, seed, timed | {"bids", "reserves", "areas", "ghg"}, mip_gap=1, time_limit_s=0)
    assert in_half_hours(tmp_path, monkeypatch).verdict.errors == ()

"""Corrupt one result at a time, and the day is held. Each check fails in some test here."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from inputs.measurements import read_estimates
from market.results import Notice
from quality.audit import Day, audit
from quality.catalog import AUDIT_CHECKS, NOTICE_CHECKS, SUITE_CHECKS
from quality.checks import Recent, check_day
from tests.random_markets import write_market
from tests.support import checked, copy_case, price_folder

FEATURES = {"aggregates", "commitment", "ramps", "storage", "bids", "deployment", "all_contingencies", "constraints"}
FEATURES |= {"areas", "ghg", "dc_line", "fast_start", "controlled_flows"}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    root = tmp_path_factory.mktemp("market")
    when = write_market(root, 6, FEATURES, losses="dc", mip_gap=1, time_limit_s=0)
    inputs, grid, priced = price_folder(root)
    return Day(inputs, grid, priced, read_estimates(root, when, inputs.settings))


def changed(priced, view, columns, change, where):
    """The results with one row changed: of those that fit `where`, the one with the greatest value."""
    frame = getattr(priced, view).copy()
    row = (frame.query(where) if where else frame)[columns.split()[0]].abs().idxmax()
    for column in columns.split():
        frame.loc[row, column] = change(frame.loc[row, column])
    return replace(priced, **{view: frame})


def more(value):
    return value + 0.05


def turned(value):
    return -value


AUDITED = [
    ("congestion_rebuilt", "prices", "congestion lmp", more, "location_type == 'bus'"),
    ("congestion_rebuilt", "ex_ante_prices", "congestion", more, "location_type == 'zone'"),
    ("congestion_rebuilt", "binding_constraints", "shadow_price", more, ""),
    ("congestion_rebuilt", "binding_constraints", "direction", turned, "shadow_price > 1"),
    ("congestion_rebuilt", "binding_constraints", "ex_ante_shadow_price", more, ""),
    ("congestion_rebuilt", "flowgate_prices", "shadow_price", more, ""),
    ("congestion_rebuilt", "flowgate_prices", "ex_ante_shadow_price", more, ""),
    ("components_consistent", "prices", "energy lmp", more, "location_type == 'bus'"),
    ("components_consistent", "prices", "loss", turned, "location_type == 'bus'"),
    ("components_consistent", "prices", "ghg lmp", more, "location_type == 'bus' and ghg == 0 and location == '1'"),
    ("components_consistent", "delivery_factors", "delivery_factor", more, ""),
    ("aggregates_follow_weights", "prices", "energy lmp", more, "location_type == 'hub'"),
    ("aggregates_follow_weights", "prices", "loss lmp", more, "location_type == 'resource'"),
    ("aggregates_follow_weights", "weights", "weight", more, "location == 'ZONE'"),
    ("schedules_obey_offers", "schedules", "mw", lambda mw: mw + 500, ""),
    ("schedules_obey_offers", "schedules", "committed", lambda on: False, "mw > 20"),
    ("schedules_obey_offers", "storage_levels", "stored_mwh", more, ""),
    ("flows_obey_limits", "schedules", "mw", more, ""),
    ("flows_obey_limits", "cleared_bids", "mw", lambda mw: mw - 1, "bid == 'BuyFixed'"),
    ("flows_obey_limits", "dc_line_flows", "mw", turned, ""),
    ("flows_obey_limits", "binding_constraints", "flow_mw", more, ""),
    ("flows_obey_limits", "branch_flows", "flow_mw", turned, ""),
    ("flows_obey_limits", "branch_flows", "normal_mw", more, ""),
    ("flows_obey_limits", "controlled_flows", "mw", more, ""),
    ("no_better_schedule", "ex_ante_prices", "lmp", lambda lmp: -500.0, "location == 'G1'"),
    ("no_better_schedule", "cleared_bids", "mw", lambda mw: 0.0, "bid == 'BuyFixed'"),
    ("pricing_obeys_offers", "fast_start_prices", "adjusted_price", more, "not committed"),
    ("pricing_obeys_offers", "fast_start_prices", "up_to_mw", more, ""),
    ("pricing_obeys_offers", "schedules", "pricing_mw", lambda mw: mw + 500, ""),
    ("reserves_clear", "reserve_prices", "price", more, "cleared_mw > 0"),
    ("reserves_clear", "reserve_awards", "mw", more, ""),
    ("seams_clear", "transfers", "mw", lambda mw: mw - 2, ""),
    ("seams_clear", "ghg_awards", "mw", lambda mw: mw + 2, ""),
    ("congestion_rent_agrees", "hourly_totals", "congestion_rent", lambda rent: rent + 0.02, ""),
    ("congestion_rent_agrees", "settlements", "congestion", turned, ""),
    ("money_adds_up", "settlements", "total", more, ""),
    ("money_adds_up", "hourly_totals", "residual_loss", turned, ""),
    ("money_adds_up", "hourly_totals", "surplus_charge", more, ""),
    ("money_adds_up", "make_whole", "payment", more, ""),
    ("money_adds_up", "make_whole", "revenue", more, ""),
]
VALIDATED = [
    ("rows_complete", "prices", "hour", lambda hour: 1, ""),
    ("values_present", "settlements", "total", lambda total: np.nan, ""),
    ("components_sum", "prices", "lmp", more, ""),
    ("weights_sum", "weights", "weight", more, ""),
    ("delivery_factors_plausible", "delivery_factors", "delivery_factor", turned, ""),
    ("power_balance", "hourly_totals", "losses_mw", more, ""),
]


def test_the_day_as_it_was_priced_passes(day):
    assert check_day(day.inputs, day.grid, day.priced, day.estimates, Recent()).errors == ()


def test_every_error_has_a_corruption():
    elsewhere = {"gap_follows_cost", "ac_losses_rebuilt"}  # in the test files beside this one
    assert {each[0] for each in AUDITED} | elsewhere == set(AUDIT_CHECKS)
    assert {each[0] for each in VALIDATED} == set(SUITE_CHECKS)


@pytest.mark.parametrize(("check", "view", "columns", "change", "where"), AUDITED)
def test_the_audit_finds_a_corruption(day, check, view, columns, change, where):
    [first, *_] = audit(replace(day, priced=changed(day.priced, view, columns, change, where)))[check]
    assert "could not follow" not in first


@pytest.mark.parametrize(("check", "view", "columns", "change", "where"), VALIDATED)
def test_a_suite_holds_a_corrupted_day(day, check, view, columns, change, where):
    verdict = check_day(
        day.inputs, day.grid, changed(day.priced, view, columns, change, where), day.estimates, Recent()
    )
    assert not verdict.passed and check in {each.name for each in verdict.errors}


def test_the_audit_finds_a_turned_shift_factor_and_a_wrong_cost(day):
    factors = day.priced.shift_factors
    turned_round = replace(factors, vectors=factors.vectors.assign(factor=-factors.vectors["factor"]))
    found = audit(
        replace(day, priced=replace(day.priced, shift_factors=turned_round, total_cost=day.priced.total_cost - 5))
    )
    assert "against the shift factors" in found["congestion_rebuilt"][0]
    assert "the total cost" in found["money_adds_up"][0]


@pytest.mark.parametrize(
    "case", ["n_minus_1", "double_outage", "generator_contingency", "deployed_reserve", "nomogram"]
)
def test_the_audit_finds_a_dispatch_that_ignored_a_limit(tmp_path, monkeypatch, case):
    monkeypatch.setattr("market.security.active.ActiveConstraints.add_exceeded", lambda *_: 0)
    inputs, grid, priced = price_folder(copy_case(f"clearing/{case}", tmp_path))
    silent = replace(priced, binding_constraints=priced.binding_constraints[:0])
    assert "flows_obey_limits" in {check.name for check in checked(tmp_path, inputs, grid, silent).errors}


def test_a_radial_branch_is_listed_as_skipped_and_raises_no_warning(tmp_path):
    verdict = checked(tmp_path, *price_folder(copy_case("clearing/n_minus_1", tmp_path)))
    [check] = (each for each in verdict.checks if each.name == "skipped_contingencies")
    assert check.passed and "2_3_1" in check.detail


def test_warnings_are_published_with_the_day(day):
    prices = day.priced.prices.query("location == 'HUB'").assign(operating_day=date(2026, 7, 14))
    weights = day.priced.weights.assign(operating_day=date(2026, 7, 14))
    weights.loc[weights.query("location == 'HUB'").drop_duplicates("hour").index, "weight"] = 99
    recent = Recent(prices.assign(lmp=1.0), weights)
    inputs = replace(day.inputs, settings=replace(day.inputs.settings, spike_floor=5))
    noticed = replace(day.priced, notices=tuple(Notice(name, "So it is.") for name in NOTICE_CHECKS))
    verdict = check_day(inputs, day.grid, noticed, day.estimates, recent)
    assert verdict.passed
    assert {check.name for check in verdict.warnings} == {*NOTICE_CHECKS, "price_spike", "weight_jump"}

    calm = Recent(prices, pd.DataFrame(day.priced.weights.assign(operating_day=date(2026, 7, 14))))
    verdict = check_day(inputs, day.grid, day.priced, day.estimates, calm)
    assert not {check.name for check in verdict.warnings} & {"price_spike", "weight_jump"}

import json
from dataclasses import replace

import pandas as pd
import pytest

from tests.publication.made_up import DAY, made_up_day, publish_day, write_settings
from tests.publication.test_migration import unpacked


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """In hour 2 an idle unit sets the price, supply is in surplus, and the limit binds only ex ante."""
    root = write_settings(tmp_path_factory.mktemp("market"))
    inputs, priced = made_up_day()
    is_second = priced.hourly_totals["hour"] == 2
    priced = replace(
        priced,
        fast_start_prices=priced.fast_start_prices.assign(committed=~is_second),
        hourly_totals=priced.hourly_totals.assign(surplus_mw=3.0 * is_second, surplus_charge=3000.0 * is_second),
        binding_constraints=priced.binding_constraints.assign(shadow_price=12.0 * ~is_second),
    )
    publish_day(root, inputs, priced)
    return root


@pytest.fixture
def explain(market, dayahead):
    def printed(hour, location, *options):
        asked = "explain", market, "--day", DAY, "--hour", hour, "--location", location
        return " ".join(dayahead(*asked, *options).split())

    return printed


def test_an_idle_unit_that_sets_the_price_is_called_idle(explain):
    assert "Unit A idle unit Unit A 80.0" in explain(2, "Hub")
    assert "Unit A idle yes 45.0000 100.0" in explain(2, "Hub")
    assert "idle" not in explain(3, "Hub")
    facts = json.loads(explain(2, "Hub", "--json"))
    assert (facts["marginal_offers"][0]["idle"], facts["fast_start"][0]["committed"]) == (True, False)


def test_a_limit_that_binds_only_ex_ante_is_no_part_of_the_price(explain):
    assert [len(json.loads(explain(hour, "Hub", "--json"))["constraints"]) for hour in (2, 3)] == [0, 1]


def test_side_payments_are_shown_where_they_arise(explain):
    assert "by 3.0 MW in this hour. The surplus charge, 3,000.00 $" in explain(2, "Hub")
    assert "costs of 56,000.00 $ and revenue of 55,728.00 $. It is paid 272.00 $" in explain(3, "Unit A")
    assert not {"surplus", "whole,"} & set(explain(3, "Hub").split())


def test_constraints_that_offset_have_shares_of_their_sizes(tmp_path, dayahead):
    inputs, priced = made_up_day(locations={"1": "bus"})
    limits, factors = priced.binding_constraints, priced.shift_factors
    uses = [factors.uses.assign(offset=-0.75), factors.uses.assign(constraint_name="other", offset=0.749)]
    priced = replace(
        priced,
        prices=priced.prices.assign(congestion=0.012, lmp=lambda rows: rows["energy"] + rows["loss"] + 0.012),
        binding_constraints=pd.concat([limits, limits.assign(constraint_name="other")]),
        shift_factors=replace(factors, uses=pd.concat(uses)),
    )
    publish_day(write_settings(tmp_path), inputs, priced)
    asked = "explain", tmp_path, "--day", DAY, "--hour", 1, "--location", "1"
    said, facts = dayahead(*asked), json.loads(dayahead(*asked, "--json"))
    assert said.count("%") == said.count(" 50%") == 2 and "9.0000 up and 8.9880 down" in said
    assert [(row["share"], round(row["gross_share"], 2)) for row in facts["constraints"]] == [(None, 0.5)] * 2


def test_a_revision_from_before_causes_were_stored_says_so(tmp_path, dayahead):
    unpacked(tmp_path)
    said = dayahead("explain", write_settings(tmp_path), "--day", DAY, "--hour", 1, "--location", "Hub")
    assert "this revision does not record which" in said

"""The method for large markets, run on small ones, whose optimum can be proven."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from market.fleet.likely_patterns import LikelyPatterns
from market.fleet.patterns import cut_short
from market.formulation import guess
from market.formulation.model import Model
from market.losses.linearised import flat_losses
from market.scuc import search as search_module
from market.scuc.answers import Answers
from market.scuc.commitment import commit
from market.scuc.narrowing import Narrowing
from market.scuc.relaxation import relax
from market.scuc.search import Search
from market.security.rows import no_keys
from tests.random_markets import FEATURES, features_of, write_market
from tests.support import checked, load_market, price_folder

# With all of these three at once, an optimum takes minutes to prove. Other seeds have them.
EVERY_FEATURE = FEATURES - {"shortages", "negative_prices", "close_call"}


def commitment_model(market):
    model = Model(market, market.units, flat_losses(market), no_keys(), commits=True)
    model.program.tie_break[:] = 0.0
    return model


def open_for_a_few_hours(market, first):
    """A whole day's optimum would take minutes to prove."""
    is_open, units = (np.arange(len(market.time)) - first) // 5 == 0, market.units
    must_run, may_run = (np.where(is_open, own, market.workable) for own in (units.must_run, units.may_run))
    return replace(market, units=replace(units, must_run=must_run, may_run=may_run))


@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_the_bound_from_prices_lies_below_the_proven_optimum(tmp_path, monkeypatch, seed):
    features = EVERY_FEATURE if seed in (3, 4) else features_of(seed) | {"commitment", "reserves", "storage", "bids"}
    write_market(tmp_path, seed, features, losses="none", mip_gap=1e-6)
    market = open_for_a_few_hours(load_market(tmp_path), 2 * seed)
    optimum = commit(market, 600, lambda message: None).dispatch
    assert optimum.mip_gap <= 1.1e-6

    monkeypatch.setattr(search_module, "_LARGE", 0)
    search = Search(commitment_model(market), np.inf, 0.005, lambda message: None)
    relax(search)
    assert search.is_narrowed
    assert optimum.total_cost - 0.01 * abs(optimum.total_cost) <= search.bound <= optimum.total_cost + 0.01


def test_with_losses_a_narrowed_market_meets_its_gap_and_passes_the_audit(tmp_path, monkeypatch):
    write_market(tmp_path, 8, {"commitment", "ramps", "reserves", "storage", "bids", "areas", "ghg"}, losses="dc")
    usual = price_folder(tmp_path)[2]
    monkeypatch.setattr(search_module, "_LARGE", 0)
    monkeypatch.setattr(guess, "_WORTHWHILE_FROM", 0)
    inputs, grid, priced = price_folder(tmp_path)
    assert priced.lower_bound <= usual.total_cost + 1e-5 * abs(usual.total_cost)
    assert priced.mip_gap <= inputs.settings.mip_gap
    assert checked(tmp_path, inputs, grid, priced).errors == ()


@pytest.mark.parametrize("seed", range(2))
def test_a_start_from_any_prices_ends_at_the_same_optimum(tmp_path, seed):
    write_market(tmp_path, seed, {"commitment", "reserves", "storage", "bids", "all_contingencies"})
    cold = commitment_model(load_market(tmp_path))
    optimum = cold.solve(break_ties=False)
    guessed = Model(cold.market, cold.units, cold.losses, cold.active.limits.keys, commits=True)
    guessed.solver.start_at(guessed.shared_rows, np.random.default_rng(seed).normal(0, 20, len(optimum.duals)))
    assert guessed.solve(break_ties=False).cost == pytest.approx(optimum.cost, rel=1e-9)


def test_the_bound_from_prices_is_near_that_of_the_linear_program(tmp_path):
    write_market(tmp_path, 5, {"commitment", "reserves", "storage", "bids", "all_contingencies"})
    search = Search(commitment_model(load_market(tmp_path)), np.inf, 0.005, lambda message: None)
    Narrowing(search)
    relaxed = commitment_model(search.model.market).solve(break_ties=False)
    assert 0 <= relaxed.cost - search.bound + 0.01 <= 0.01 * abs(relaxed.cost)


@pytest.mark.parametrize("seed", range(3))
def test_the_smoothed_answers_are_the_gradient_of_their_profit(tmp_path, seed):
    write_market(tmp_path, seed, EVERY_FEATURE)
    model, rng = commitment_model(load_market(tmp_path)), np.random.default_rng(seed)
    answers, (margins, direction) = Answers(model), rng.normal(0, 3, (2, len(model.program.lower)))
    direction[model.resources.start.columns] = 0.0  # starts are not priced
    above, below = (answers.at(margins + step * direction, 2.0).profit for step in (1e-4, -1e-4))
    assert (above - below) / 2e-4 == pytest.approx(answers.at(margins, 2.0).values @ direction, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_likely_patterns_weigh_every_pattern_that_keeps_the_minimum_times(tmp_path, seed):
    write_market(tmp_path, seed, {"commitment", "fractions"})
    units, rng = load_market(tmp_path).units.during(0, 7), np.random.default_rng(seed)
    gain, switch_cost = rng.normal(0, 1, units.shape), rng.uniform(0, 1, (2, *units.shape))
    must_run, may_run = units.obligations()
    patterns = [np.tile(each, (len(gain), 1)) for each in product([False, True], repeat=7)]
    gains = []
    for on in patterns:
        is_barred = (np.any(cut_short(units, on), axis=0) | (must_run & ~on) | (on & ~may_run)).any(axis=1)
        paid = (on != units.before(on)) * np.where(on, *switch_cost)
        gains.append(np.where(is_barred, -np.inf, (gain * on - paid).sum(axis=1)))

    value, shares, _ = LikelyPatterns(units).choose(gain.T, switch_cost.transpose(2, 0, 1))
    assert value == pytest.approx(logsumexp(gains, axis=0), abs=1e-6)
    assert pytest.approx((softmax(gains, axis=0)[:, :, None] * patterns).sum(axis=0), abs=1e-6) == shares.T

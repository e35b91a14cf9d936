"""The assets that clear, price and settle the day."""

from datetime import UTC, datetime
from typing import Any

import pandas as pd

from assets.day_run import DayRun, Made
from assets.deadline import commitment_limit_s
from assets.reading import Averaged, Start, Weighed
from inputs.day import DayInputs
from market import prices
from market.assembly import Market, assemble
from market.commitment import commit
from market.decisions import Commitment, Dispatch
from market.dispatch import dispatch as solve_dispatch
from market.outcome import delivery_factors, priced_day
from market.prices import Prices
from market.pricing import Pricing, price
from market.settlement import settle
from market.shift_factors import shift_factors as binding_ptdf
from network.grid import Grid
from network.topology import DayNetwork, build_network

_MONEY = ("congestion_rent", "residual_loss", "transfer_revenue", "ghg_residual", "reserve_cost")


def shift_factors(run: DayRun, market_inputs: DayInputs, network_model: Grid) -> Made:
    """Each hour's topology, factorised to give any shift factor, and the contingencies that could bind."""
    network = build_network(market_inputs, network_model)
    return Made(network, network.summary())


def market_model(
    run: DayRun, initial_state: Start, shift_factors: DayNetwork, weights: Weighed, unscheduled_flows: Averaged
) -> Made:
    """Every location as weights over buses, and every limit as a weighted sum of injections."""
    inputs = initial_state.inputs
    market = assemble(inputs, shift_factors, weights.weights, unscheduled_flows.flows)
    return Made(market, {key: getattr(inputs.settings, key) for key in ("rules", "losses", "reference", "fast_start")})


def commitment(run: DayRun, market_model: Market) -> Made:
    """Which units run in each hour: the security-constrained commitment, solved within the time that is left."""
    limit_s = commitment_limit_s(market_model.inputs.settings, run.day, datetime.now(UTC))
    committed = commit(market_model, limit_s, run.progress)
    return Made(committed, committed.summary() | {"time_limit_s": limit_s})


def dispatch(run: DayRun, market_model: Market, commitment: Commitment) -> Made:
    """Schedules and delivery factors, iterated together with commitments fixed, and then the pricing solve."""
    dispatched = solve_dispatch(market_model, commitment, run.progress)
    pricing = price(market_model, dispatched)
    return Made((dispatched, pricing), dispatched.summary() | pricing.summary())


def nodal_prices(run: DayRun, market_model: Market, dispatch: tuple[Dispatch, Pricing]) -> Made:
    """The price of each bus and resource, in its energy, congestion, loss and GHG parts."""
    found = prices.nodal_prices(market_model, *dispatch)
    return Made(found, _price_range(found.prices))


def aggregate_prices(run: DayRun, market_model: Market, dispatch: tuple[Dispatch, Pricing]) -> Made:
    """The price of each hub, zone, interface and scheduling point."""
    found = prices.aggregate_prices(market_model, *dispatch)
    return Made(found, _price_range(found.prices))


def settlement(
    run: DayRun,
    market_model: Market,
    dispatch: tuple[Dispatch, Pricing],
    nodal_prices: Prices,
    aggregate_prices: Prices,
) -> Made:
    """What each schedule, bid and award is paid, and what is left over. It completes the day's results."""
    settled = settle(market_model, *dispatch, nodal_prices, aggregate_prices)
    factors = binding_ptdf(market_model, *dispatch), delivery_factors(market_model, dispatch[0])
    priced = priced_day(market_model, *dispatch, nodal_prices, aggregate_prices, *factors, settled)
    totals = {name: priced.hourly_totals[name].sum() for name in _MONEY}
    return Made(priced, {"total_cost": priced.total_cost, **totals})


def _price_range(table: pd.DataFrame) -> dict[str, Any]:
    lmp = table["lmp"]
    found = {"lowest_lmp": lmp.min(), "mean_lmp": lmp.mean(), "highest_lmp": lmp.max()} if len(lmp) else {}
    return {"locations": table["location"].nunique(), **found}

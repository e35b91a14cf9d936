"""The assets that clear, price and settle the day."""

from datetime import UTC, datetime
from typing import Any

import pandas as pd
from dagster import MaterializeResult, asset

from assets.deadline import commitment_limit_s
from assets.resources import MarketRun, materialised, stage
from dayahead.stages import FlowsWithFiles, InputsWithHistory, WeightsWithEstimates
from inputs.day import DayInputs
from market.day.assembly import Market, assemble
from market.results import PricedDay, ShiftFactors, lmp
from market.results.lmp import Prices
from market.results.ptdf import shift_factors as find_shift_factors
from market.results.settlement import settle
from market.results.tables import delivery_factors as find_delivery_factors
from market.results.tables import priced_day
from market.sced.decisions import Commitment, Dispatch
from market.sced.dispatch import dispatch as solve_dispatch
from market.sced.pricing import Pricing, price
from market.scuc.commitment import commit
from network.grid import Grid
from network.topology import DayNetwork, build_network

_MONEY = ("congestion_rent", "residual_loss", "transfer_revenue", "ghg_residual", "reserve_cost")


@asset(group_name="network")
@stage
def topology(run: MarketRun, market_inputs: DayInputs, network_model: Grid) -> MaterializeResult[DayNetwork]:
    """Each hour's branches in service, factorised to give any PTDF, and the contingencies that could bind."""
    network = build_network(market_inputs, network_model)
    return materialised(network, network.summary())


@asset(group_name="market")
@stage
def market_model(
    run: MarketRun,
    initial_state: InputsWithHistory,
    topology: DayNetwork,
    weights: WeightsWithEstimates,
    unscheduled_flows: FlowsWithFiles,
) -> MaterializeResult[Market]:
    """Every location as weights over buses, and every limit as a weighted sum of injections."""
    market = assemble(initial_state.inputs, topology, weights.weights, unscheduled_flows.flows)
    rules = {key: getattr(market.inputs.settings, key) for key in ("rules", "losses", "reference", "fast_start")}
    return materialised(market, rules)


@asset(group_name="market")
@stage
def commitment(run: MarketRun, market_model: Market) -> MaterializeResult[Commitment]:
    """Which units run in each hour: the security-constrained unit commitment (SCUC), within the time that is left."""
    limit_s = commitment_limit_s(market_model.inputs.settings, market_model.inputs.day, datetime.now(UTC))
    committed = commit(market_model, limit_s, run.progress, run.model_file(market_model.inputs.day, "scuc"))
    return materialised(committed, committed.summary() | {"time_limit_s": limit_s})


@asset(group_name="market")
@stage
def dispatch(run: MarketRun, market_model: Market, commitment: Commitment) -> MaterializeResult[Dispatch]:
    """Schedules and awards: the security-constrained economic dispatch (SCED), with commitments fixed."""
    dispatched = solve_dispatch(market_model, commitment, run.progress, run.model_file(market_model.inputs.day, "sced"))
    return materialised(dispatched, dispatched.summary())


@asset(group_name="market")
@stage
def pricing(run: MarketRun, market_model: Market, dispatch: Dispatch) -> MaterializeResult[Pricing]:
    """The pricing solve: the shadow prices of the dispatch, before and after the fast-start and eligibility rules."""
    solved = price(market_model, dispatch, run.model_file(market_model.inputs.day, "pricing"))
    return materialised(solved, solved.summary())


@asset(group_name="factors")
@stage
def shift_factors(
    run: MarketRun, market_model: Market, dispatch: Dispatch, pricing: Pricing
) -> MaterializeResult[ShiftFactors]:
    """The PTDF at every location of each monitored limit that binds."""
    ptdf = find_shift_factors(market_model, dispatch, pricing)
    limits = ptdf.uses[["constraint_name", "contingency"]].drop_duplicates()
    extremes = ptdf.uses.join(ptdf.vectors.groupby("vector")["factor"].agg(["min", "max"]), on="vector")
    metadata = {"limits": len(limits), "limits_after_an_outage": limits["contingency"].count()}
    if len(limits):
        metadata["lowest_ptdf"] = (extremes["min"] + extremes["offset"]).min()
        metadata["highest_ptdf"] = (extremes["max"] + extremes["offset"]).max()
    return materialised(ptdf, metadata)


@asset(group_name="factors")
@stage
def delivery_factors(run: MarketRun, market_model: Market, dispatch: Dispatch) -> MaterializeResult[pd.DataFrame]:
    """One less the marginal losses of each bus in each hour, at the dispatch."""
    factors = find_delivery_factors(market_model, dispatch)
    return materialised(factors, _range(factors, "delivery_factor", per="bus"))


@asset(group_name="prices")
@stage
def nodal_prices(
    run: MarketRun, market_model: Market, dispatch: Dispatch, pricing: Pricing
) -> MaterializeResult[Prices]:
    """The LMP of each bus and resource, in its energy, congestion, loss and GHG parts."""
    found = lmp.nodal_prices(market_model, dispatch, pricing)
    return materialised(found, _range(found.prices, "lmp", per="location"))


@asset(group_name="prices")
@stage
def aggregate_prices(
    run: MarketRun, market_model: Market, dispatch: Dispatch, pricing: Pricing
) -> MaterializeResult[Prices]:
    """The LMP of each hub, zone, interface and scheduling point."""
    found = lmp.aggregate_prices(market_model, dispatch, pricing)
    return materialised(found, _range(found.prices, "lmp", per="location"))


@asset(group_name="prices")
@stage
def settlement(
    run: MarketRun,
    market_model: Market,
    dispatch: Dispatch,
    pricing: Pricing,
    nodal_prices: Prices,
    aggregate_prices: Prices,
    shift_factors: ShiftFactors,
    delivery_factors: pd.DataFrame,
) -> MaterializeResult[PricedDay]:
    """What each schedule, bid and award is paid, and what is left over. It completes the day's results."""
    solved = market_model, dispatch, pricing, nodal_prices, aggregate_prices
    priced = priced_day(*solved, shift_factors, delivery_factors, settle(*solved))
    totals = {name: priced.hourly_totals[name].sum() for name in _MONEY}
    return materialised(priced, {"total_cost": priced.total_cost, **totals})


def _range(table: pd.DataFrame, column: str, per: str) -> dict[str, Any]:
    values = table[column]
    found = {f"lowest_{column}": values.min(), f"mean_{column}": values.mean(), f"highest_{column}": values.max()}
    return {"locations": table[per].nunique()} | (found if len(table) else {})

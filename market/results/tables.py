"""Put a day's results into the frames that are checked and published."""

from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from inputs.periods import period_of
from market.day.assembly import Market
from market.formulation.reserves import counted, requirements
from market.results import PricedDay, ShiftFactors
from market.results.flows import base_flows_mw, branch_flows, controlled_flows
from market.results.lmp import Prices, attribution_prices, award_prices
from market.results.served_mw import bus_shortfalls, cleared_bids
from market.results.settlement import Settlement
from market.results.warnings import notices
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from market.security.reported import limit_names

_SOLVER_NOISE_MW = 1e-6
_SHADOW_PRICES = "shadow_price", "ex_ante_shadow_price"


@threadpool_limits.wrap(1)
def priced_day(
    market: Market,
    dispatch: Dispatch,
    pricing: Pricing,
    nodal: Prices,
    aggregate: Prices,
    ptdf: ShiftFactors,
    delivery: pd.DataFrame,
    settled: Settlement,
) -> PricedDay:
    inputs, grid, schedule = market.inputs, market.network.grid, dispatch.schedule
    units, buses = market.units.names, grid.buses.index
    prices = pd.concat([nodal.prices, aggregate.prices], ignore_index=True)
    ex_ante_prices = pd.concat([nodal.ex_ante_prices, aggregate.ex_ante_prices], ignore_index=True)
    binding, ex_ante = _binding_constraints(market, pricing), pricing.ex_ante
    unserved_mw, surplus_mw = bus_shortfalls(market, schedule)
    priced_as = np.array([period.priced_as for period in market.periods])
    skipped, methods = dispatch.skipped, dispatch.convergence.methods
    dc_line_mw = schedule.injection_mw[:, market.dc_line_injections]
    bids = cleared_bids(market, schedule.bid_mw)[["hour", "bid", "mw"]]
    flows_mw = base_flows_mw(market, dispatch)
    seconds = {"commitment": dispatch.commitment_seconds, "dispatch": dispatch.seconds, "pricing": pricing.seconds}
    priced = PricedDay(
        prices=prices,
        ex_ante_prices=prices if ex_ante is pricing.ex_post else ex_ante_prices,
        schedules=_by_period(
            "resource", units, mw=schedule.output_mw.T, committed=dispatch.on.T, pricing_mw=pricing.schedule.output_mw.T
        ),
        cleared_bids=bids.assign(pricing_mw=cleared_bids(market, pricing.schedule.bid_mw)["mw"]),
        binding_constraints=binding,
        branch_flows=branch_flows(market, flows_mw),
        controlled_flows=controlled_flows(market, flows_mw),
        shift_factors=ptdf,
        delivery_factors=delivery,
        weights=market.weights.table,
        flowgate_prices=_flowgate_prices(market, binding),
        reserve_prices=_reserve_prices(market, dispatch, pricing),
        reserve_awards=inputs.reserve_offers[["hour", "resource", "product"]].assign(
            mw=schedule.award_mw,
            price=award_prices(market, pricing.ex_post),
            ex_ante_price=award_prices(market, ex_ante),
            pricing_mw=pricing.schedule.award_mw,
        ),
        transfers=settled.transfers,
        ghg_awards=inputs.ghg_offers[["hour", "resource", "ghg_area"]].assign(
            mw=schedule.attribution_mw,
            price=attribution_prices(market, pricing.ex_post),
            ex_ante_price=attribution_prices(market, ex_ante),
            pricing_mw=pricing.schedule.attribution_mw,
        ),
        unscheduled_flows=market.unscheduled.table,
        settlements=settled.settlements,
        make_whole=settled.make_whole,
        hourly_totals=settled.hourly_totals,
        bus_balances=_by_period(
            "bus",
            buses,
            losses_mw=dispatch.withdrawal_mw,
            unserved_mw=unserved_mw,
            surplus_mw=surplus_mw,
            priced_as=np.where(priced_as == np.arange(len(buses)), "", buses.to_numpy(object)[priced_as]),
        ),
        bus_coordinates=grid.buses[["map_x", "map_y"]].dropna().reset_index(names="bus"),
        loss_methods=pd.DataFrame({"hour": np.arange(1, len(methods) + 1), "method": methods}),
        dc_line_flows=_by_period("dc_line", grid.dc_lines.index, mw=dc_line_mw),
        storage_levels=_by_period(
            "resource",
            pd.Index(inputs.storage["resource"]),
            stored_mwh=schedule.stored_mwh.T,
            may_charge=schedule.may_charge.T,
            may_discharge=schedule.may_discharge.T,
        ),
        marginal_offers=pricing.ex_post.marginal_offers,
        fast_start_prices=_fast_start_prices(market, pricing),
        skipped_contingencies=pd.DataFrame(
            {
                "hour": skipped["period"] + 1,
                "contingency": market.network.cases.names[skipped["case"]],
                "reason": skipped["reason"],
            }
        ),
        end_states=_end_states(market, dispatch),
        total_cost=dispatch.total_cost,
        lower_bound=dispatch.lower_bound,
        mip_gap=dispatch.mip_gap,
        clearing_seconds=sum(seconds.values()),
        stage_seconds=seconds,
        notices=(),
    )
    return replace(priced, notices=tuple(notices(market, dispatch, pricing, priced)))


def delivery_factors(market: Market, dispatch: Dispatch) -> pd.DataFrame:
    buses = market.network.grid.buses
    is_named, priced_as = ~buses["is_internal"].to_numpy(), np.array([period.priced_as for period in market.periods])
    marginal = np.take_along_axis(dispatch.losses.marginal, priced_as, axis=1)
    return _by_period("bus", buses.index[is_named], delivery_factor=1 - marginal[:, is_named])


def _by_period(key: str, names: pd.Index, **columns: np.ndarray) -> pd.DataFrame:
    """A frame from arrays that are period x name."""
    periods = len(next(iter(columns.values())))
    labels = pd.Categorical.from_codes(np.tile(np.arange(len(names)), periods), pd.Index(names, dtype=object))
    values = {column: array.ravel() for column, array in columns.items()}
    return pd.DataFrame({"hour": np.arange(1, periods + 1).repeat(len(names)), key: labels, **values})


def _binding_constraints(market: Market, pricing: Pricing) -> pd.DataFrame:
    keys = pricing.limits.keys
    over_mw = keys["flow_mw"] - keys["limit_mw"]
    table = limit_names(market, pricing.limits).join(keys[["flow_mw", "limit_mw", *_SHADOW_PRICES]])
    return table.assign(violation_mw=over_mw.where(over_mw > 10 * _SOLVER_NOISE_MW, 0.0))


def _flowgate_prices(market: Market, binding: pd.DataFrame) -> pd.DataFrame:
    gates = market.inputs.flowgates
    gate, names = pd.factorize(gates["flowgate"])
    parts = pd.DataFrame(
        {"gate": gate, "constraint_name": gates["constraint"].to_numpy(object), "weight": gates["weight"]}
    )
    parts = parts.merge(binding, on="constraint_name")
    prices = {column: np.zeros((len(market.periods), len(names))) for column in _SHADOW_PRICES}
    for column, summed in prices.items():
        np.add.at(summed, (period_of(parts), parts["gate"]), parts["weight"] * parts[column])
    return _by_period("flowgate", names, **prices)


def _reserve_prices(market: Market, dispatch: Dispatch, pricing: Pricing) -> pd.DataFrame:
    needed, cleared_mw = requirements(market)[0], counted(market) @ dispatch.schedule.award_mw
    short_mw = needed["mw"].to_numpy(float) - cleared_mw
    return needed[["hour", "requirement"]].assign(
        price=pricing.ex_post.requirement,
        cleared_mw=cleared_mw,
        shortfall_mw=np.where(short_mw > _SOLVER_NOISE_MW, short_mw, 0.0),
        ex_ante_price=pricing.ex_ante.requirement,
    )


def _fast_start_prices(market: Market, pricing: Pricing) -> pd.DataFrame:
    adjusted = pricing.adjusted
    unit, period = np.divmod(adjusted["unit_period"].to_numpy(int), len(market.periods))
    table = adjusted.drop(columns="unit_period").assign(hour=period + 1, resource=market.units.names[unit])
    return table[~pricing.kept_ex_ante[period]]


def _end_states(market: Market, dispatch: Dispatch) -> pd.DataFrame:
    units, on, stored_mwh = market.units, dispatch.on, np.full(len(market.units.names), np.nan)
    stored_mwh[units.names.get_indexer(market.inputs.storage["resource"])] = dispatch.schedule.stored_mwh[:, -1]
    return pd.DataFrame(
        {
            "resource": units.names,
            "initial_h": np.where(on[:, -1], 1.0, -1.0) * units.hours_in_state(on)[:, -1],
            "initial_mw": dispatch.schedule.output_mw[:, -1],
            "initial_mwh": stored_mwh,
        }
    )

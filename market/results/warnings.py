"""What a reviewer should be told about a priced day."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.fleet.overrules import overruled
from market.results import Notice, PricedDay, ShiftFactors
from market.results.served_mw import cleared_bids
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from network.arrays import Flags, Floats

_MATTERS_MW = 1e-4  # less is the solver's noise
_SHOWN = 5  # names in one warning
_SPIKE = 2.0  # times the dearest offer


def notices(market: Market, dispatch: Dispatch, pricing: Pricing, priced: PricedDay) -> Iterator[Notice]:
    yield from _shortages(market, dispatch, priced)
    yield from _solves(market, dispatch, pricing.kept_ex_ante)
    yield from _spikes(market, priced)
    dead = priced.bus_balances[priced.bus_balances["priced_as"] != ""]
    dead = dead[dead["bus"].isin(market.network.grid.buses.query("not is_internal").index)]
    if len(dead):
        where = _where(dead, "bus")
        yield Notice("dead_buses", f"With no path to supply, and priced as the nearest live bus: {where}.")
    cases = market.network.cases
    # Under `all`, radial branches are skipped on every day. The published list has them, but they are no news.
    listed = priced.skipped_contingencies[
        (dispatch.skipped["case"] < cases.first_branch) | dispatch.skipped["is_named"]
    ]
    if len(listed):
        skipped = _listed(listed["contingency"] + " (" + listed["reason"] + ")")
        yield Notice("skipped_contingencies", f"Skipped: {skipped}.")
    if broken := overruled(market.declared_units, dispatch.on, dispatch.schedule.output_mw):
        yield Notice("declarations_overrule", f"Declared limits or commitments overrule {_listed(broken)}.")
    if market.inputs.lacks_day_before and not market.inputs.resources["initial_from_day"].all():
        before = market.inputs.day - timedelta(days=1)
        yield Notice("day_before_missing", f"{before} is not in the database, so units begin as the tables have them.")
    yield from market.weights.notices
    yield from market.unscheduled.notices


def _shortages(market: Market, dispatch: Dispatch, priced: PricedDay) -> Iterator[Notice]:
    inputs, totals, schedule = market.inputs, priced.hourly_totals, dispatch.schedule
    for name, mw, words in (
        ("unserved_demand", totals["unserved_mw"].to_numpy(), "of demand is not served"),
        ("surplus_supply", totals["surplus_mw"].to_numpy(), "of supply is left over"),
        ("ghg_uncovered", schedule.uncovered_mw.sum(axis=1), "of import into GHG areas has no attribution"),
    ):
        if (mw > _MATTERS_MW).any():
            yield Notice(name, f"{market.time.integrate(mw).sum():,.3f} MWh {words}, in {_hours(mw > _MATTERS_MW)}.")
    fixed = inputs.bids["price"].isna().to_numpy()
    cut = cleared_bids(market, np.where(fixed, inputs.bids["mw"] - schedule.bid_mw, 0.0))
    for name, table, key, column, words in (
        ("limit_violations", priced.binding_constraints, "constraint_name", "violation_mw", "Limits are exceeded"),
        ("reserve_shortage", priced.reserve_prices, "requirement", "shortfall_mw", "Reserves fall short"),
        ("bids_cut", cut, "bid", "mw", "Fixed bids are cut"),
    ):
        rows = table[table[column] > _MATTERS_MW]
        if len(rows):
            yield Notice(name, f"{words} by up to {rows[column].max():,.3f} MW: {_where(rows, key)}.")
    missed = _storage_missed_mwh(market, dispatch) > _MATTERS_MW
    if missed.any():
        names = _listed(inputs.storage["resource"][missed])
        yield Notice("storage_shortfall", f"No schedule can keep the stored energy asked for: {names}.")


def _storage_missed_mwh(market: Market, dispatch: Dispatch) -> Floats:
    storage, stored_mwh = market.inputs.storage, dispatch.schedule.stored_mwh
    output_mw = dispatch.schedule.output_mw[market.units.names.get_indexer(storage["resource"])]
    drawn_mwh = market.time.integrate(output_mw) * np.where(output_mw < 0, storage[["efficiency"]].to_numpy(float), 1.0)
    unexplained_mwh = abs(storage[["initial_mwh"]].to_numpy(float) - drawn_mwh.cumsum(axis=1) - stored_mwh)
    return np.maximum(unexplained_mwh.max(axis=1), storage["final_mwh"].to_numpy(float) - stored_mwh[:, -1])


def _spikes(market: Market, priced: PricedDay) -> Iterator[Notice]:
    """Prices above twice the dearest offer or adjusted cost in their hour, with the cause of the highest."""
    inputs, units, periods = market.inputs, market.units, len(market.periods)
    steps = units.steps[units.may_run.flat[units.steps.unit_period]]
    sales = inputs.bids.query("sink == ''").dropna(subset="price")
    dearest = np.zeros(periods)
    np.maximum.at(dearest, steps.unit_period % periods, steps.price)
    for table, column in (sales, "price"), (priced.fast_start_prices, "adjusted_price"):
        np.maximum.at(dearest, period_of(table), table[column].to_numpy(float))
    above = priced.prices[priced.prices["lmp"] > _SPIKE * dearest[priced.prices["hour"] - 1] + 0.005]
    if len(above):
        peak = above.loc[above["lmp"].idxmax()]
        offered = dearest[peak["hour"] - 1]
        yield Notice(
            "price_above_offers",
            f"Prices pass twice the dearest offer in {_hours(np.bincount(above['hour'] - 1) > 0)}. The highest is"
            f" {peak['lmp']:,.2f} $/MWh at {peak['location']} in hour {peak['hour']}, where the dearest offer is"
            f" {offered:,.2f}. Caused by {_listed(_causes(priced, peak, offered))}.",
        )


def _causes(priced: PricedDay, peak: pd.Series, offered: float) -> list[str]:
    """What lifts a price, in words. Each counts if it makes up a tenth of the rise above the dearest offer."""
    period, least = peak["hour"], (peak["lmp"] - offered) / 10
    causes = []
    if priced.hourly_totals["unserved_mw"][period - 1] > _MATTERS_MW:
        causes.append("unserved demand")
    factors = priced.shift_factors
    own = ShiftFactors(
        factors.uses.query("hour == @period"), factors.vectors[factors.vectors["location"] == peak["location"]]
    )
    limits = own.to_frame().merge(priced.binding_constraints)
    added = (-limits["shift_factor"] * limits["shadow_price"]).groupby(limits["constraint_name"]).sum()
    causes += [
        f"congestion on {name} ({amount:,.2f})" for name, amount in added[added > least].nlargest(_SHOWN).items()
    ]
    causes += [f"the {part} component ({peak[part]:,.2f})" for part in ("loss", "ghg") if peak[part] > least]
    for row in priced.reserve_prices.query("hour == @period and price > @least").itertuples():
        causes.append(f"{'a shortage of' if row.shortfall_mw else 'the need for'} {row.requirement} ({row.price:,.2f})")
    for row in priced.marginal_offers.query("hour == @period and kind == 'bid' and price > @offered").itertuples():
        causes.append(f"the bid {row.name} ({row.price:,.2f})")
    if not causes and len(limits):
        causes.append(f"the redispatch that {_listed(limits['constraint_name'].unique())} needs")
    return causes or ["ramp, storage or energy limits, which tie this hour to others"]


def _solves(market: Market, dispatch: Dispatch, is_kept: Flags) -> Iterator[Notice]:
    settings, convergence = market.inputs.settings, dispatch.convergence
    is_unlimited = convergence.methods == "ac_without_reactive_limits"
    if is_unlimited.any():
        detail = f"The AC power flow converged only without generators' reactive limits in {_hours(is_unlimited)}."
        yield Notice("reactive_limits_ignored", detail)
    if (fell_back := (convergence.methods != settings.losses) & ~is_unlimited).any():
        detail = f"The AC power flow did not converge in {_hours(fell_back)}."
        yield Notice("loss_fallback", f"{detail} Losses there are by the {settings.loss_fallback} method.")
    if convergence.error > settings.loss_tolerance:
        detail = (
            f"After {convergence.rounds} rounds a delivery factor is {convergence.error:.2g} from that at the dispatch."
        )
        yield Notice("loss_convergence", f"{detail} The tolerance is {settings.loss_tolerance:g}.")
    if np.isnan(dispatch.mip_gap):
        yield Notice("commitment_gap", "No valid lower bound is known, so the commitment has no proven gap.")
    elif dispatch.mip_gap > settings.mip_gap + 1e-6:
        detail = f"The proven gap is {dispatch.mip_gap:.3%}, where {settings.mip_gap:.3%} is asked for."
        yield Notice("commitment_gap", detail)
    if is_kept.any():
        detail = f"Holding the resources that may not set the price would price a shortage in {_hours(is_kept)}."
        yield Notice("ex_ante_kept", f"{detail} The ex ante prices stand there.")


def _hours(marked: Flags) -> str:
    """Such as "hours 1-3, 7"."""
    edges = np.flatnonzero(np.diff(np.r_[0, marked, 0]))
    runs = [f"{first + 1}-{end}" if end > first + 1 else str(end) for first, end in edges.reshape(-1, 2)]
    return ("hours " if marked.sum() > 1 else "hour ") + ", ".join(runs)


def _where(rows: pd.DataFrame, key: str) -> str:
    return f"{_listed(rows[key].unique())}, in {_hours(np.bincount(rows['hour'] - 1) > 0)}"


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:_SHOWN]) + (f" and {len(every) - _SHOWN} more" if len(every) > _SHOWN else "")

"""One timeline's binding periods as the frames of a priced day."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.day.unscheduled import UnscheduledFlows
from market.fleet.offers import step_starts
from market.formulation.bids import bid_widths_mw
from market.formulation.reserves import counted, requirements
from market.real_time.binding import Binding, Dispatched
from market.real_time.joining import joined_runs
from market.real_time.runs import Runs
from market.results import Notice, PricedDay
from market.results.lmp import COMPONENTS, aggregate_prices, nodal_prices
from market.results.ptdf import shift_factors
from market.results.settlement import settle
from market.results.tables import delivery_factors, priced_day
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from network.arrays import Floats

# These judge a day as one solve from its first state. In real time each run has a first state of its own.
_NOT_OF_RUNS = {"commitment_gap", "declarations_overrule", "storage_shortfall"}


@dataclass(frozen=True)
class Valued:
    market: Market
    dispatch: Dispatch
    pricing: Pricing
    parts: Floats  # component x period x node, with one more node that has no price
    priced: PricedDay


def valued(
    runs: Runs, bindings: list[Binding], executions: list[Dispatched], bid_mw: Floats | None, gap: float, word: str
) -> Valued:
    """The bids were fixed at `bid_mw`, `gap` is the worst commitment's, and the warnings call a period `word`."""
    market, timeline = runs.timeline.market, runs.timeline
    inputs = market.inputs if bid_mw is None else replace(market.inputs, bids=market.inputs.bids.assign(mw=bid_mw))
    screens = {number: timeline.screen(each.periods[0]) for number, each in enumerate(market.network.topologies)}
    market = replace(
        market,
        inputs=inputs,
        network=replace(market.network, screens=screens),
        unscheduled=UnscheduledFlows(runs.readings.published(), ()),
        periods=[each.period for each in executions],
    )
    dispatch, pricing = joined_runs(market, bindings, executions)
    nodal, aggregate = nodal_prices(market, dispatch, pricing), aggregate_prices(market, dispatch, pricing)
    ptdf, factors = shift_factors(market, dispatch, pricing), delivery_factors(market, dispatch)
    settled = settle(market, dispatch, pricing, nodal, aggregate)
    priced = priced_day(market, dispatch, pricing, nodal, aggregate, ptdf, factors, settled)
    parts = np.zeros((len(COMPONENTS), len(bindings), len(market.nodes) + 1))
    for prices in nodal, aggregate:
        parts[:, :, prices.nodes] = prices.parts

    notices = [each for each in priced.notices if each.name not in _NOT_OF_RUNS]
    if any(each.passes_storage for each in executions):
        notices.append(Notice("storage_shortfall", "Declared output or a ramp takes a store past empty or full."))
    if gap > (wanted := inputs.settings.mip_gap) + 1e-6:
        detail = f"A run's commitment has a proven gap of {gap:.3%}, where {wanted:.3%} is asked for."
        notices.append(Notice("commitment_gap", detail))
    advisory: dict[str, list[np.ndarray]] = {
        "next_mw": [each.quantities.next_mw for each in executions],
        "pricing_next_mw": [each.priced.quantities.next_mw for each in bindings],
        "may_not_fall": [each.priced.may_not_fall for each in bindings],
    }
    priced = replace(
        priced,
        schedules=priced.schedules.assign(**{name: np.concatenate(values) for name, values in advisory.items()}),
        make_whole=priced.make_whole.iloc[:0],
        total_cost=_cost(market, dispatch, priced) + sum(each.start_cost.sum() for each in bindings),
        mip_gap=gap,
        notices=tuple(Notice(each.name, re.sub(r"\bhour(?=s? \d)", word, each.detail)) for each in notices),
    )
    return Valued(market, dispatch, pricing, parts, priced)


def _cost(market: Market, dispatch: Dispatch, priced: PricedDay) -> float:
    """The objective over the binding periods, but for the starts."""
    inputs, units, schedule, settings = market.inputs, market.units, dispatch.schedule, market.inputs.settings
    steps, bids, needs, totals = units.steps, inputs.bids, inputs.reserve_demand, priced.hourly_totals
    step_mw = (schedule.output_mw.flat[steps.unit_period] - steps.from_mw).clip(0, steps.width_mw)
    sells, price, ends_mw = (bids["sink"] == "").to_numpy(), bids["price"].to_numpy(float), needs["mw"].to_numpy(float)
    cut_cost = np.where(sells, settings.surplus_cost, settings.value_of_lost_load) * (
        bid_widths_mw(bids) - schedule.bid_mw
    )
    need = requirements(market)[1]
    met_mw = (counted(market) @ schedule.award_mw)[need].clip(step_starts(need, ends_mw, 0.0), ends_mw)
    over = priced.binding_constraints.groupby(["hour", "constraint_name"], as_index=False)["violation_mw"].max()
    costs = inputs.constraints.rename(columns={"constraint": "constraint_name"}).astype({"hour": int})
    over_cost = over.merge(costs, how="left")["shortage_cost"].fillna(settings.transmission_shortage_cost)
    rates = (
        (np.arange(len(market.periods)), (units.on_cost * dispatch.on).sum(axis=0)),
        (steps.unit_period % units.shape[1], steps.price * step_mw * dispatch.on.flat[steps.unit_period]),
        (period_of(inputs.reserve_offers), inputs.reserve_offers["price"] * schedule.award_mw),
        (period_of(inputs.ghg_offers), inputs.ghg_offers["price"] * schedule.attribution_mw),
        (period_of(bids), np.where(np.isnan(price), cut_cost, np.where(sells, price, -price) * schedule.bid_mw)),
        (period_of(needs), needs["price"] * (ends_mw - met_mw)),
        (period_of(over), over["violation_mw"] * over_cost),
        (
            period_of(totals),
            settings.value_of_lost_load * totals["unserved_mw"] + settings.surplus_cost * totals["surplus_mw"],
        ),
        (period_of(totals), 2 * settings.value_of_lost_load * schedule.uncovered_mw.sum(axis=1)),
    )
    return float(sum(market.time.integrate(pd.Series(rate).to_numpy(float), period).sum() for period, rate in rates))

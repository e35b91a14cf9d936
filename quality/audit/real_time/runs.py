"""The day-ahead checks, on the binding periods of one kind of run."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np
import pandas as pd

from inputs.real_time.taking_part import interties
from quality.audit.ac_losses import ac_loss_findings
from quality.audit.cases import Sums, factors_of
from quality.audit.components import aggregate_findings, component_findings
from quality.audit.congestion import charged_weights, congestion_findings, rent_findings
from quality.audit.day import Day, Prices
from quality.audit.fast_start import adjusted_cost_findings, borne_start_costs, least_average_costs, with_fast_start
from quality.audit.findings import Findings
from quality.audit.limits import limit_findings
from quality.audit.markets import bid_findings, reserve_findings, seam_findings
from quality.audit.money import settlement_findings
from quality.audit.offers import is_storage
from quality.audit.profit import profit_findings
from quality.audit.real_time.replay import Replay
from quality.audit.real_time.schedules import (
    commitment_findings,
    held_mw,
    room_to_move_mw,
    solution_findings,
    stored_findings,
)
from quality.audit.schedules import cleared_bid_findings, read_solution
from quality.audit.ties import equal_offer_findings, identical_limit_findings
from quality.audit.weights import weight_findings

Checks = dict[str, Callable[[], Findings]]
_START_SPREAD_H = 0.25


def run_checks(run: Replay, carries_interties: bool) -> Checks:
    """If it `carries_interties`, their shadow prices are another run's, and had no say in these schedules."""
    day = run.day
    dispatched = cache(lambda: read_solution(day, run.offers, run.runs, "mw", "ex_ante_price"))
    repriced = cache(lambda: read_solution(day, run.offers, run.runs, "pricing_mw", "price"))
    start_per_h = cache(lambda: borne_start_costs(day, run.runs, run.began.latest_start_cost, _START_SPREAD_H))
    adjusted = cache(lambda: least_average_costs(day, run.offers, run.runs, start_per_h(), run.may_idle))
    pricing_offers = cache(lambda: with_fast_start(run.offers, adjusted()))
    room = cache(
        lambda: room_to_move_mw(run, run.offers, dispatched(), day.by_resource(day.priced.schedules, "next_mw"))
    )
    charged = cache(lambda: charged_weights(run.hours, run.cases, day.priced.binding_constraints))
    ex_ante_charged = cache(lambda: charged_weights(run.hours, run.cases, day.ex_ante_limits))
    own = cache(lambda: without_interties(run) if carries_interties else day)

    def is_repriced() -> np.ndarray:
        """A period that keeps its ex ante prices lists no adjusted cost."""
        lists_any = day.by_hour(day.priced.fast_start_prices, np.ones(len(day.priced.fast_start_prices))) > 0
        return (lists_any | (not day.noticed("ex_ante_kept")))[:, None]

    def profits() -> Findings:
        # What a store does now is tied to the whole look-ahead, which is not published.
        next_mw, pricing_next_mw = (
            day.by_resource(day.priced.schedules, each) for each in ("next_mw", "pricing_next_mw")
        )
        free = ~is_storage(day) | (np.isnan(next_mw) & np.isnan(held_mw(run)))
        yield from profit_findings(
            day, run.offers, run.runs, dispatched(), own().ex_ante_prices, free, "ex ante ", room()
        )
        free &= day.inputs.resources["sets_price"].to_numpy(bool) & ~is_storage(day) & is_repriced()
        free &= day.by_resource(day.priced.schedules, "may_not_fall") == 0
        left = room_to_move_mw(run, pricing_offers(), repriced(), pricing_next_mw)
        yield from profit_findings(day, pricing_offers(), run.runs, repriced(), own().prices, free, "", left)
        yield from bid_findings(own(), run.hours)

    def pricing_solve() -> Findings:
        yield from adjusted_cost_findings(day, adjusted())
        yield from (f"in the pricing solve, {each}" for each in solution_findings(run, pricing_offers(), repriced()))

    return {
        "schedules_obey_offers": lambda: chain(
            commitment_findings(run),
            solution_findings(run, run.offers, dispatched()),
            cleared_bid_findings(day),
            stored_findings(run),
        ),
        "flows_obey_limits": lambda: limit_findings(own(), run.hours, run.cases),
        "no_better_schedule": profits,
        "pricing_obeys_offers": pricing_solve,
        "congestion_rebuilt": lambda: congestion_findings(
            day, run.hours, {"": charged(), "ex ante ": ex_ante_charged()}
        ),
        "components_consistent": lambda: component_findings(day, run.hours),
        "ac_losses_rebuilt": lambda: ac_loss_findings(day, run.hours),
        "aggregates_follow_weights": lambda: chain(weight_findings(day), aggregate_findings(day, run.hours)),
        "reserves_clear": lambda: reserve_findings(day, run.hours, run.cases),
        "seams_clear": lambda: seam_findings(day, run.hours),
        "congestion_rent_agrees": lambda: rent_findings(day, run.hours, charged()),
        "money_adds_up": lambda: settlement_findings(day),
        "ties_shared": lambda: chain(
            equal_offer_findings(day, run.offers, room(), are_linked=False),
            identical_limit_findings(day, run.hours, run.cases),
        ),
    }


def second_execution_checks(run: Replay, is_relaxed: np.ndarray) -> Checks:
    """Its prices are those of the first execution, so only its quantities can be held to the rules."""
    day, limits = run.day, run.day.priced.binding_constraints
    solution = cache(lambda: read_solution(day, run.offers, run.runs, "mw", "ex_ante_price"))
    limits = limits[~limits["constraint_name"].isin(interties(day.inputs))].assign(ex_ante_shadow_price=0.0)
    unpriced = replace(day, priced=replace(day.priced, binding_constraints=limits.reset_index(drop=True)))
    return {
        "schedules_obey_offers": lambda: chain(
            commitment_findings(run),
            solution_findings(run, run.offers, solution(), is_relaxed),
            cleared_bid_findings(day),
            stored_findings(run),
        ),
        "flows_obey_limits": lambda: limit_findings(unpriced, run.hours, run.cases),
        "money_adds_up": lambda: settlement_findings(day),
    }


def without_interties(run: Replay) -> Day:
    day, rows = run.day, run.day.priced.binding_constraints
    is_intertie = rows["constraint_name"].isin(interties(day.inputs))
    if not is_intertie.any():
        return day

    def less(frame: pd.DataFrame, prices: Prices, column: str) -> pd.DataFrame:
        weights: list[Sums] = charged_weights(run.hours, run.cases, rows[is_intertie].assign(shadow_price=rows[column]))
        carried = -np.array([factors_of(*each)[0] for each in zip(run.hours, weights, strict=True)])
        return frame.assign(
            **{part: day.at_locations(prices[part] - carried, frame, "location") for part in ("lmp", "congestion")}
        )

    priced = replace(
        day.priced,
        binding_constraints=rows[~is_intertie].reset_index(drop=True),
        prices=less(day.priced.prices, day.prices, "shadow_price"),
        ex_ante_prices=less(day.priced.ex_ante_prices, day.ex_ante_prices, "ex_ante_shadow_price"),
    )
    return replace(day, priced=priced)

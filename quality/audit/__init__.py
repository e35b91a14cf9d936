"""The audit: it checks the results against the inputs, and shares no code with the model that produced them."""

from collections.abc import Callable
from functools import cache
from itertools import chain, islice

import numpy as np

from quality.audit.ac_losses import ac_loss_findings
from quality.audit.cases import Cases
from quality.audit.commitments import commitment_findings, read_runs
from quality.audit.components import aggregate_findings, component_findings
from quality.audit.congestion import charged_weights, congestion_findings, rent_findings
from quality.audit.day import Day
from quality.audit.fast_start import adjusted_cost_findings, least_average_costs, with_fast_start
from quality.audit.findings import Findings
from quality.audit.limits import limit_findings
from quality.audit.markets import bid_findings, reserve_findings, seam_findings
from quality.audit.money import cost_findings, gap_findings, make_whole_findings, settlement_findings
from quality.audit.offers import is_storage, read_offers
from quality.audit.places import read_hours
from quality.audit.profit import profit_findings
from quality.audit.schedules import read_solution, room_mw, schedule_findings, solution_findings
from quality.audit.ties import equal_offer_findings, identical_limit_findings
from quality.audit.weights import weight_findings

_MOST_FINDINGS = 20


def audit(day: Day) -> dict[str, list[str]]:
    """What is wrong, by the name of the check. One that it could not carry out is left out."""
    priced = day.priced
    offers, runs, hours, cases = (
        cache(lambda read=read: read(day)) for read in (read_offers, read_runs, read_hours, Cases)
    )
    dispatched = cache(lambda: read_solution(day, offers(), runs(), "mw", "ex_ante_price"))
    adjusted = cache(lambda: least_average_costs(day, offers(), runs()))
    pricing_offers = cache(lambda: with_fast_start(offers(), adjusted()))
    repriced = cache(lambda: read_solution(day, offers(), runs(), "pricing_mw", "price"))
    is_one_solve = not day.noticed("ex_ante_kept")  # otherwise the day's prices come from two
    charged = cache(lambda: charged_weights(hours(), cases(), priced.binding_constraints))

    not_run: set[str] = set()

    def ac_losses() -> Findings:
        if (yield from ac_loss_findings(day, hours())):
            not_run.add("ac_losses_rebuilt")

    def profits() -> Findings:
        free = np.ones_like(day.committed)
        yield from profit_findings(day, offers(), runs(), dispatched(), day.ex_ante_prices, free, "ex ante ")
        if is_one_solve:
            free &= day.inputs.resources["sets_price"].to_numpy(bool) & ~is_storage(day)
            yield from profit_findings(day, pricing_offers(), runs(), repriced(), day.prices, free, "")
        yield from bid_findings(day, hours())

    def pricing_solve() -> Findings:
        yield from adjusted_cost_findings(day, adjusted())
        if is_one_solve:
            found = solution_findings(day, pricing_offers(), runs(), repriced())
            yield from (f"in the pricing solve, {each}" for each in found)

    checks: dict[str, Callable[[], Findings]] = {
        "schedules_obey_offers": lambda: chain(
            commitment_findings(day, offers(), runs()), schedule_findings(day, offers(), runs(), dispatched())
        ),
        "flows_obey_limits": lambda: limit_findings(day, hours(), cases()),
        "no_better_schedule": profits,
        "pricing_obeys_offers": pricing_solve,
        "congestion_rebuilt": lambda: congestion_findings(
            day, hours(), {"": charged(), "ex ante ": charged_weights(hours(), cases(), day.ex_ante_limits)}
        ),
        "components_consistent": lambda: component_findings(day, hours()),
        "ac_losses_rebuilt": ac_losses,
        "aggregates_follow_weights": lambda: chain(weight_findings(day), aggregate_findings(day, hours())),
        "reserves_clear": lambda: reserve_findings(day, hours(), cases()),
        "seams_clear": lambda: seam_findings(day, hours()),
        "congestion_rent_agrees": lambda: rent_findings(day, hours(), charged()),
        "money_adds_up": lambda: chain(
            settlement_findings(day),
            cost_findings(day, offers(), runs(), dispatched()),
            make_whole_findings(day, offers(), runs(), dispatched()),
        ),
        "gap_follows_cost": lambda: gap_findings(day),
        "ties_shared": lambda: chain(
            equal_offer_findings(day, offers(), room_mw(day, offers(), runs(), dispatched())),
            identical_limit_findings(day, hours(), cases()),
        ),
    }
    found = {name: first_findings(check) for name, check in checks.items()}
    return {name: faults for name, faults in found.items() if name not in not_run}


def first_findings(check: Callable[[], Findings]) -> list[str]:
    try:
        return list(islice(check(), _MOST_FINDINGS))
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
        # Results too broken to audit hold the day like any others, so that they can be looked at.
        return [f"the audit could not follow the results ({type(error).__name__}: {error})"]

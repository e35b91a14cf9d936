"""Fast-start units, committed or idle, enter the pricing solve at their least average cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from quality.audit.commitments import Runs, free_to_start, start_costs
from quality.audit.day import Day
from quality.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, Findings, outside, unequal, where
from quality.audit.offers import Offers, between, is_storage


def least_average_costs(
    day: Day, offers: Offers, runs: Runs, start_per_h: np.ndarray | None = None, may_idle: np.ndarray | bool = True
) -> pd.DataFrame:
    """A row for each adjusted hour (from 0) and resource (a position): the `price`, and the `end_mw` that gives it.

    Outputs from `first_mw` to `last_mw` come as near as makes no difference. Real time gives what each period bears
    of a start, and the resources that count while idle.
    """
    settings, resources = day.inputs.settings, day.inputs.resources
    could_go_on = ~day.committed & runs.was_on
    is_idle = (could_go_on | free_to_start(day, offers, runs)) & may_idle
    is_adjusted = (settings.fast_start & day.committed) | (settings.offline_fast_start & is_idle)
    is_adjusted &= (resources["fast_start"] & resources["sets_price"]).to_numpy(bool) & ~is_storage(day)
    is_adjusted &= (offers.declared == "economic") & (offers.high_mw > 0) & (offers.low_mw >= 0)

    # Average cost is least at the minimum or at the end of a step.
    steps = offers.steps[is_adjusted[offers.steps["hour"], offers.steps["resource"]]]
    hour, resource = np.nonzero(is_adjusted)
    at_minimum = pd.DataFrame({"hour": hour, "resource": resource, "end_mw": offers.low_mw[is_adjusted], "cost": 0.0})
    cost = (steps["price"] * (steps["end_mw"] - steps["start_mw"])).groupby([steps["hour"], steps["resource"]]).cumsum()
    points = pd.concat([at_minimum, steps.assign(cost=cost)], ignore_index=True).query("end_mw > 0")
    if start_per_h is None:  # a start is borne throughout the first hour of its run
        start_per_h = borne_start_costs(day, runs, latest_start_costs(day, runs, 0.0), 1.0)
    fixed_cost = resources["min_gen_cost"].to_numpy(float) + start_per_h
    points["price"] = (points["cost"] + fixed_cost[points["hour"], points["resource"]]) / points["end_mw"]
    least = points.groupby(["hour", "resource"])["price"].transform("min")
    cheapest = points[points["price"] <= least + PRICE_TOLERANCE].sort_values("price")
    return cheapest.groupby(["hour", "resource"], as_index=False).agg(
        price=("price", "first"), end_mw=("end_mw", "first"), first_mw=("end_mw", "min"), last_mw=("end_mw", "max")
    )


def latest_start_costs(day: Day, runs: Runs, before_the_day: np.ndarray | float) -> np.ndarray:
    """Hour x resource: what its last start before that hour cost."""
    paid = np.where(runs.starts, start_costs(day, runs), np.nan)
    return pd.DataFrame(np.vstack([np.broadcast_to(before_the_day, paid.shape[1]), paid[:-1]])).ffill().to_numpy()


def borne_start_costs(day: Day, runs: Runs, latest: np.ndarray, spread_h: float) -> np.ndarray:
    """Hour x resource, in $/h: a start's cost, spread over the first `spread_h` of the run."""
    is_young = day.committed & runs.was_on & (runs.lasted_h < spread_h - 1e-9)
    return np.where(is_young, latest, start_costs(day, runs)) / spread_h


def with_fast_start(offers: Offers, adjusted: pd.DataFrame) -> Offers:
    """The offers of the pricing solve."""
    unit_hour = adjusted["hour"], adjusted["resource"]
    is_adjusted, from_mw = np.zeros_like(offers.may_run), offers.low_mw.copy()
    is_adjusted[unit_hour], from_mw[unit_hour] = True, adjusted["end_mw"]
    first_steps = adjusted.assign(start_mw=0.0)[offers.steps.columns]
    return replace(
        offers,
        may_run=offers.may_run | is_adjusted,
        low_mw=np.where(is_adjusted, 0.0, offers.low_mw),
        follows_ramps=~is_adjusted,
        steps=pd.concat([first_steps, between(offers.steps, from_mw, offers.high_mw)], ignore_index=True),
    )


def adjusted_cost_findings(day: Day, adjusted: pd.DataFrame) -> Findings:
    rows, names = day.priced.fast_start_prices, day.resources
    unit_hour = adjusted["hour"].to_numpy(), adjusted["resource"].to_numpy()
    is_listed, is_due = day.by_resource(rows.assign(one=1.0), "one") > 0, np.zeros_like(day.committed)
    is_due[unit_hour] = True
    if day.noticed("ex_ante_kept"):  # an hour that keeps its ex ante prices lists none
        is_due &= is_listed.any(axis=1, keepdims=True)
    yield from where(is_due & ~is_listed, lambda h, r: f"{names[r]} has no adjusted cost in hour {h + 1}")
    yield from where(is_listed & ~is_due, lambda h, r: f"{names[r]} may have no adjusted cost in hour {h + 1}")
    misstated = is_listed & ((day.by_resource(rows, "committed") > 0) != day.committed)
    yield from where(
        misstated, lambda h, r: f"the adjusted cost of {names[r]} in hour {h + 1} has the wrong commitment"
    )

    own = adjusted[is_listed[unit_hour]]
    hour, resource = own["hour"].to_numpy(), own["resource"].to_numpy()
    price, up_to_mw = (day.by_resource(rows, column)[hour, resource] for column in ("adjusted_price", "up_to_mw"))
    yield from unequal(
        price,
        own["price"].to_numpy(),
        PRICE_TOLERANCE,
        lambda row: f"the adjusted cost of {names[resource[row]]} in hour {hour[row] + 1}",
    )
    yield from outside(
        up_to_mw,
        own["first_mw"].to_numpy(),
        own["last_mw"].to_numpy(),
        MW_TOLERANCE,
        lambda row: f"the output of least average cost of {names[resource[row]]} in hour {hour[row] + 1}",
    )

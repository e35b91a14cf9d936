"""What each resource offered in each hour."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quality.audit.day import Day, hours_of, positions


@dataclass(frozen=True)
class Offers:
    """Arrays are hour x resource, and hold while the resource is committed."""

    low_mw: np.ndarray
    high_mw: np.ndarray
    declared: np.ndarray  # economic, on or off
    follows_ramps: np.ndarray
    steps: pd.DataFrame  # hour (from 0), resource (a position), start_mw, end_mw, price; none spans zero


def read_offers(day: Day) -> Offers:
    available, offers = day.inputs.availability, day.inputs.offers
    low_mw, max_mw = day.by_resource(available, "min_mw"), day.by_resource(available, "max_mw")
    low_mw = np.minimum(low_mw, max_mw)
    declared = np.empty(low_mw.shape, object)
    declared[hours_of(available), positions(day.resources, available["resource"])] = available["commitment"]

    steps = pd.DataFrame(
        {"hour": hours_of(offers), "resource": positions(day.resources, offers["resource"])}
        | {"end_mw": offers["mw"].to_numpy(float), "price": offers["price"].to_numpy(float)}
    )
    # Storage may always idle.
    is_last = ~steps.duplicated(["hour", "resource"], keep="last") & is_storage(day)[steps["resource"]]
    steps["end_mw"] = steps["end_mw"].mask(is_last & (steps["end_mw"] < 0), 0.0)
    offered_mw = np.full(low_mw.shape, -np.inf)
    np.maximum.at(offered_mw, (steps["hour"], steps["resource"]), steps["end_mw"])
    hour, resource = np.nonzero(is_storage(day) & np.isinf(offered_mw))
    offered_mw[hour, resource] = np.inf
    high_mw = np.maximum(low_mw, np.minimum(max_mw, offered_mw))

    at_no_cost = pd.DataFrame({"hour": hour, "resource": resource, "end_mw": np.inf, "price": 0.0})
    steps = pd.concat([steps, at_no_cost]).sort_values(["hour", "resource", "end_mw"], ignore_index=True)
    steps["start_mw"] = steps.groupby(["hour", "resource"])["end_mw"].shift(fill_value=-np.inf)
    zero_mw = np.clip(0.0, low_mw, high_mw)
    steps = pd.concat([_between(steps, low_mw, zero_mw), _between(steps, zero_mw, high_mw)])
    steps = steps.sort_values(["hour", "resource", "start_mw"], ignore_index=True)
    return Offers(low_mw, high_mw, declared, np.ones(low_mw.shape, bool), steps)


def is_storage(day: Day) -> np.ndarray:
    return day.resources.isin(day.inputs.storage["resource"])


def used_mw(steps: pd.DataFrame, output_mw: np.ndarray) -> np.ndarray:
    """How much of each step an output takes."""
    start_mw, end_mw = steps["start_mw"].to_numpy(), steps["end_mw"].to_numpy()
    return np.clip(output_mw[steps["hour"], steps["resource"]], start_mw, end_mw) - start_mw


def with_fast_start(day: Day, offers: Offers, fixed_cost: np.ndarray) -> Offers:
    """The offers of the pricing solve. `fixed_cost` is each hour's minimum-generation and start-up cost."""
    eligible = (day.inputs.resources["fast_start"] & day.inputs.resources["sets_price"]).to_numpy(bool)
    relaxed = day.inputs.settings.fast_start & eligible & ~is_storage(day) & day.committed
    relaxed &= (offers.declared == "economic") & (offers.high_mw > 0) & (offers.low_mw >= 0)
    steps = offers.steps[relaxed[offers.steps["hour"], offers.steps["resource"]]]
    hour, resource = np.nonzero(relaxed)
    at_minimum = pd.DataFrame({"hour": hour, "resource": resource, "end_mw": offers.low_mw[relaxed], "cost": 0.0})
    cost = (steps["price"] * (steps["end_mw"] - steps["start_mw"])).groupby([steps["hour"], steps["resource"]]).cumsum()
    points = pd.concat([at_minimum, steps.assign(cost=cost)], ignore_index=True).query("end_mw > 0")
    points["price"] = (points["cost"] + fixed_cost[points["hour"], points["resource"]]) / points["end_mw"]
    cheapest = points.sort_values("price").drop_duplicates(["hour", "resource"]).assign(start_mw=0.0)

    from_mw = offers.low_mw.copy()
    from_mw[cheapest["hour"], cheapest["resource"]] = cheapest["end_mw"]
    steps = pd.concat([cheapest[steps.columns], _between(offers.steps, from_mw, offers.high_mw)], ignore_index=True)
    return replace(offers, low_mw=np.where(relaxed, 0.0, offers.low_mw), follows_ramps=~relaxed, steps=steps)


def _between(steps: pd.DataFrame, low_mw: np.ndarray, high_mw: np.ndarray) -> pd.DataFrame:
    cell = steps["hour"], steps["resource"]
    cut = steps.assign(**{end: steps[end].clip(low_mw[cell], high_mw[cell]) for end in ("start_mw", "end_mw")})
    return cut[cut["end_mw"] > cut["start_mw"]]

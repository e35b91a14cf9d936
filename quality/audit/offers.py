"""What each resource offered in each hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quality.audit.day import Day, hours_of, positions


@dataclass(frozen=True)
class Offers:
    """Arrays are hour x resource, and hold where the resource `may_run`."""

    may_run: np.ndarray  # it is committed, or else an idle fast-start unit in the pricing solve
    low_mw: np.ndarray
    high_mw: np.ndarray
    declared: np.ndarray  # economic, on or off
    follows_ramps: np.ndarray
    forced_cost: np.ndarray  # what storage that may not idle offered for the MW between zero and its range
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
    forced = between(steps[is_storage(day)[steps["resource"]]], zero_mw.clip(max=0), zero_mw.clip(min=0))
    forced_cost = np.sign(zero_mw) * summed(forced, forced["price"] * (forced["end_mw"] - forced["start_mw"]), low_mw)
    steps = pd.concat([between(steps, low_mw, zero_mw), between(steps, zero_mw, high_mw)])
    steps = steps.sort_values(["hour", "resource", "start_mw"], ignore_index=True)
    return Offers(day.committed, low_mw, high_mw, declared, np.ones(low_mw.shape, bool), forced_cost, steps)


def is_storage(day: Day) -> np.ndarray:
    return day.resources.isin(day.inputs.storage["resource"])


def summed(rows: pd.DataFrame, values: pd.Series | np.ndarray, like: np.ndarray) -> np.ndarray:
    """A value for each row with an hour (from 0) and a resource (a position), added up by hour x resource."""
    sums = np.zeros(like.shape)
    np.add.at(sums, (rows["hour"], rows["resource"]), np.asarray(values, float))
    return sums


def used_mw(steps: pd.DataFrame, output_mw: np.ndarray) -> np.ndarray:
    """How much of each step an output takes."""
    start_mw, end_mw = steps["start_mw"].to_numpy(), steps["end_mw"].to_numpy()
    return np.clip(output_mw[steps["hour"], steps["resource"]], start_mw, end_mw) - start_mw


def between(steps: pd.DataFrame, low_mw: np.ndarray, high_mw: np.ndarray) -> pd.DataFrame:
    """The parts of the steps that lie between two outputs."""
    least_mw, most_mw = (mw[steps["hour"], steps["resource"]] for mw in (low_mw, high_mw))
    cut = steps.assign(**{end: steps[end].clip(least_mw, most_mw) for end in ("start_mw", "end_mw")})
    return cut[cut["end_mw"] > cut["start_mw"]]

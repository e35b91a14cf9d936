"""Schedules, awards and cleared bids stay within what was offered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quality.audit.commitments import Runs, may_be_overruled
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.findings import MW_TOLERANCE, Findings, outside, unequal, where
from quality.audit.offers import Offers, is_storage


@dataclass(frozen=True)
class Solution:
    """What one solve gave the resources. A row of each frame is an offer in an hour.

    Both have hour (from 0), resource (a position), offered_mw, cost, mw and price; `reserves` also is_up.
    """

    output_mw: np.ndarray
    reserves: pd.DataFrame
    attributions: pd.DataFrame

    def summed_mw(self, awards: pd.DataFrame) -> np.ndarray:
        sums = np.zeros_like(self.output_mw)
        np.add.at(sums, (awards["hour"], awards["resource"]), awards["mw"])
        return sums


def read_solution(day: Day, offers: Offers, mw: str, price: str) -> Solution:
    """`mw` and `price` name the columns of the results that belong to that solve."""

    def awarded(offered: pd.DataFrame, awards: pd.DataFrame, key: str) -> pd.DataFrame:
        found = matching(offered, awards, "resource", key)
        return pd.DataFrame(
            {"hour": hours_of(offered), "resource": positions(day.resources, offered["resource"])}
            | {"offered_mw": offered["mw"].to_numpy(float), "cost": offered["price"].to_numpy(float)}
            | {"mw": found[mw].to_numpy(float), "price": found[price].to_numpy(float)}
        )

    offered, products = day.inputs.reserve_offers, day.inputs.reserve_products
    reserves = awarded(offered, day.priced.reserve_awards, "product")
    reserves["is_up"] = offered["product"].isin(products.loc[products["direction"] == "up", "product"]).to_numpy()
    cell = reserves["hour"], reserves["resource"]
    offline_mw = offered["offline_mw"].fillna(0).to_numpy(float) * (offers.declared[cell] != "off") * reserves["is_up"]
    reserves["offered_mw"] = np.where(day.committed[cell], reserves["offered_mw"], offline_mw)
    attributions = awarded(day.inputs.ghg_offers, day.priced.ghg_awards, "ghg_area")
    return Solution(day.by_resource(day.priced.schedules, mw), reserves, attributions)


def room_mw(day: Day, offers: Offers, runs: Runs, solution: Solution) -> dict[str, np.ndarray]:
    """By how much each resource stays within each of its limits in each hour. For stored energy it is MWh."""

    def own(column: str) -> np.ndarray:
        return day.inputs.resources[column].to_numpy(float)

    def applying(holds: np.ndarray, room: np.ndarray) -> np.ndarray:
        return np.where(holds & ~np.isnan(room), room, np.inf)

    output_mw, reserves, ramped = solution.output_mw, solution.reserves, offers.follows_ramps
    before_mw = np.vstack([own("initial_mw"), output_mw[:-1]])
    ramping = day.committed & runs.was_on & ramped & np.vstack([ramped[:1], ramped[:-1]])
    last_hour = np.vstack([runs.stops[1:], np.zeros_like(runs.stops[:1])])
    stored_mwh, least_mwh, most_mwh = stored_energy(day, output_mw)
    if day.noticed("storage_shortfall"):  # declared output may have passed what the store holds
        stored_mwh = day.by_resource(day.priced.storage_levels, "stored_mwh")
    return {
        "offered maximum": offers.high_mw - output_mw - solution.summed_mw(reserves[reserves["is_up"]]),
        "minimum": output_mw - solution.summed_mw(reserves[~reserves["is_up"]]) - offers.low_mw * day.committed,
        "ramp_up_mw": applying(ramping, own("ramp_up_mw") - (output_mw - before_mw)),
        "ramp_down_mw": applying(ramping, own("ramp_down_mw") + (output_mw - before_mw)),
        "startup_mw": applying(runs.starts & ramped, own("startup_mw") - output_mw),
        "shutdown_mw": applying(last_hour & ramped, own("shutdown_mw") - output_mw),
        "output with its GHG attributions": output_mw.clip(min=0) - solution.summed_mw(solution.attributions),
        "energy_mwh": applying(is_storage(day), most_mwh - stored_mwh),
        "least stored energy": applying(is_storage(day), stored_mwh - least_mwh),
    }


def storage_column(day: Day, column: str) -> np.ndarray:
    """By resource, with NaN for those that store nothing."""
    return day.inputs.storage.set_index("resource")[column].reindex(day.resources).to_numpy(float)


def stored_energy(day: Day, output_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """MWh at the end of each hour, and the least and most allowed."""
    drawn_mwh = np.where(output_mw < 0, output_mw * storage_column(day, "efficiency"), output_mw)
    least_mwh = np.zeros_like(output_mw)
    least_mwh[-1] = storage_column(day, "final_mwh")
    return storage_column(day, "initial_mwh") - drawn_mwh.cumsum(axis=0), least_mwh, storage_column(day, "energy_mwh")


def schedule_findings(day: Day, offers: Offers, runs: Runs, solution: Solution) -> Findings:
    names = day.resources
    running = (abs(day.output_mw) > MW_TOLERANCE) & ~day.committed
    yield from where(running, lambda h, r: f"{names[r]} runs in hour {h + 1} without being committed")
    overruled, is_short = may_be_overruled(day, offers, runs), np.bool_(day.noticed("storage_shortfall"))
    excused = dict.fromkeys(("ramp_up_mw", "ramp_down_mw", "startup_mw", "shutdown_mw"), overruled)
    excused |= dict.fromkeys(("energy_mwh", "least stored energy"), is_short & is_storage(day))
    for limit, room in room_mw(day, offers, runs, solution).items():
        yield from where(
            (room < -MW_TOLERANCE) & ~excused.get(limit, np.False_),
            lambda h, r, limit=limit, room=room: f"{names[r]} passes its {limit} by {-room[h, r]:.3f} in hour {h + 1}",
        )
    for kind, awards in ("reserve award", solution.reserves), ("GHG attribution", solution.attributions):
        yield from outside(
            awards["mw"].to_numpy(),
            0,
            awards["offered_mw"].to_numpy(),
            MW_TOLERANCE,
            lambda row, kind=kind, awards=awards: (
                f"a {kind} of {names[awards['resource'].iloc[row]]} in hour {awards['hour'].iloc[row] + 1}"
            ),
        )
    bids = day.bids
    yield from outside(
        bids["cleared_mw"].to_numpy(),
        0,
        bids["mw"].to_numpy(),
        MW_TOLERANCE,
        lambda row: f"bid {bids['bid'].iloc[row]} in hour {bids['hour'].iloc[row]}",
    )
    yield from unequal(
        day.by_resource(day.priced.storage_levels, "stored_mwh"),
        np.nan_to_num(stored_energy(day, day.output_mw)[0]),
        np.inf if is_short else MW_TOLERANCE,
        lambda h, r: f"the energy stored by {names[r]} after hour {h + 1}",
    )

"""Schedules, awards and cleared bids stay within what was offered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quality.audit.commitments import Runs, free_to_start, may_be_overruled
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.findings import MW_TOLERANCE, Findings, outside, unequal, where
from quality.audit.offers import Offers, is_storage, summed


@dataclass(frozen=True)
class Solution:
    """What one solve gave the resources. A row of each frame is an offer in an hour.

    Both have hour (from 0), resource (a position), offered_mw, cost, mw and price; `reserves` also is_up
    and sustain_h.
    """

    output_mw: np.ndarray
    reserves: pd.DataFrame
    attributions: pd.DataFrame

    def summed_mw(self, awards: pd.DataFrame) -> np.ndarray:
        return summed(awards, awards["mw"], self.output_mw)

    def sustained_mwh(self, awards: pd.DataFrame) -> np.ndarray:
        return summed(awards, awards["mw"] * awards["sustain_h"], self.output_mw)


def read_solution(day: Day, offers: Offers, runs: Runs, mw: str, price: str) -> Solution:
    """`mw` and `price` name the columns of the results that belong to that solve."""

    def awarded(offered: pd.DataFrame, awards: pd.DataFrame, key: str) -> pd.DataFrame:
        found = matching(offered, awards, "resource", key)
        return pd.DataFrame(
            {"hour": hours_of(offered), "resource": positions(day.resources, offered["resource"])}
            | {"offered_mw": offered["mw"].to_numpy(float), "cost": offered["price"].to_numpy(float)}
            | {"mw": found[mw].to_numpy(float), "price": found[price].to_numpy(float)}
        )

    offered = day.inputs.reserve_offers
    products = day.inputs.reserve_products.set_index("product").reindex(offered["product"].to_numpy(object))
    reserves = awarded(offered, day.priced.reserve_awards, "product")
    reserves["is_up"] = (products["direction"] == "up").to_numpy(bool)
    reserves["sustain_h"] = products["sustain_h"].to_numpy(float)
    unit_hour = reserves["hour"], reserves["resource"]
    may_stand_by = free_to_start(day, offers, runs)[unit_hour] & reserves["is_up"]
    offline_mw = np.where(may_stand_by, offered["offline_mw"].fillna(0).to_numpy(float), 0.0)
    reserves["offered_mw"] = np.where(day.committed[unit_hour], reserves["offered_mw"], offline_mw)
    attributions = awarded(day.inputs.ghg_offers, day.priced.ghg_awards, "ghg_area")
    return Solution(day.by_resource(day.priced.schedules, mw), reserves, attributions)


def room_mw(day: Day, offers: Offers, runs: Runs, solution: Solution) -> dict[str, np.ndarray]:
    """By how much each resource stays within each of its limits in each hour. For energy it is MWh."""

    def own(column: str) -> np.ndarray:
        return day.inputs.resources[column].to_numpy(float)

    def ramp_mw(column: str) -> np.ndarray:
        return day.integrate(np.broadcast_to(own(column), day.committed.shape))

    def applying(holds: np.ndarray, room: np.ndarray) -> np.ndarray:
        return np.where(holds & ~np.isnan(room), room, np.inf)

    output_mw, reserves, ramped = solution.output_mw, solution.reserves, offers.follows_ramps
    up, down = reserves[reserves["is_up"]], reserves[~reserves["is_up"]]
    up_mw, down_mw, produced_mw = solution.summed_mw(up), solution.summed_mw(down), output_mw.clip(min=0)
    # With no known initial output, the awards of the first hour have the whole ramp.
    rise_mw = np.nan_to_num(output_mw - np.vstack([own("initial_mw"), output_mw[:-1]]))
    ramping = day.committed & runs.was_on & ramped & np.vstack([ramped[:1], ramped[:-1]])
    last_hour = np.vstack([runs.stops[1:], np.zeros_like(runs.stops[:1])])
    stored_mwh, least_mwh, most_mwh = stored_energy(day, output_mw)
    if day.noticed("storage_shortfall"):  # declared output may have passed what the store holds
        stored_mwh = day.by_resource(day.priced.storage_levels, "stored_mwh")
    refilled_mwh = storage_column(day, "efficiency") * solution.sustained_mwh(down)
    return {
        "offered maximum": np.where(day.committed, offers.high_mw, offers.high_mw.clip(min=0)) - output_mw - up_mw,
        "minimum": output_mw - down_mw - offers.low_mw * day.committed,
        "ramp_up_mw": applying(ramping, ramp_mw("ramp_up_mw") - rise_mw - up_mw),
        "ramp_down_mw": applying(ramping, ramp_mw("ramp_down_mw") + rise_mw - down_mw),
        "startup_mw": applying(runs.starts & ramped, own("startup_mw") - output_mw - up_mw),
        "shutdown_mw": applying(last_hour & ramped, own("shutdown_mw") - output_mw - up_mw),
        "startup_mw with its offline awards": applying(~day.committed, own("startup_mw") - up_mw),
        "output with its GHG attributions": produced_mw - solution.summed_mw(solution.attributions),
        "max_energy_mwh": own("max_energy_mwh") - day.integrate(produced_mw).cumsum(axis=0),
        "energy_mwh": applying(is_storage(day), most_mwh - stored_mwh - refilled_mwh),
        "least stored energy": applying(is_storage(day), stored_mwh - least_mwh),
        "stored energy with its up awards": applying(is_storage(day), stored_mwh - solution.sustained_mwh(up)),
    }


def storage_column(day: Day, column: str) -> np.ndarray:
    """By resource, with NaN for those that store nothing."""
    return day.inputs.storage.set_index("resource")[column].reindex(day.resources).to_numpy(float)


def stored_energy(day: Day, output_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """MWh at the end of each hour, and the least and most allowed."""
    drawn_mwh = day.integrate(np.where(output_mw < 0, output_mw * storage_column(day, "efficiency"), output_mw))
    least_mwh = np.zeros_like(output_mw)
    least_mwh[-1] = storage_column(day, "final_mwh")
    return storage_column(day, "initial_mwh") - drawn_mwh.cumsum(axis=0), least_mwh, storage_column(day, "energy_mwh")


def solution_findings(day: Day, offers: Offers, runs: Runs, solution: Solution) -> Findings:
    """Each resource's output and awards in one solve stay within its limits."""
    names = day.resources
    running = (abs(solution.output_mw) > MW_TOLERANCE) & ~offers.may_run
    yield from where(running, lambda h, r: f"{names[r]} runs in hour {h + 1} without being committed")
    overruled, is_short = may_be_overruled(day, offers, runs), is_storage(day) & day.noticed("storage_shortfall")
    is_obliged = (offers.declared == "on").any(axis=0) | runs.was_on[0] | is_storage(day)
    excused = dict.fromkeys(("ramp_up_mw", "ramp_down_mw", "startup_mw", "shutdown_mw"), overruled)
    excused["max_energy_mwh"] = overruled | (is_obliged & day.noticed("declarations_overrule"))
    excused |= dict.fromkeys(("energy_mwh", "least stored energy", "stored energy with its up awards"), is_short)
    for limit, room in room_mw(day, offers, runs, solution).items():
        yield from where(
            (room < -MW_TOLERANCE) & ~excused.get(limit, np.False_),
            lambda h, r, limit=limit, room=room: f"{names[r]} passes its {limit} by {-room[h, r]:.3f} in hour {h + 1}",
        )
    yield from award_findings(day, solution)


def award_findings(day: Day, solution: Solution) -> Findings:
    names = day.resources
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


def schedule_findings(day: Day, offers: Offers, runs: Runs, solution: Solution) -> Findings:
    yield from solution_findings(day, offers, runs, solution)
    yield from cleared_bid_findings(day)
    yield from unequal(
        day.by_resource(day.priced.storage_levels, "stored_mwh"),
        np.nan_to_num(stored_energy(day, day.output_mw)[0]),
        np.inf if day.noticed("storage_shortfall") else MW_TOLERANCE,
        lambda h, r: f"the energy stored by {day.resources[r]} after hour {h + 1}",
    )


def cleared_bid_findings(day: Day) -> Findings:
    bids = day.bids
    yield from outside(
        bids["cleared_mw"].to_numpy(),
        0,
        bids["mw"].to_numpy(),
        MW_TOLERANCE,
        lambda row: f"bid {bids['bid'].iloc[row]} in hour {bids['hour'].iloc[row]}",
    )

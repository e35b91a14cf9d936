"""Commitments follow the declarations and the minimum times."""

from dataclasses import dataclass

import numpy as np

from quality.audit.day import Day
from quality.audit.findings import Findings, where
from quality.audit.offers import Offers, is_storage

_TOLERANCE_H = 1e-9


@dataclass(frozen=True)
class Runs:
    """Arrays are hour x resource. With no history, a resource has been as it is in the first hour for ever."""

    was_on: np.ndarray  # in the hour before
    lasted_h: np.ndarray  # for how long it had been so
    starts: np.ndarray
    stops: np.ndarray


def read_runs(day: Day) -> Runs:
    initial_h = day.inputs.resources["initial_h"].to_numpy(float)
    known = np.nan_to_num(initial_h) != 0
    was_running = np.nan_to_num(day.inputs.resources["initial_mw"].to_numpy(float)) != 0
    was_on = np.vstack([np.where(known, initial_h > 0, was_running | day.committed[0]), day.committed[:-1]])
    lasted_h = np.empty((len(day.inputs.periods), len(known)))
    lasted_h[0] = np.where(known, abs(initial_h), np.inf)
    for hour, last_h in enumerate(day.inputs.periods.length_h[:-1], start=1):
        lasted_h[hour] = np.where(was_on[hour] == was_on[hour - 1], lasted_h[hour - 1], 0.0) + last_h
    return Runs(was_on, lasted_h, day.committed & ~was_on, was_on & ~day.committed)


def free_to_start(day: Day, offers: Offers, runs: Runs) -> np.ndarray:
    """Hour x resource: uncommitted, and neither a declaration, its minimum down time nor max_starts keeps it so."""
    resources = day.inputs.resources
    off_h = np.where(runs.was_on, 0.0, runs.lasted_h)
    has_rested = off_h >= resources["min_down_h"].to_numpy(float) - _TOLERANCE_H
    is_spent = runs.starts.sum(axis=0) >= resources["max_starts"].to_numpy(float)
    return ~day.committed & (offers.declared != "off") & has_rested & ~is_spent & ~is_storage(day)


def start_costs(day: Day, runs: Runs) -> np.ndarray:
    """Hour x resource: the start-up cost of running in that hour, committed or not."""
    resources = day.inputs.resources
    start_cost = resources["startup_cost"].to_numpy(float)
    # With no history, the hours off are counted from the first.
    off_h = np.where(np.isinf(runs.lasted_h), day.inputs.periods.offset_h[:, None], runs.lasted_h)
    for tier in "warm", "cold":
        after_h, cost = (resources[column].to_numpy(float) for column in (f"{tier}_after_h", f"{tier}_startup_cost"))
        start_cost = np.where((off_h >= after_h - _TOLERANCE_H) & np.isfinite(cost), cost, start_cost)
    pays_start = ~runs.was_on
    pays_start[0] &= np.isfinite(runs.lasted_h[0])  # with no history, the first hour is free
    return np.where(pays_start, start_cost, 0.0)


def may_be_overruled(day: Day, offers: Offers, runs: Runs) -> np.ndarray:
    """By resource: a warning says that declarations overrule, and this one's could conflict with its limits."""
    resources, low_mw, high_mw = day.inputs.resources, offers.low_mw, offers.high_mw
    varies = np.any([values != values[0] for values in (low_mw, high_mw, offers.declared)], axis=(0, 1))
    initial_mw = resources["initial_mw"].to_numpy(float)
    is_forced = (offers.declared[0] != "economic") | (low_mw[0] <= 0)
    jumps = (initial_mw < low_mw[0]) | (initial_mw > high_mw[0]) | (is_forced & (runs.starts[0] | runs.stops[0]))
    is_capped = resources[["startup_mw", "shutdown_mw"]].min(axis=1).to_numpy(float) < low_mw.max(axis=0)
    return day.noticed("declarations_overrule") & (varies | jumps | is_capped)


def obliged(day: Day, offers: Offers) -> tuple[np.ndarray, np.ndarray]:
    """Hour x resource: where it must run, and where it must not."""
    has_fixed_costs = (day.inputs.resources.filter(regex="_cost$").fillna(0) != 0).any(axis=1).to_numpy()
    is_free = is_storage(day) | (~has_fixed_costs & (offers.low_mw == 0))
    must_stop = offers.declared == "off"
    return (offers.declared == "on") | (is_free & ~must_stop), must_stop


def commitment_findings(day: Day, offers: Offers, runs: Runs) -> Findings:
    resources, names = day.inputs.resources, day.resources
    must_run, must_stop = obliged(day, offers)
    yield from where(must_stop & day.committed, lambda h, r: f"{names[r]} is committed in hour {h + 1}, though off")
    yield from where(must_run & ~day.committed, lambda h, r: f"{names[r]} must be on in hour {h + 1}, and is not")

    overruled = may_be_overruled(day, offers, runs)
    for column, changes in ("min_up_h", runs.stops), ("min_down_h", runs.starts):
        early = changes & (runs.lasted_h < resources[column].to_numpy(float) - _TOLERANCE_H) & ~overruled
        yield from where(
            early,
            lambda h, r, column=column: (
                f"{names[r]} is switched in hour {h + 1} after {runs.lasted_h[h, r]:g} h, short of its {column}"
            ),
        )
    starts = runs.starts.sum(axis=0)
    too_many = (starts > resources["max_starts"].to_numpy(float)) & ~overruled
    yield from where(too_many, lambda r: f"{names[r]} starts {starts[r]} times, which is more than its max_starts")

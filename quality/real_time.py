"""Run every check on a real-time day: the day-ahead ones, on the intervals, the quarters and the hours."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.layout import REAL_TIME
from inputs.measurements import Measurements
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.quarters import in_quarters
from inputs.real_time.taking_part import taking_part
from inputs.spelling import listed
from market.real_time.frames import DayAheadPositions, RealTimeDay
from market.results import PricedDay
from network.grid import Grid
from quality.batches import VIEWS, batches, further_batches
from quality.catalog import INPUT_CHECKS, RAMPS_RELAXED, UNCHANGED
from quality.checks import judged, network_faults
from quality.screening import Prepared, Screened, prepare, screen
from quality.screening.comparison import Comparison, compact
from quality.suites import suite_faults
from quality.trends import Recent, price_spikes, weight_jumps
from quality.verdict import Check, Verdict, digest, not_run

_SETTLED = ("schedules", "intervals", "settlements", "hourly_totals", "transfers")


def screen_real_time(inputs: RealTimeInputs, grid: Grid, published: pd.DataFrame) -> Screened:
    """Is what the real-time folder holds plausible? The other rows were judged with the day-ahead market."""

    def own(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["file"].astype(str).str.startswith(f"{REAL_TIME}/")]

    tables = replace(inputs.tables, offers=own(inputs.tables.offers), branches=own(inputs.tables.branches), suites=())
    found = (*prepare(tables, grid, Measurements({}, {}), published).comparisons, _meters(inputs))
    screened = screen(
        Prepared(tuple(replace(each, rows=own(each.rows)) for each in found), (), tables.settings.hold_on)
    )
    idle = "the real-time folder has nothing to compare"
    checks = (
        not_run(each.name, each.severity, idle)
        if each.passed is None
        else replace(each, detail=_in("interval", each.detail))
        for each in screened.checks
        if each.name in INPUT_CHECKS
    )
    return replace(screened, checks=tuple(checks))


def check_real_time(
    inputs: RealTimeInputs,
    grid: Grid,
    day_ahead: DayAheadPositions,
    priced: RealTimeDay,
    estimates: Measurements,
    changed_files: Mapping[str, str],
    recent: Recent,
) -> Verdict:
    """`changed_files` are those that differ from what the day-ahead revision was priced from."""
    from quality.audit.real_time import audit_real_time
    from quality.validation import Validator

    screened, five_minute = screen_real_time(inputs, grid, recent.input_ranges), priced.five_minute
    tables = taking_part(inputs, day_ahead.cleared_bids)
    quarters = in_quarters(tables, grid.branches)
    settled = {f"rt_{name}": getattr(priced, name).rename(columns={"interval": "hour"}) for name in _SETTLED}
    groups = {
        "interval": batches(tables, grid, _views(five_minute)),
        "quarter": batches(quarters, grid, _views(priced.fifteen_minute)),
        "period": further_batches({"rt_hourly_prices": priced.hourly_prices}, settled),
    }
    validator, faults = Validator(), audit_real_time(inputs, grid, day_ahead, priced, estimates)
    for period, own in groups.items():
        for name, found in suite_faults(validator, own).items():
            faults.setdefault(name, []).extend(_in(period, each) for each in found)
    faults["price_spike"] = [
        _in("interval", each) for each in price_spikes(five_minute.prices, recent.prices, tables.settings)
    ]
    faults["weight_jump"] = weight_jumps(five_minute.weights, recent.weights, tables.settings)
    faults |= network_faults(inputs.tables, grid)
    checks = judged(faults | {RAMPS_RELAXED.name: []}, tables, five_minute, recent, (RAMPS_RELAXED,))
    return Verdict((*screened.checks, unchanged_check(changed_files), *checks), digest(priced), screened.ranges)


def unchanged_check(changed_files: Mapping[str, str]) -> Check:
    files = listed((f"{file} ({how})" for file, how in changed_files.items()), "and", most=5)
    problem = f"The day-ahead revision was priced from other files: {files}. Restore them, or price it again."
    return Check(UNCHANGED.name, UNCHANGED.severity, not files, problem if files else UNCHANGED.description)


def _views(priced: PricedDay) -> dict[str, pd.DataFrame]:
    """Without what the schedules tell the audit of a look-ahead, which not every run has."""
    schedules = priced.schedules[["hour", "resource", "mw", "committed"]]
    return {view: getattr(priced, view) for view in VIEWS} | {"schedules": schedules}


def _meters(inputs: RealTimeInputs) -> Comparison:
    """A meter is paid for, and only the resource's range can tell a mistake in it."""
    settings, rows = inputs.tables.settings, inputs.meters
    terms = inputs.tables.resources.set_index("resource").reindex(rows["resource"]).set_axis(rows.index)
    low_mw, high_mw = terms["min_mw"].clip(upper=0), terms["max_mw"].clip(lower=0)
    lowest = np.minimum(settings.capacity_ratio * low_mw, low_mw - settings.input_floor_mw)
    highest = np.maximum(settings.capacity_ratio * high_mw, high_mw + settings.input_floor_mw)
    limits = {"lowest": lowest, "highest": highest, "usual_low": low_mw, "usual_high": high_mw}
    rows = rows.assign(name=rows["resource"], value=rows["mw"], basis="in resources", **limits)
    return Comparison("availability_plausible", "the meter of {}", "MW", compact(rows))


def _in(period: str, finding: str) -> str:
    return re.sub(r"\bhour(?= \d)", period, finding)

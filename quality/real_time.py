"""Run every check on a real-time day: the day-ahead ones, on the intervals, the quarters and the hours."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.layout import REAL_TIME
from inputs.measurements import Measurements
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.quarters import in_quarters
from inputs.real_time.taking_part import taking_part
from inputs.spelling import listed
from market.aside import Aside, started
from market.real_time.frames import DayAheadPositions, RealTimeDay
from market.results import PricedDay
from network.grid import Grid
from quality.batches import VIEWS, Views, batches, further_batches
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
    aside: Aside | None = None,
) -> Verdict:
    """`changed_files` are those that differ from what the day-ahead revision was priced from.

    `aside` starts a function in another process, in which Great Expectations then runs during the audit.
    """
    from quality.audit.real_time import audit_real_time

    screening = started(aside, screen_real_time, inputs, grid, recent.input_ranges)
    tables, five_minute = taking_part(inputs, day_ahead.cleared_bids), priced.five_minute
    quarters = in_quarters(tables, grid.branches)
    settled = {f"rt_{name}": getattr(priced, name).rename(columns={"interval": "hour"}) for name in _SETTLED}
    by_period = {"interval": (tables, _views(five_minute)), "quarter": (quarters, _views(priced.fifteen_minute))}
    validating = started(aside, _validated, grid, by_period, {"rt_hourly_prices": priced.hourly_prices}, settled)
    faults, results_hash = audit_real_time(inputs, grid, day_ahead, priced, estimates), digest(priced)
    screened = screening()
    for name, found in validating().items():
        faults.setdefault(name, []).extend(found)
    faults["price_spike"] = [
        _in("interval", each) for each in price_spikes(five_minute.prices, recent.prices, tables.settings)
    ]
    faults["weight_jump"] = weight_jumps(five_minute.weights, recent.weights, tables.settings)
    faults |= network_faults(inputs.tables, grid)
    checks = judged(faults | {RAMPS_RELAXED.name: []}, tables, five_minute, recent, (RAMPS_RELAXED,))
    return Verdict((*screened.checks, unchanged_check(changed_files), *checks), results_hash, screened.ranges)


def _validated(
    grid: Grid, by_period: Mapping[str, tuple[DayInputs, Views]], hourly_prices: Views, settled: Views
) -> dict[str, list[str]]:
    """What the suites find wrong with the views by interval and by quarter, and with those that follow from them."""
    from quality.validation import Validator

    validator, faults = Validator(), defaultdict[str, list[str]](list)
    for period in *by_period, "period":
        if period in by_period:
            own = batches(by_period[period][0], grid, by_period[period][1])
        else:
            own = further_batches(hourly_prices, settled)
        for name, found in suite_faults(validator, own).items():
            faults[name] += [_in(period, each) for each in found]
    return faults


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

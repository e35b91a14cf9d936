"""The audit of real time: every binding interval and quarter, and the settlement of the two markets."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from inputs.measurements import Measurements
from inputs.real_time.day import INTERVALS_PER_QUARTER, RealTimeInputs
from inputs.real_time.quarters import first_intervals, in_quarters
from inputs.real_time.taking_part import for_five_minutes, taking_part
from market.real_time.frames import DayAheadPositions, RealTimeDay
from network.grid import Grid
from quality.audit import first_findings
from quality.audit.day import Day
from quality.audit.findings import Findings
from quality.audit.money import cost_findings
from quality.audit.real_time import carried
from quality.audit.real_time.money import deviation_findings, hourly_price_findings, total_findings
from quality.audit.real_time.replay import Replay, read_beginnings, with_measured_flows
from quality.audit.real_time.runs import Checks, run_checks, second_execution_checks
from quality.audit.real_time.schedules import fast_start_findings
from quality.audit.schedules import read_solution

_GAP_TOLERANCE = 2e-6
_NAMES = (
    *("schedules_obey_offers", "flows_obey_limits", "no_better_schedule", "pricing_obeys_offers", "congestion_rebuilt"),
    *("components_consistent", "ac_losses_rebuilt", "aggregates_follow_weights", "reserves_clear", "seams_clear"),
    *("congestion_rent_agrees", "money_adds_up", "gap_follows_cost", "ties_shared"),
)


def audit_real_time(
    inputs: RealTimeInputs, grid: Grid, day_ahead: DayAheadPositions, result: RealTimeDay, estimates: Measurements
) -> dict[str, list[str]]:
    """What is wrong, by the name of the check. The names are those of the day-ahead audit."""
    groups = cache(lambda: _groups(inputs, grid, day_ahead, result, estimates))

    def check(name: str) -> Callable[[], Findings]:
        return lambda: (
            re.sub(r"\bhour(?= \d)", period, finding)
            for period, checks in groups()
            for finding in (checks[name]() if name in checks else ())
        )

    return {name: first_findings(check(name)) for name in _NAMES}


def _groups(
    inputs: RealTimeInputs, grid: Grid, day_ahead: DayAheadPositions, result: RealTimeDay, estimates: Measurements
) -> list[tuple[str, Checks]]:
    """Each group of checks, with what its periods are called."""
    tables = taking_part(inputs, day_ahead.cleared_bids)
    day = Day(for_five_minutes(tables, result.fifteen_minute.cleared_bids), grid, result.five_minute, estimates)
    by_quarter = Day(in_quarters(tables, grid.branches), grid, result.fifteen_minute, estimates)
    metered_mw = day.table(inputs.meters, "resource", day.resources, "mw", np.nan)
    metered_mw = np.where(np.isnan(metered_mw), day.output_mw, metered_mw)
    began, is_relaxed = (
        read_beginnings(day, metered_mw, inputs.follows_real_time),
        result.intervals["ramps_relaxed"].to_numpy(bool),
    )
    final = Replay(day, began, day_ahead, tables.resources["ten_minute_start"].to_numpy(bool))
    if len(measured := inputs.measured_flows):
        before_mw = carried.imported_before_mw(inputs, day_ahead, final)
        day = replace(day, inputs=with_measured_flows(day.inputs, measured, day, before_mw))
        own = with_measured_flows(by_quarter.inputs, first_intervals(measured), day, before_mw[::INTERVALS_PER_QUARTER])
        final, by_quarter = replace(final, day=day), replace(by_quarter, inputs=own)
    quarters = Replay(by_quarter, began.of_quarters(), day_ahead, True)
    first = replace(final, day=replace(day, priced=result.first_executions)) if result.first_executions else final

    def gap() -> Findings:
        if not day.priced.mip_gap <= tables.settings.mip_gap + _GAP_TOLERANCE and not day.noticed("commitment_gap"):
            yield f"the gap is {day.priced.mip_gap:.6g}, and no warning says that it misses the one asked for"
        if is_relaxed.any() and (first is final or not tables.settings.ramp_relaxation):
            yield "ramps are relaxed, though there was no second execution"

    by_interval: Checks = {
        "schedules_obey_offers": lambda: chain(
            fast_start_findings(final, quarters), carried.published_schedule_findings(result, final, metered_mw)
        ),
        "flows_obey_limits": lambda: carried.loop_flow_findings(day, inputs.loop_flows, day_ahead),
        "congestion_rebuilt": lambda: carried.intertie_findings(day, by_quarter),
        "components_consistent": lambda: carried.first_execution_findings(day, first.day, is_relaxed),
        "money_adds_up": lambda: cost_findings(
            day, final.offers, final.runs, read_solution(day, final.offers, final.runs, "mw", "price")
        ),
        "gap_follows_cost": gap,
    }
    by_hour: Checks = {
        "components_consistent": lambda: hourly_price_findings(result, day),
        "money_adds_up": lambda: chain(
            deviation_findings(inputs, day_ahead, result, day, by_quarter, metered_mw),
            total_findings(day_ahead, result, day),
        ),
    }
    return [
        ("interval", run_checks(first, carries_interties=True)),
        ("interval", {} if first is final else second_execution_checks(final, is_relaxed)),
        ("interval", by_interval),
        ("quarter", run_checks(quarters, carries_interties=False)),
        (
            "quarter",
            {
                "flows_obey_limits": lambda: carried.loop_flow_findings(
                    by_quarter, first_intervals(inputs.loop_flows), day_ahead
                )
            },
        ),
        ("hour", by_hour),
    ]

"""What one run or market hands to another arrives as it was: meters, flows, shadow prices and the state at midnight."""

import numpy as np
import pandas as pd

from inputs.real_time.day import INTERVALS_PER_QUARTER, RealTimeInputs
from inputs.real_time.taking_part import interties
from market.real_time.frames import DayAheadPositions, RealTimeDay
from quality.audit.day import Day, hours_of, positions
from quality.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, Findings, unequal
from quality.audit.places import by_location
from quality.audit.real_time.replay import Replay, hour_of_period
from quality.audit.schedules import storage_column


def imported_before_mw(inputs: RealTimeInputs, day_ahead: DayAheadPositions, run: Replay) -> np.ndarray:
    """Interval x location: the net import in the interval before, and before the first that of the day-ahead hour."""
    day, terms = run.day, inputs.day_ahead.bids.query("hour == 1 and not virtual").drop_duplicates("bid")
    terms = terms.loc[~terms["bid"].isin(inputs.mirrors["bid"]), ["bid", "source", "sink"]]
    first_mw = by_location(day, day_ahead.cleared_bids[["hour", "bid", "mw"]].merge(terms), "mw")[0]
    first_mw += day.table(day_ahead.settlements.query("kind == 'demand'"), "name", day.locations, "mwh")[0]
    first_mw[day.at_resources] += day.by_resource(day_ahead.schedules, "mw")[0]
    return np.array([first_mw @ run.hours[0].counted, *(hour.scheduled_mw @ hour.counted for hour in run.hours[:-1])])


def loop_flow_findings(day: Day, current: pd.DataFrame, day_ahead: DayAheadPositions) -> Findings:
    """Each is the current one where that is given, in either direction, and else the day-ahead expectation."""
    columns, hour = ["hour", "source", "sink", "mw"], hour_of_period(day.inputs.periods)
    periods = pd.DataFrame({"hour": hour + 1, "period": np.arange(1, len(hour) + 1)})
    expected = periods.merge(day_ahead.unscheduled_flows[columns].astype({"hour": int})).assign(
        hour=lambda rows: rows["period"]
    )

    def paths(rows: pd.DataFrame) -> np.ndarray:
        low, high = np.sort([positions(day.locations, rows[end]) for end in ("source", "sink")], axis=0)
        return (hours_of(rows) * len(day.locations) + low) * len(day.locations) + high

    wanted_mw = by_location(day, current, "mw") + by_location(
        day, expected[~np.isin(paths(expected), paths(current))], "mw"
    )
    found_mw = by_location(day, day.priced.unscheduled_flows, "mw")
    yield from unequal(
        found_mw, wanted_mw, MW_TOLERANCE, lambda h, n: f"the unscheduled flow from {day.locations[n]} in hour {h + 1}"
    )


def intertie_findings(intervals: Day, quarters: Day) -> Findings:
    names = pd.Index(interties(intervals.inputs), dtype=object)
    for column in "shadow_price", "ex_ante_shadow_price":
        found, wanted = (
            day.table(rows.assign(signed=rows[column] * rows["direction"]), "constraint_name", names, "signed")
            for day in (intervals, quarters)
            for rows in [day.priced.binding_constraints]
        )
        yield from unequal(
            found,
            wanted.repeat(INTERVALS_PER_QUARTER, axis=0),
            PRICE_TOLERANCE,
            lambda h, n, column=column: f"the {column} of {names[n]} in hour {h + 1}",
        )


def first_execution_findings(final: Day, first: Day, is_relaxed: np.ndarray) -> Findings:
    """The prices are the first execution's, and so are the base points unless ramps were relaxed."""
    for part, values in final.prices.items():
        yield from unequal(
            values,
            first.prices[part],
            PRICE_TOLERANCE,
            lambda h, n, part=part: f"against the first execution, the {part} at {final.locations[n]} in hour {h + 1}",
        )
    yield from unequal(
        final.output_mw,
        np.where(is_relaxed[:, None], final.output_mw, first.output_mw),
        MW_TOLERANCE,
        lambda h, r: f"with no ramp relaxed, the base point of {final.resources[r]} in hour {h + 1}",
    )


def published_schedule_findings(result: RealTimeDay, run: Replay, metered_mw: np.ndarray) -> Findings:
    day, rows = run.day, result.schedules.rename(columns={"interval": "hour"})
    for column, wanted in ("mw", day.output_mw), ("committed", day.committed), ("metered_mw", metered_mw):
        yield from unequal(
            day.by_resource(rows, column),
            wanted * 1.0,
            MW_TOLERANCE,
            lambda h, r, column=column: f"the published {column} of {day.resources[r]} in hour {h + 1}",
        )
    ended, on = day.priced.end_states.set_index("resource").reindex(day.resources), day.committed[-1]
    length_h, lasted_h = day.inputs.periods.length_h[-1], run.runs.lasted_h[-1]
    lasted_h = np.where(
        on == run.runs.was_on[-1], np.where(np.isinf(lasted_h), day.inputs.periods.offset_h[-1], lasted_h), 0.0
    )
    drawn_mwh = length_h * metered_mw[-1] * np.where(metered_mw[-1] < 0, storage_column(day, "efficiency"), 1.0)
    for column, wanted in (
        ("initial_h", np.where(on, 1, -1) * (lasted_h + length_h)),
        ("initial_mw", metered_mw[-1] * on),
        ("initial_mwh", (run.began.stored_mwh[-1] - drawn_mwh).clip(0, storage_column(day, "energy_mwh"))),
    ):
        # Beyond a few years, one length of time is as good as another.
        found, wanted = (np.nan_to_num(each).clip(-1e5, 1e5) for each in (ended[column].to_numpy(float), wanted))
        yield from unequal(
            found, wanted, MW_TOLERANCE, lambda r, column=column: f"the {column} of {day.resources[r]} for the next day"
        )

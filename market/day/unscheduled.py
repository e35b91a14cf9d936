"""Expected unscheduled flow: the rolling mean of measured loop flow, on peak and off peak apart."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from pandas.tseries.holiday import Holiday, USLaborDay, USMemorialDay, USThanksgivingDay, sunday_to_monday

from inputs.clock import interval_starts
from inputs.day import DayInputs
from inputs.errors import Fault, InputError
from inputs.measurements import Measurements
from market.results import Notice
from network.grid import Grid

_NERC_HOLIDAYS = (
    Holiday("New Year's Day", month=1, day=1, observance=sunday_to_monday),
    USMemorialDay,
    Holiday("Independence Day", month=7, day=4, observance=sunday_to_monday),
    USLaborDay,
    USThanksgivingDay,
    Holiday("Christmas Day", month=12, day=25, observance=sunday_to_monday),
)
_PAIR = ["source", "sink"]


@dataclass(frozen=True)
class UnscheduledFlows:
    """A row for every measured pair of locations and hour."""

    table: pd.DataFrame  # hour, source, sink, mw
    notices: tuple[Notice, ...]


def unscheduled_flows(inputs: DayInputs, grid: Grid, history: Measurements) -> UnscheduledFlows:
    window = [inputs.day - timedelta(days=back) for back in range(inputs.settings.loop_flow_days + 1, 1, -1)]
    frames = [history.by_day[day].assign(day=day) for day in window if len(history.by_day.get(day, ()))]
    if not frames:
        empty = pd.DataFrame(columns=["hour", *_PAIR, "mw"]).astype({"hour": int, "mw": float})
        detail = f"No loop flow is measured from {window[0]} to {window[-1]}, so none is expected."
        return UnscheduledFlows(empty, (Notice("loop_flow_history", detail),) if history.by_day else ())

    measured = pd.concat(frames, ignore_index=True).astype({"source": str, "sink": str})
    _refuse_unknown_ends(measured, inputs, grid)
    calendar = _calendar(window, inputs.settings.time_zone)
    today = pd.DataFrame({"hour": np.arange(1, len(inputs.periods) + 1), "on_peak": is_on_peak(inputs.periods.starts)})
    means = _means(measured.merge(calendar, on=["day", "hour"]))
    table = (
        today.merge(means[_PAIR].drop_duplicates(), how="cross")
        .merge(means, on=[*_PAIR, "on_peak"], how="left")
        .sort_values(["hour", *_PAIR], ignore_index=True)
    )
    warnings = _gaps(means, window, len(calendar)) + _unmeasured_periods(table)
    notices = (Notice("loop_flow_history", " ".join(warnings)),) if warnings else ()
    return UnscheduledFlows(table[["hour", *_PAIR, "mw"]].fillna({"mw": 0.0}), notices)


def is_on_peak(starts: pd.DatetimeIndex) -> np.ndarray:
    """Whether each period begins from 07:00 until 23:00, by its own clock, on a weekday that is no NERC holiday."""
    days = starts.tz_localize(None).normalize()
    holidays = [day for holiday in _NERC_HOLIDAYS for day in holiday.dates(days.min(), days.max())]
    return (starts.hour >= 7) & (starts.hour < 23) & (starts.dayofweek < 5) & ~days.isin(holidays)


def _calendar(days: list[date], time_zone: str) -> pd.DataFrame:
    first, *others = (interval_starts(day, time_zone) for day in days)
    starts = first.append(others)
    calendar = pd.DataFrame({"day": starts.date, "on_peak": is_on_peak(starts)})
    return calendar.assign(hour=calendar.groupby("day").cumcount() + 1)


def _means(measured: pd.DataFrame) -> pd.DataFrame:
    """Mean MW and hours measured, for each pair on peak and off peak."""
    # A flow written from A to B in some hours and from B to A in others is one flow, measured in all of them.
    ends = np.sort(measured[_PAIR].to_numpy(), axis=1)
    moment = measured.groupby(["day", "hour"]).ngroup()
    path = [ends[:, 0], ends[:, 1]]
    counted = measured.assign(
        hours=moment.groupby([*path, measured["on_peak"]]).transform("nunique"),
        window_hours=moment.groupby(path).transform("nunique"),
    ).sort_values(["day", "hour"])
    means = counted.groupby([*_PAIR, "on_peak"], as_index=False).agg(
        mw=("mw", "sum"), hours=("hours", "first"), window_hours=("window_hours", "first")
    )
    return means.assign(mw=means["mw"] / means["hours"])


def _gaps(means: pd.DataFrame, window: list[date], window_hours: int) -> list[str]:
    short = means[means["window_hours"] < window_hours].drop_duplicates(_PAIR)
    if short.empty:
        return []
    worst = short.loc[short["window_hours"].idxmin()]
    others = f", and {len(short) - 1} more flows have gaps" if len(short) > 1 else ""
    return [
        f"Loop flow from {worst['source']} to {worst['sink']} is measured in only {worst['window_hours']} of the "
        f"{window_hours} hours from {window[0]} to {window[-1]}{others}: the means use the hours that are there."
    ]


def _unmeasured_periods(table: pd.DataFrame) -> list[str]:
    path = np.sort(table[_PAIR].to_numpy(), axis=1)
    known = table["mw"].notna().groupby([path[:, 0], path[:, 1], table["on_peak"]]).any()
    return [
        f"No {'on' if on_peak else 'off'}-peak loop flow between {one} and {other} is measured, so none is expected."
        for one, other, on_peak in known.index[~known]
    ]


def _refuse_unknown_ends(measured: pd.DataFrame, inputs: DayInputs, grid: Grid) -> None:
    known = [
        *grid.buses.index[~grid.buses["is_internal"]],
        *inputs.resources["resource"],
        *inputs.locations["location"],
    ]
    faults = [
        Fault(
            row["file"],
            f"'{row[end]}' is not a bus, a resource or a row of locations.",
            "Correct the name in each file of loop_flows that has it, or add it to locations.",
            int(row["row"]),
            end,
        )
        for end in _PAIR
        for row in measured[~measured[end].isin(known)]
        .sort_values(["day", "row"])
        .drop_duplicates(end)
        .to_dict("records")
    ]
    if faults:
        raise InputError(faults)

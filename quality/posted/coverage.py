"""The hours and intervals that a posted file lacks."""

import pandas as pd

from inputs.spelling import listed
from quality.posted.prices import HOUR, Series


def missing_periods(prices: pd.DataFrame, series: Series) -> list[str]:
    """A location is due from the first to the last day on which it appears, since nodes come and go."""
    starts, ends = prices["interval_start"], prices["interval_end"]
    by_location = prices.groupby("location", observed=True)
    first_start, last_end = by_location["interval_start"].min(), by_location["interval_end"].max()
    due_from, due_until = series.day_starts(first_start), series.day_starts(by_location["interval_start"].max(), 1)
    # A download that is cut in mid-day may be cut among the locations of one interval too.
    if due_from.min() < starts.min():
        due_from = due_from.clip(lower=ends.min())
    if due_until.max() > ends.max():
        due_until = due_until.clip(upper=starts.max())
    next_start = by_location["interval_start"].shift(-1)
    stretches = [
        pd.DataFrame({"since": due_from, "until": first_start}).reset_index(),
        pd.DataFrame({"location": prices["location"], "since": ends, "until": next_start}),
        pd.DataFrame({"since": last_end, "until": due_until}).reset_index(),
    ]
    gaps = pd.concat(stretches).loc[lambda rows: rows["since"] < rows["until"]]
    faults = []
    for (since, until), names in gaps.groupby(["since", "until"])["location"].agg(sorted).items():
        where = "every location" if len(names) == len(first_start) > 1 else listed(names, "and", most=3)
        faults.append(f"{_span(since, until, series)} is missing at {where}.")
    return faults or _empty_days(starts, series)


def _span(since: pd.Timestamp, until: pd.Timestamp, series: Series) -> str:
    if series.step != HOUR:
        return f"{series.name(since)} to {series.name(until)}"
    if until - since > HOUR:
        return f"{series.name(since)} to {series.name(until - HOUR)}"
    local = since.tz_convert(series.time_zone)
    # A NYISO file with one 01:00 on the day that has two does not say which it is.
    if series.iso == "nyiso" and local.hour in ((local - HOUR).hour, (local + HOUR).hour):
        return f"One of the two hours that begin at {local:%Y-%m-%d %H:%M} (hours 2 and 3)"
    return series.name(since)


def _empty_days(starts: pd.Series, series: Series) -> list[str]:
    """Days that no location spans."""
    days = pd.DatetimeIndex(series.days(starts.drop_duplicates()))
    return [f"{day:%Y-%m-%d} is missing." for day in pd.date_range(days.min(), days.max()).difference(days)]


def partial_days(prices: pd.DataFrame, series: Series) -> list[str]:
    starts = prices["interval_start"].agg(["min", "max"])
    faults = []
    if series.day_starts(starts)["min"] < starts["min"]:
        faults.append(f"The first day begins only with {series.name(starts['min'])}.")
    if series.day_starts(starts, 1)["max"] > prices["interval_end"].max():
        faults.append(f"The last day ends already with {series.name(starts['max'])}.")
    return faults

"""Clock times as instants, and the intervals between stamps that are unevenly spaced."""

import numpy as np
import pandas as pd

_LONGEST_IRREGULAR = pd.Timedelta(minutes=10)


def localised(times: pd.Series, time_zone: str, is_repeat: pd.Series | bool) -> pd.Series:
    """In UTC, with NaT for a time that the clock skips."""
    is_first = ~np.broadcast_to(is_repeat, len(times))
    return times.dt.tz_localize(time_zone, ambiguous=is_first, nonexistent="NaT").dt.tz_convert("UTC")


def localised_by_row_order(rows: pd.DataFrame, times: pd.Series, time_zone: str) -> pd.Series:
    """Only its place tells a time in the repeated hour from the same time an hour before."""
    first, second = localised(times, time_zone, False), localised(times, time_zone, True)
    if not (is_twofold := first < second).any():
        return first
    steps = times.groupby([rows["location"], rows["node_id"]]).diff()
    is_newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    twofold = times[is_twofold].iloc[:: -1 if is_newest_first else 1]
    night = [rows["location"][twofold.index], rows["node_id"][twofold.index], twofold.dt.normalize()]
    has_gone_back = (twofold.groupby(night).diff() < pd.Timedelta(0)).groupby(night).cummax()
    # The clock is never seen to go back in an hourly file, nor in one that has been sorted.
    seen_before = twofold.groupby([*night, twofold]).cumcount() > 0
    is_repeat = has_gone_back.where(has_gone_back.groupby(night).transform("any"), seen_before)
    # A file that begins in the repeated hour and has it once has the second.
    is_repeat |= ~is_repeat.groupby(night).transform("any") & (twofold.groupby(night).transform("min") == times.min())
    return first.mask(is_repeat.reindex(times.index, fill_value=False), second)


def starts_before(ends: pd.Series, step: pd.Timedelta) -> pd.Series:
    """An interval begins where the file's one before it ends, so a location that lacks a stamp has a gap.

    NYISO's corrective runs fall off the grid, and may hold for ten minutes. Any other long interval hides a gap.
    """
    stamps = ends.dropna().drop_duplicates().sort_values()
    before, on_grid = stamps.shift(), stamps.dt.ceil(step) - step
    is_corrective = (before != before.dt.floor(step)) & (stamps - before <= _LONGEST_IRREGULAR)
    return _for_each(ends, stamps, before.where((before >= on_grid) | is_corrective, on_grid))


def ends_after(starts: pd.Series, step: pd.Timedelta) -> pd.Series:
    """ERCOT's prices hold from the stamp of one dispatch to that of the next."""
    stamps = starts.dropna().drop_duplicates().sort_values()
    after = stamps.shift(-1)
    return _for_each(starts, stamps, after.where(after - stamps < 1.5 * step, stamps.dt.floor(step) + step))


def _for_each(times: pd.Series, stamps: pd.Series, values: pd.Series) -> pd.Series:
    return values.set_axis(stamps).reindex(times).set_axis(times.index)

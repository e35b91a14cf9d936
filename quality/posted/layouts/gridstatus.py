"""The frames of prices that gridstatus saves, for any ISO. They have our signs: it turns NYISO's congestion round."""

import pandas as pd

from inputs.errors import Fault, InputError
from inputs.spelling import squash
from quality.posted.isos import DAY_AHEAD, OTHER, REAL_TIME
from quality.posted.layouts.gridstatus_iso import iso_and_clock
from quality.posted.layouts.layout import Layout, Reading, nodes, timed
from quality.posted.layouts.local_time import ends_after, localised_by_row_order, starts_before
from quality.posted.prices import HOUR, NUMBERS
from quality.posted.table import Table

_UNNAMED = f"Nothing in it names the ISO, so it is loaded as `{OTHER}`. Give --iso to name it."
_MARKETS = {"dayahead": DAY_AHEAD, "realtime": REAL_TIME}  # as Market begins
_FIVE_MINUTES = pd.Timedelta(minutes=5)


def _read(table: Table) -> Reading:
    iso, clock = iso_and_clock(table)
    rows = nodes(table).assign(**{name: table.numbers(name) for name in NUMBERS})
    starts = _instants(table, rows, "start", clock)
    length = _instants(table, rows, "end", clock) - starts
    if not table.is_absolute("start"):  # the clock may change in an interval, and its ends then say nothing
        by_clock = table.times("end", clock) - table.times("start", clock)
        length = by_clock.where((by_clock > pd.Timedelta(0)) & (by_clock <= HOUR), by_clock.mode()[0])
    fits = (length > pd.Timedelta(0)) & (length <= HOUR)
    table.require(table.text("end"), fits, "{} is not within an hour after the interval's start.", "Save it again.")
    market = _markets(table, length)
    minutes = _nominal_minutes(table, length).mask(market == DAY_AHEAD, 60)
    is_hourly = minutes == 60
    problem = "{} is not an hour after the start, as in the other rows of its market."
    table.require(table.text("end"), ~is_hourly | (length == HOUR), problem, "Save it again.")
    local = starts.dt.tz_convert(clock)
    on_the_hour = starts.isna() | (local.dt.minute + local.dt.second == 0)
    table.require(table.text("start"), ~is_hourly | on_the_hour, "{} is not the start of an hour.", "Save it again.")

    rows = timed(rows, starts, minutes, market).assign(interval_end=starts + length)
    if "dispatch" in table.columns:
        starts = _instants(table, rows, "dispatch", clock)
        rows = rows.assign(interval_start=starts, interval_end=ends_after(starts, _FIVE_MINUTES))
    elif (by_five := minutes == 5).any() and (length[by_five] == _FIVE_MINUTES).all():
        # gridstatus begins each of NYISO's intervals five minutes before its end, so the short ones overlap.
        rows.loc[by_five, "interval_start"] = starts_before(rows["interval_end"][by_five], _FIVE_MINUTES)
    return Reading(iso, clock, rows, [_UNNAMED] if iso == OTHER else [], energy_is_exact=False)


def _instants(table: Table, rows: pd.DataFrame, column: str, clock: str) -> pd.Series:
    if table.is_absolute(column):
        return table.times(column, "UTC").dt.tz_localize("UTC")
    if table.offsets(column).notna().any():
        problem = "Some of its times have an offset from UTC, and some have none."
        raise InputError(Fault(table.file, problem, "Save it again.", column=table.heading(column)))
    return localised_by_row_order(rows, table.times(column, clock), clock)


def _markets(table: Table, length: pd.Series) -> pd.Series:
    if "market" not in table.columns:
        return pd.Series(REAL_TIME if (length < HOUR).mean() > 0.5 else "", length.index)
    cells = table.text("market")
    market = cells.map({text: _MARKETS.get(squash(text).removeprefix("markets")[:8]) for text in cells.unique()})
    table.require(cells, market.notna(), "{} is not a market.", "Write it like DAY_AHEAD_HOURLY or REAL_TIME_5_MIN.")
    return market


def _nominal_minutes(table: Table, length: pd.Series) -> pd.Series:
    """The commonest length among the rows of each Market, as 5, 15 or 60."""
    run = table.text("market").str.lower() if "market" in table.columns else pd.Series("", length.index)
    usual = (length / pd.Timedelta(minutes=1)).groupby(run).transform(lambda minutes: minutes.mode().max())
    return pd.Series(5, length.index).mask(usual >= 15, 15).mask(usual == 60, 60)


_OPTIONAL = {"market": "market", "node_id": "locationid", "type": "locationtype", "dispatch": "scedtimestamp(utc)?"}
_OPTIONAL |= {name: name for name in NUMBERS[1:]}
LAYOUTS = tuple(
    Layout(
        "gridstatus (Interval Start, Interval End, Market, Location, LMP and the components)",
        _read,
        {"start": f"intervalstart{suffix}", "end": f"intervalend{suffix}", "location": location, "lmp": "lmp|spp"},
        tuple(NUMBERS),
        _OPTIONAL,
    )
    for suffix in ("", "utc", "local")  # its hosted service gives each time twice
    for location in ("location", "locationname")
)

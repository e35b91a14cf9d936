"""MISO's hourly reports, with a column for each hour, and its five-minute one. Its clock has no daylight saving."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.clock import possible_days
from inputs.errors import Fault, InputError
from quality.posted.isos import CLOCKS, DAY_AHEAD, REAL_TIME
from quality.posted.layouts.layout import Layout, Reading, components, nodes, pivot_components, timed
from quality.posted.layouts.local_time import localised
from quality.posted.prices import HOUR
from quality.posted.table import Table

_CLOCK = CLOCKS["miso"]
_HOURS_ENDING = {f"he{hour}": f"he0?{hour}" for hour in range(1, 25)}
_PARTS = {"lmp": "lmp", "mcc": "congestion", "mlc": "loss"}
_TITLES = {DAY_AHEAD: "day.?ahead", REAL_TIME: "real.?time"}


def _hourly(table: Table) -> Reading:
    """Each block of rows belongs to the last date above it, and to the market of the last title above it."""
    in_node_column, in_first_column = (table.sheet.columns[at].to_pandas() for at in (table.columns["location"], 0))
    titles = in_node_column.where(in_node_column != "", in_first_column).drop(table.rows)
    days = table.times("day", "UTC") if "day" in table.columns else _days_above(table, titles, in_node_column)
    midnight = localised(days.dt.normalize(), _CLOCK, False)
    rows, market = nodes(table).assign(part=components(table, _PARTS)), _markets_above(table, titles)
    values = pd.DataFrame({name: table.numbers(name) for name in _HOURS_ENDING})
    # Empty cells may be the hours beyond an export's day. A location's day with none filled stays, for a check to fail.
    is_blank = ~values.notna().any(axis=1).groupby([rows["location"], days, market]).transform("any")
    hours = (
        timed(rows, midnight + count * HOUR, 60, market).assign(value=values[name])[values[name].notna() | is_blank]
        for count, name in enumerate(_HOURS_ENDING)
    )
    return Reading("miso", _CLOCK, pivot_components(pd.concat(hours, ignore_index=True)))


def _days_above(table: Table, titles: pd.Series, in_node_column: pd.Series) -> pd.Series:
    dated = titles[titles.str.fullmatch(r"[3-7]\d{4}|\d\d?[/.-]\w+[/.-]\d\d") | titles.map(possible_days).astype(bool)]
    if dated.empty or dated.index[0] > table.rows[0]:
        raise InputError(Fault(table.file, "No date stands above the header.", "Keep the title rows that MISO gives."))
    place = table.columns["location"] if in_node_column[dated.index[0]] else 0
    days = replace(table, rows=dated.index.to_numpy(), columns={"date": place}).times("date", "UTC")
    return days.iloc[np.searchsorted(dated.index, table.rows) - 1].set_axis(table.rows + 1)


def _markets_above(table: Table, titles: pd.Series) -> pd.Series:
    named = pd.Series("", titles.index)
    for market, pattern in _TITLES.items():
        named[titles.str.contains(pattern, case=False)] = market
    return named[named != ""].reindex(table.rows, method="ffill", fill_value="").set_axis(table.rows + 1)


def _five_minute(table: Table) -> Reading:
    times = table.times("time", _CLOCK)
    table.require_starts("time", times, 5)
    rows = timed(nodes(table), localised(times, _CLOCK, False), 5, REAL_TIME)
    return Reading("miso", _CLOCK, rows.assign(**{name: table.numbers(name) for name in table.numeric}))


LAYOUTS = (
    Layout(
        "MISO (Node, Type, Value, HE 1 to HE 24)",
        _hourly,
        {"location": "node", "part": "value"} | _HOURS_ENDING,
        tuple(_HOURS_ENDING),
        {"day": "marketday"},
    ),
    Layout(
        "MISO by five minutes (MKTHOUR_EST, PNODENAME, LMP, CON_LMP, LOSS_LMP)",
        _five_minute,
        {"time": "mkthourest", "location": "pnodename", "lmp": "lmp", "congestion": "conlmp", "loss": "losslmp"},
        ("lmp", "congestion", "loss"),
    ),
)

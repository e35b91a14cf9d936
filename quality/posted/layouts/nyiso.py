"""NYISO's daily files and its custom reports. Its congestion has the opposite sign to ours."""

import re
from functools import partial

import pandas as pd

from quality.posted.isos import CLOCKS, DAY_AHEAD, REAL_TIME
from quality.posted.layouts.layout import Layout, Reading, nodes, timed
from quality.posted.layouts.local_time import localised, localised_by_row_order, starts_before
from quality.posted.names import OWN_IDS_FROM
from quality.posted.table import Table

_CLOCK = CLOCKS["nyiso"]
_NUMERIC = ("lmp", "congestion", "loss")
# A custom report's headings begin with its run: day-ahead, time-weighted hourly, commitment or dispatch.
_RUNS = {"dam": (DAY_AHEAD, 60), "twi": (REAL_TIME, 60), "rtc": (REAL_TIME, 15), "rtd": (REAL_TIME, 5)}
_FIVE_MINUTE_NAME = re.compile("realtime_(zone|gen)")  # its latest interval alone may end on the hour
_LOST_SECONDS = (
    "The stamps have no seconds, as when a spreadsheet has saved them. Short intervals may be off or merged."
)


def _daily(table: Table) -> Reading:
    """Hourly files of the two markets look alike, but for our own export, which is hourly only a day ahead."""
    rows, times = nodes(table), table.times("time", _CLOCK)
    stamps = times.drop_duplicates()
    if (stamps != stamps.dt.floor("h")).mean() > 0.5 or (len(stamps) == 1 and _FIVE_MINUTE_NAME.search(table.file)):
        by_quarter = len(stamps) > 1 and (stamps == stamps.dt.floor("15min")).all()
        return _read(table, rows, times, REAL_TIME, 15 if by_quarter else 5)
    is_export = (pd.to_numeric(rows["node_id"].drop_duplicates(), errors="coerce") >= OWN_IDS_FROM).any()
    return _read(table, rows, times, DAY_AHEAD if is_export else "", 60)


def _custom(run: str, table: Table) -> Reading:
    return _read(table, nodes(table), table.times("time", _CLOCK), *_RUNS[run])


def _read(table: Table, rows: pd.DataFrame, times: pd.Series, market: str, minutes: int) -> Reading:
    """A stamp begins an hour, and ends a shorter interval."""
    if "zone" in table.columns:
        instants = localised(times, _CLOCK, table.text("zone").str.upper() == "EST")
    else:
        instants = localised_by_row_order(rows, times, _CLOCK)
    rows = rows.assign(lmp=table.numbers("lmp"), congestion=-table.numbers("congestion"), loss=table.numbers("loss"))
    if minutes == 60:
        table.require_starts("time", times, minutes)
        return Reading("nyiso", _CLOCK, timed(rows, instants, minutes, market))
    step = pd.Timedelta(minutes=minutes)
    rows = timed(rows, starts_before(instants, step), minutes, market).assign(interval_end=instants)
    lost_seconds = (times != times.dt.floor(step)).any() and not times.dt.second.any()
    return Reading("nyiso", _CLOCK, rows, [_LOST_SECONDS] if lost_seconds else [])


LAYOUTS = (
    Layout(
        "NYISO (Time Stamp, Name, PTID, LBMP and the two marginal costs)",
        _daily,
        {"time": "timestamp", "location": "name", "lmp": "lbmp.*"}
        | {"loss": "marginalcostlosses.*", "congestion": "marginalcostcongestion.*"},
        _NUMERIC,
        {"node_id": "ptid", "zone": "timezone"},
    ),
    *(
        Layout(
            "NYISO's custom reports (Zone Name, DAM Zonal LBMP and the like)",
            partial(_custom, run),
            {"time": "easterndatehour" if minutes == 60 else f"{run}endtimestamp"}
            | {"location": "(zone|gen|generator)name", "lmp": f"{run}(zonal|gen|generator)lbmp"},
            _NUMERIC,
            {"node_id": "(zone|gen|generator)ptid", "zone": ".*timezone"}
            | {"loss": f"{run}(zonal|gen|generator)losses", "congestion": f"{run}(zonal|gen|generator)congestion"},
        )
        for run, (_, minutes) in _RUNS.items()
    ),
)

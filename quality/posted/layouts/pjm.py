"""PJM's Data Miner feeds. A price's heading ends in its market, and the monthly feed has both."""

import pandas as pd

from inputs.errors import Fault, InputError
from quality.posted.isos import CLOCKS, DAY_AHEAD, REAL_TIME
from quality.posted.layouts.layout import Layout, Reading, nodes, timed
from quality.posted.layouts.local_time import localised_by_row_order
from quality.posted.markets import file_names
from quality.posted.table import Table

_MARKETS = {"da": DAY_AHEAD, "rt": REAL_TIME}
_HEADINGS = {
    "lmp": "totallmp",
    "energy": "systemenergyprice",
    "congestion": "congestionprice",
    "loss": "marginallossprice",
}


def _read(table: Table) -> Reading:
    column = "utc" if "utc" in table.columns else "time"
    if column not in table.columns:
        raise InputError(Fault(table.file, "It has no datetime_beginning_utc column.", "Download it with that column."))
    rows, times = nodes(table)[_is_current(table)], table.times(column, "UTC" if column == "utc" else CLOCKS["pjm"])
    if column == "utc":
        starts = times[rows.index].dt.tz_localize("UTC")
    else:
        starts = localised_by_row_order(rows, times[rows.index], CLOCKS["pjm"])
    suffixes = [suffix for suffix in _MARKETS if f"lmp_{suffix}" in table.columns]
    by_five = suffixes == ["rt"] and (times.dt.minute.any() or "fivemin" in file_names(table.file)[0])
    minutes = 5 if by_five else 60
    table.require_starts(column, times, minutes)
    frames = [
        timed(rows, starts, minutes, _MARKETS[suffix]).assign(
            **{name: table.numbers(f"{name}_{suffix}")[rows.index] for name in _HEADINGS}
        )
        for suffix in suffixes
    ]
    if rows.empty:
        raise InputError(Fault(table.file, "Every price in it is superseded.", "Download those with row_is_current."))
    return Reading("pjm", CLOCKS["pjm"], pd.concat(frames))


def _is_current(table: Table) -> pd.Series:
    if "current" not in table.columns:
        return pd.Series(True, table.rows + 1)
    cells = table.text("current")
    word = cells.str.lower()
    is_current = word.isin(["true", "t", "yes", "y", "1", "1.0", ""])
    is_old = word.isin(["false", "f", "no", "n", "0", "0.0"])
    table.require(cells, is_current | is_old, "{} is not a flag.", "Write True or False.")
    return is_current


_NUMBERS = {f"{name}_{suffix}": heading + suffix for suffix in _MARKETS for name, heading in _HEADINGS.items()}
LAYOUTS = tuple(
    Layout(
        "PJM (datetime_beginning_utc, pnode_name, total_lmp_da or total_lmp_rt, and the components)",
        _read,
        {"location": "pnodename", f"lmp_{suffix}": f"totallmp{suffix}"},
        tuple(_NUMBERS),
        {"utc": "datetimebeginningutc", "time": "datetimebeginningept", "node_id": "pnodeid", "current": "rowiscurrent"}
        | _NUMBERS,
    )
    for suffix in _MARKETS
)

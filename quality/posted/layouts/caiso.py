"""CAISO's OASIS downloads: a row for each component, in UTC."""

import pandas as pd

from inputs.spelling import listed
from quality.posted.isos import CLOCKS, DAY_AHEAD, REAL_TIME
from quality.posted.layouts.layout import Layout, Reading, components, nodes, pivot_components, timed
from quality.posted.table import Table

_PARTS = {"lmp": "lmp", "mce": "energy", "mcc": "congestion", "mcl": "loss", "mghg": "ghg"}
_MINUTES = {"DAM": 60, "RTPD": 15, "RTM": 5}  # by MARKET_RUN_ID


def _read(table: Table) -> Reading:
    starts = table.times("start", "UTC")
    if "end" in table.columns:
        minutes = (table.times("end", "UTC") - starts) / pd.Timedelta(minutes=1)
        problem = "{} is not 5, 15 or 60 minutes after the interval's start."
        table.require(table.text("end"), minutes.isin(_MINUTES.values()), problem, "Download the file again.")
    else:
        minutes = pd.Series(next((each for each in (60, 15) if not (starts.dt.minute % each).any()), 5), starts.index)
    if "run" in table.columns:
        cells = table.text("run")
        of_run = cells.str.upper().map(_MINUTES)
        table.require(cells, of_run.notna(), "{} is not a market that settles.", f"Give prices of {listed(_MINUTES)}.")
        if "end" in table.columns:
            problem = "{} does not have intervals of this row's length."
            table.require(cells, (of_run == 60) == (minutes == 60), problem, "Download the file again.")
        else:
            minutes = of_run
    minutes = minutes.astype(int)
    table.require_starts("start", starts, minutes)
    market = (minutes == 60).map({True: DAY_AHEAD, False: REAL_TIME})
    rows = timed(nodes(table), starts.dt.tz_localize("UTC"), minutes, market)
    rows = rows.assign(part=components(table, _PARTS), value=table.numbers("price"))
    return Reading("caiso", CLOCKS["caiso"], pivot_components(rows))


LAYOUTS = (
    Layout(
        "CAISO (INTERVALSTARTTIME_GMT, NODE, LMP_TYPE, and MW, PRC or VALUE)",
        _read,
        {"start": "intervalstarttimegmt", "location": "node", "part": "lmptype", "price": "mw|prc|value"},
        ("price",),
        {"run": "marketrunid", "end": "intervalendtimegmt"},
    ),
)

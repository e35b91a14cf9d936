"""The four layouts. Each reader gives rows of location, node_id, interval_start (UTC) and the numbers in our signs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from inputs.clock import possible_days
from inputs.errors import Fault, InputError
from inputs.spelling import squash
from quality.posted.isos import CLOCKS
from quality.posted.prices import HOUR, KEY
from quality.posted.table import Table

_HOURS_ENDING = tuple(f"he{hour}" for hour in range(1, 25))
_CAISO_PARTS = {"lmp": "lmp", "mce": "energy", "mcc": "congestion", "mcl": "loss", "mghg": "ghg"}
_MISO_PARTS = {"lmp": "lmp", "mcc": "congestion", "mlc": "loss"}


@dataclass(frozen=True)
class Layout:
    """Headers are matched without case, spaces or punctuation. One given with `*` need only begin so."""

    iso: str
    shown: str
    read: Callable[[Table], pd.DataFrame]
    needed: dict[str, str]
    numeric: tuple[str, ...]
    optional: dict[str, str] = field(default_factory=dict)
    energy_is_given: bool = True


def _localised(times: pd.Series, iso: str, is_repeat: pd.Series) -> pd.Series:
    """NaT for a time that the clock skips."""
    local = times.dt.tz_localize(CLOCKS[iso], ambiguous=~is_repeat.to_numpy(), nonexistent="NaT")
    return local.dt.tz_convert("UTC")


def _localised_by_row_order(rows: pd.DataFrame, times: pd.Series, iso: str) -> pd.Series:
    """Only its place tells the second 01:00 from the first. A file may run newest first."""
    same_hour = times.groupby([rows["location"], rows["node_id"], times])
    is_backward = times.iloc[0] > times.iloc[-1] and times.is_monotonic_decreasing
    is_repeat = same_hour.cumcount(ascending=not is_backward) > 0
    # In a file that begins in the repeated hour, a lone 01:00 is the second.
    return _localised(times, iso, is_repeat | ((times == times.min()) & (same_hour.transform("size") == 1)))


def _nodes(table: Table) -> pd.DataFrame:
    """Each row's location and node_id. A node whose name is spelt in several ways gets the commonest."""
    rows = pd.DataFrame({"location": table.names("location"), "node_id": ""})
    if "node_id" in table.columns:
        cells = table.text("node_id")
        rows["node_id"] = cells.map({text: re.sub(r"[.,]0{1,2}$|[\s.,']", "", text) for text in cells.unique()})
        usual = rows[~rows["node_id"].isin(["", "0"])].value_counts().reset_index().drop_duplicates("node_id")
        rows["location"] = rows["node_id"].map(usual.set_index("node_id")["location"]).fillna(rows["location"])
    return rows


def _nyiso(table: Table) -> pd.DataFrame:
    rows, times = _nodes(table), table.times("time", CLOCKS["nyiso"])
    if "zone" in table.columns:
        starts = _localised(times, "nyiso", table.text("zone").str.upper() == "EST")
    else:
        starts = _localised_by_row_order(rows, times, "nyiso")
    numbers = {"lmp": table.numbers("lmp"), "congestion": -table.numbers("congestion"), "loss": table.numbers("loss")}
    return rows.assign(interval_start=starts, **numbers)


def _pjm(table: Table) -> pd.DataFrame:
    rows = _nodes(table).assign(**{name: table.numbers(name) for name in table.numeric})
    if "current" in table.columns:
        cells = table.text("current")
        word = cells.str.lower()
        is_current = word.isin(["true", "t", "yes", "y", "1", "1.0", ""])
        is_old = word.isin(["false", "f", "no", "n", "0", "0.0"])
        table.require(cells, is_current | is_old, "{} is not a flag.", "Write True or False.")
        rows = rows[is_current]
    if "utc" in table.columns:
        return rows.assign(interval_start=table.times("utc", "UTC")[rows.index].dt.tz_localize("UTC"))
    if "time" not in table.columns:
        raise InputError(Fault(table.file, "It has no datetime_beginning_utc column.", "Download it with that column."))
    return rows.assign(
        interval_start=_localised_by_row_order(rows, table.times("time", CLOCKS["pjm"])[rows.index], "pjm")
    )


def _components(table: Table, column: str, known: dict[str, str]) -> pd.Series:
    cells = table.text(column)
    part = cells.str.lower().map(known)
    table.require(cells, part.notna(), "{} is not a component.", f"The layout has {', '.join(known).upper()}.")
    return part


def _pivot_components(long: pd.DataFrame) -> pd.DataFrame:
    """Rows with one component each become rows with all. A component that is given twice makes a second row."""
    long = long.assign(copy=long.groupby([*KEY, "part"]).cumcount())
    return long.pivot(index=[*KEY, "node_id", "copy"], columns="part", values="value").reset_index()


def _caiso(table: Table) -> pd.DataFrame:
    if "market" in table.columns:
        market = table.text("market")
        table.require(market, market.str.upper() == "DAM", "{} is not the day-ahead market.", "Give a DAM file.")
    starts = table.times("utc", "UTC").dt.tz_localize("UTC")
    part = _components(table, "part", _CAISO_PARTS)
    return _pivot_components(_nodes(table).assign(interval_start=starts, part=part, value=table.numbers("price")))


def _miso(table: Table) -> pd.DataFrame:
    """Each block of rows belongs to the last date above it."""
    node_place = table.columns["location"]
    in_node_column, in_first_column = (table.sheet.columns[place].to_pandas() for place in (node_place, 0))
    titles = in_node_column.where(in_node_column != "", in_first_column).drop(table.rows)
    for row in titles.index[titles.str.contains("real.?time", case=False)][:1]:
        raise InputError(Fault(table.file, "These are real-time prices.", "Give a day-ahead file.", row + 1))
    dated = titles[titles.str.fullmatch(r"[3-7]\d{4}|\d\d?[/.-]\w+[/.-]\d\d") | titles.map(possible_days).astype(bool)]
    if dated.empty or dated.index[0] > table.rows[0]:
        raise InputError(Fault(table.file, "No date stands above the header.", "Keep the title rows that MISO gives."))
    date_place = node_place if in_node_column[dated.index[0]] else 0
    days = replace(table, rows=dated.index.to_numpy(), columns={"date": date_place}).times("date", "UTC")
    midnight = days.iloc[np.searchsorted(dated.index, table.rows) - 1].set_axis(table.rows + 1)
    midnight = midnight.dt.tz_localize(CLOCKS["miso"]).dt.tz_convert("UTC")
    rows = _nodes(table).assign(part=_components(table, "part", _MISO_PARTS))
    hours = (
        rows.assign(interval_start=midnight + n * HOUR, value=table.numbers(he)) for n, he in enumerate(_HOURS_ENDING)
    )
    return _pivot_components(pd.concat(hours, ignore_index=True).dropna(subset="value"))


LAYOUTS = (
    Layout(
        "miso",
        "MISO (Node, Type, Value, HE 1 to HE 24)",
        _miso,
        {"location": "node", "part": "value"} | {name: name for name in _HOURS_ENDING},
        _HOURS_ENDING,
        energy_is_given=False,
    ),
    Layout(
        "nyiso",
        "NYISO (Time Stamp, Name, PTID, LBMP and the two marginal costs)",
        _nyiso,
        {"time": "timestamp", "location": "name", "lmp": "lbmp*"}
        | {"loss": "marginalcostlosses*", "congestion": "marginalcostcongestion*"},
        ("lmp", "congestion", "loss"),
        {"node_id": "ptid", "zone": "timezone"},
        energy_is_given=False,
    ),
    Layout(
        "caiso",
        "CAISO (INTERVALSTARTTIME_GMT, NODE, LMP_TYPE, MW)",
        _caiso,
        {"utc": "intervalstarttimegmt", "location": "node", "part": "lmptype", "price": "mw"},
        ("price",),
        {"market": "marketrunid"},
    ),
    Layout(
        "pjm",
        "PJM (datetime_beginning_utc, pnode_name, total_lmp_da and its components)",
        _pjm,
        {"location": "pnodename", "lmp": "totallmpda"},
        ("lmp", "energy", "congestion", "loss"),
        {"utc": "datetimebeginningutc", "time": "datetimebeginningept", "node_id": "pnodeid", "current": "rowiscurrent"}
        | {"energy": "systemenergypriceda", "congestion": "congestionpriceda", "loss": "marginallosspriceda"},
    ),
)


def columns_of(layout: Layout, header: Sequence[str]) -> dict[str, list[int]]:
    """Where each of the layout's columns stands in a row."""
    cells = [squash(cell).replace("he0", "he") for cell in header]
    patterns = layout.needed | layout.optional
    found = {name: [at for at, cell in enumerate(cells) if fnmatchcase(cell, patterns[name])] for name in patterns}
    return {name: places for name, places in found.items() if places}

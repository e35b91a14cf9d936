"""The rows of each text layout, with its own clock, signs and rounding."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from publication.display.rounding import rounded
from publication.export import gridstatus
from publication.lookup import THIS, Revision
from quality.posted.isos import CLOCKS
from quality.posted.names import OWN_IDS_FROM, guarded

Rows = Iterator[Sequence[object]]

_BY_HOUR, _BY_LOCATION = "hour, location", "location, hour"
_INTERVAL = timedelta(minutes=5)
_MISO_TYPES = {"resource": "Gennode", "hub": "Hub", "interface": "Interface", "scheduling_point": "Interface"}
_PJM_TYPES = {"bus": "LOAD", "resource": "GEN", "scheduling_point": "INTERFACE"}
_CAISO_ITEMS = {
    "LMP": "LMP_PRC",
    "MCE": "LMP_ENE_PRC",
    "MCC": "LMP_CONG_PRC",
    "MCL": "LMP_LOSS_PRC",
    "MGHG": "LMP_GHG_PRC",
}


def hour_starts(found: Revision, zone: str) -> dict[int, datetime]:
    query = f"SELECT hour, interval_start FROM stored.hours WHERE {THIS} ORDER BY hour"
    return {hour: start.astimezone(ZoneInfo(zone)) for hour, start in found.stream(query)}


def _prices(
    found: Revision, decimals: int, columns: str, order: str, *, has_ghg: bool = False, source: str = "stored.prices"
) -> Iterator[tuple]:
    """Hour, location, type and then `columns`, rounded. A layout with no place for GHG counts it as congestion."""
    folded = "" if has_ghg else "REPLACE (congestion + ghg AS congestion, 0.0::DOUBLE AS ghg)"
    prices = rounded(f"SELECT * {folded} FROM {source} WHERE {THIS}", decimals)
    return found.stream(f"SELECT hour, location, location_type, {columns} FROM ({prices}) ORDER BY {order}")


def _node_ids(found: Revision) -> dict[str, int]:
    """A number for each location that is the same on every day: a bus's own, or one made from the name."""
    ids: dict[str, int] = {}
    taken = set()
    for (name,) in found.stream(f"SELECT location FROM stored.locations WHERE {THIS} ORDER BY location"):
        is_number = name.isascii() and name.isdigit() and name[0] != "0" and len(name) < len(str(OWN_IDS_FROM))
        node_id = int(name) if is_number else OWN_IDS_FROM + zlib.crc32(name.encode()) % OWN_IDS_FROM
        while node_id in taken:
            node_id += 1
        taken.add(node_id)
        ids[name] = node_id
    return ids


def _miso(found: Revision) -> dict[str, Rows]:
    """A sheet is a day of Eastern Standard Time. A day on another clock takes two, with the other hours empty.

    MISO posts real-time prices by the hour too.
    """
    starts = hour_starts(found, CLOCKS["miso"])
    starts = dict(enumerate((start for start in starts.values() if not start.minute), 1))
    name = "rt_lmp_final" if found.is_real_time else "da_expost_lmp"
    days = sorted({start.date() for start in starts.values()}, key=lambda day: day != found.day)
    return {f"{day:%Y%m%d}_{name}.csv": _miso_rows(found, day, starts) for day in days}


def _miso_rows(found: Revision, day: date, starts: dict[int, datetime]) -> Rows:
    title = "Realtime Market LMPs" if found.is_real_time else "Day Ahead Market ExPost LMPs"
    yield from ([title], [f"{day:%m/%d/%Y}"], [])
    yield ["", "", "", "All Hours-Ending are Eastern Standard Time (EST)"]
    yield ["Node", "Type", "Value", *(f"HE {hour}" for hour in range(1, 25))]
    source = "history.rt_hourly_prices" if found.is_real_time else "stored.prices"
    prices = _prices(found, 2, "lmp, congestion, loss", _BY_LOCATION, source=source)
    for (location, kind), hours in groupby(prices, key=lambda row: row[1:3]):
        cells = {starts[row[0]].hour: row[3:] for row in hours if starts[row[0]].date() == day}
        for index, value in enumerate(("LMP", "MCC", "MLC")):
            numbers = (cells[hour][index] if hour in cells else "" for hour in range(24))
            yield [guarded(location), _MISO_TYPES.get(kind, "Loadzone"), value, *numbers]


def _nyiso_rows(found: Revision) -> Rows:
    starts = hour_starts(found, CLOCKS["nyiso"])
    stamps = {hour: f"{start:%m/%d/%Y %H:%M}" for hour, start in starts.items()}
    if found.is_real_time:  # a stamp ends its interval
        ends = {hour: (start.astimezone(UTC) + _INTERVAL).astimezone(start.tzinfo) for hour, start in starts.items()}
        stamps = {hour: f"{end:%m/%d/%Y %H:%M:%S}" for hour, end in ends.items()}
    ids = _node_ids(found)
    costs = (f"Marginal Cost {part} ($/MWHr)" for part in ("Losses", "Congestion"))
    yield ["Time Stamp", "Name", "PTID", "LBMP ($/MWHr)", *costs]
    for hour, location, _, *numbers in _prices(found, 2, "lmp, loss, -congestion", _BY_HOUR):
        yield [stamps[hour], guarded(location), ids[location], *numbers]


def _caiso_rows(found: Revision) -> Rows:
    starts, run = hour_starts(found, CLOCKS["caiso"]), "RTM" if found.is_real_time else "DAM"
    times = {hour: _caiso_times(start, found.is_real_time) for hour, start in starts.items()}
    yield (
        *("INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT", "OPR_DT", "OPR_HR", "OPR_INTERVAL"),
        *("NODE_ID_XML", "NODE_ID", "NODE", "MARKET_RUN_ID", "LMP_TYPE", "XML_DATA_ITEM", "PNODE_RESMRID"),
        *("GRP_TYPE", "POS", "MW", "GROUP"),
    )
    prices = _prices(found, 5, "lmp, energy, congestion, loss, ghg", _BY_LOCATION, has_ghg=True)
    for node, (location, hours) in enumerate(groupby(prices, key=lambda row: row[1])):
        name, rows = guarded(location), list(hours)
        for index, (kind, item) in enumerate(_CAISO_ITEMS.items()):
            group = node * len(_CAISO_ITEMS) + index + 1
            for row in rows:
                yield [*times[row[0]], name, name, name, run, kind, item, name, "ALL", 1, row[3 + index], group]


def _caiso_times(start: datetime, real_time: bool) -> tuple[object, ...]:
    """OPR_HR is the hour ending by the clock, and 25 for the hour that the clock repeats. OPR_INTERVAL is within it."""
    utc, length = start.astimezone(UTC), _INTERVAL if real_time else timedelta(hours=1)
    stamps = (f"{moment:%Y-%m-%dT%H:%M:%S}-00:00" for moment in (utc, utc + length))
    return (*stamps, start.date(), 25 if start.fold else start.hour + 1, start.minute // 5 + 1 if real_time else 0)


def _pjm_rows(found: Revision) -> Rows:
    starts = hour_starts(found, CLOCKS["pjm"])
    stamps = {hour: (_pjm_stamp(start.astimezone(UTC)), _pjm_stamp(start)) for hour, start in starts.items()}
    ids, run = _node_ids(found), "rt" if found.is_real_time else "da"
    yield (
        *("datetime_beginning_utc", "datetime_beginning_ept", "pnode_id", "pnode_name", "voltage", "equipment", "type"),
        "zone",
        *(f"{part}_{run}" for part in ("system_energy_price", "total_lmp", "congestion_price", "marginal_loss_price")),
        *("row_is_current", "version_nbr"),
    )
    for hour, location, kind, *numbers in _prices(found, 6, "energy, lmp, congestion, loss", _BY_HOUR):
        node = (ids[location], guarded(location), "", "", _PJM_TYPES.get(kind, kind.upper()), "")
        yield [*stamps[hour], *node, *numbers, True, found.number]


def _pjm_stamp(at: datetime) -> str:
    return f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:{at:%M:%S} {'AM' if at.hour < 12 else 'PM'}"


def _named(day_ahead: str, real_time: str, rows: Callable[[Revision], Rows]) -> Callable[[Revision], dict[str, Rows]]:
    return lambda found: {(real_time if found.is_real_time else day_ahead).format(found.day): rows(found)}


# For each layout, the rows of the files that it would be posted as, by their names.
SHEETS: dict[str, Callable[[Revision], dict[str, Rows]]] = {
    "miso": _miso,
    "nyiso": _named("{:%Y%m%d}damlbmp.csv", "{:%Y%m%d}realtime.csv", _nyiso_rows),
    "caiso": _named("{:%Y%m%d}_PRC_LMP_DAM.csv", "{:%Y%m%d}_PRC_INTVL_LMP_RTM.csv", _caiso_rows),
    "pjm": _named("da_hrl_lmps.csv", "rt_fivemin_hrl_lmps.csv", _pjm_rows),
    "gridstatus": _named("{}.csv", "{}-real-time.csv", gridstatus.text_rows),
}

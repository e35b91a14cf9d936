"""The rows of each text layout, with its own clock, signs and rounding. The ISOs' layouts hold whole hours only."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from publication.display.rounding import rounded
from publication.lookup import THIS, Revision
from quality.posted.isos import CLOCKS
from quality.posted.names import guarded

Rows = Iterator[Sequence[object]]

PLAIN = f"SELECT * FROM history.prices WHERE {THIS}"
_BY_HOUR, _BY_LOCATION = "hour, location", "location, hour"
_OWN_IDS_FROM = 10**9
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


def _prices(found: Revision, decimals: int, columns: str, order: str, *, has_ghg: bool = False) -> Iterator[tuple]:
    """Hour, location, type and then `columns`, rounded. A layout with no place for GHG counts it as congestion."""
    folded = "" if has_ghg else "REPLACE (congestion + ghg AS congestion, 0.0::DOUBLE AS ghg)"
    prices = rounded(f"SELECT * {folded} FROM stored.prices WHERE {THIS}", decimals)
    return found.stream(f"SELECT hour, location, location_type, {columns} FROM ({prices}) ORDER BY {order}")


def _node_ids(found: Revision) -> dict[str, int]:
    """A number for each location that is the same on every day: a bus's own, or one made from the name."""
    ids: dict[str, int] = {}
    taken = set()
    for (name,) in found.stream(f"SELECT location FROM stored.locations WHERE {THIS} ORDER BY location"):
        is_number = name.isascii() and name.isdigit() and name[0] != "0" and len(name) < len(str(_OWN_IDS_FROM))
        node_id = int(name) if is_number else _OWN_IDS_FROM + zlib.crc32(name.encode()) % _OWN_IDS_FROM
        while node_id in taken:
            node_id += 1
        taken.add(node_id)
        ids[name] = node_id
    return ids


def _miso(found: Revision) -> dict[str, Rows]:
    """A sheet is a day of Eastern Standard Time. A day on another clock takes two, with the other hours empty."""
    starts = hour_starts(found, CLOCKS["miso"])
    days = sorted({start.date() for start in starts.values()}, key=lambda day: day != found.day)
    return {f"{day:%Y%m%d}_da_expost_lmp.csv": _miso_rows(found, day, starts) for day in days}


def _miso_rows(found: Revision, day: date, starts: dict[int, datetime]) -> Rows:
    yield from (["Day Ahead Market ExPost LMPs"], [f"{day:%m/%d/%Y}"], [])
    yield ["", "", "", "All Hours-Ending are Eastern Standard Time (EST)"]
    yield ["Node", "Type", "Value", *(f"HE {hour}" for hour in range(1, 25))]
    prices = _prices(found, 2, "lmp, congestion, loss", _BY_LOCATION)
    for (location, kind), hours in groupby(prices, key=lambda row: row[1:3]):
        cells = {starts[row[0]].hour: row[3:] for row in hours if starts[row[0]].date() == day}
        for index, value in enumerate(("LMP", "MCC", "MLC")):
            numbers = (cells[hour][index] if hour in cells else "" for hour in range(24))
            yield [guarded(location), _MISO_TYPES.get(kind, "Loadzone"), value, *numbers]


def _nyiso_rows(found: Revision) -> Rows:
    stamps = {hour: f"{start:%m/%d/%Y %H:%M}" for hour, start in hour_starts(found, CLOCKS["nyiso"]).items()}
    ids = _node_ids(found)
    costs = (f"Marginal Cost {part} ($/MWHr)" for part in ("Losses", "Congestion"))
    yield ["Time Stamp", "Name", "PTID", "LBMP ($/MWHr)", *costs]
    for hour, location, _, *numbers in _prices(found, 2, "lmp, loss, -congestion", _BY_HOUR):
        yield [stamps[hour], guarded(location), ids[location], *numbers]


def _caiso_rows(found: Revision) -> Rows:
    times = {hour: _caiso_times(start) for hour, start in hour_starts(found, CLOCKS["caiso"]).items()}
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
                yield [*times[row[0]], 0, name, name, name, "DAM", kind, item, name, "ALL", 1, row[3 + index], group]


def _caiso_times(start: datetime) -> tuple[object, ...]:
    """OPR_HR is the hour ending by the clock, and 25 for the hour that the clock repeats."""
    utc = start.astimezone(UTC)
    stamps = (f"{moment:%Y-%m-%dT%H:%M:%S}-00:00" for moment in (utc, utc + timedelta(hours=1)))
    return (*stamps, start.date(), 25 if start.fold else start.hour + 1)


def _pjm_rows(found: Revision) -> Rows:
    starts = hour_starts(found, CLOCKS["pjm"])
    stamps = {hour: (_pjm_stamp(start.astimezone(UTC)), _pjm_stamp(start)) for hour, start in starts.items()}
    ids = _node_ids(found)
    yield (
        *("datetime_beginning_utc", "datetime_beginning_ept", "pnode_id", "pnode_name", "voltage", "equipment", "type"),
        *("zone", "system_energy_price_da", "total_lmp_da", "congestion_price_da", "marginal_loss_price_da"),
        *("row_is_current", "version_nbr"),
    )
    for hour, location, kind, *numbers in _prices(found, 6, "energy, lmp, congestion, loss", _BY_HOUR):
        node = (ids[location], guarded(location), "", "", _PJM_TYPES.get(kind, kind.upper()), "")
        yield [*stamps[hour], *node, *numbers, True, found.number]


def _pjm_stamp(at: datetime) -> str:
    return f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:{at:%M:%S} {'AM' if at.hour < 12 else 'PM'}"


def _plain_rows(found: Revision) -> Rows:
    starts = {hour: start.isoformat() for hour, start in hour_starts(found, found.settings["time_zone"]).items()}
    yield [column[0] for column in found.execute(f"{PLAIN} LIMIT 0").description]
    query = f"SELECT * EXCLUDE (interval_start) FROM ({PLAIN}) ORDER BY {_BY_HOUR}"
    for day, revision, hour, location, *rest in found.stream(query):
        yield [day, revision, hour, starts[hour], guarded(location), *rest]


# For each layout, the rows of the files that it would be posted as, by their names.
SHEETS: dict[str, Callable[[Revision], dict[str, Rows]]] = {
    "miso": _miso,
    "nyiso": lambda found: {f"{found.day:%Y%m%d}damlbmp.csv": _nyiso_rows(found)},
    "caiso": lambda found: {f"{found.day:%Y%m%d}_PRC_LMP_DAM.csv": _caiso_rows(found)},
    "pjm": lambda found: {"da_hrl_lmps.csv": _pjm_rows(found)},
    "csv": lambda found: {f"{found.day}.csv": _plain_rows(found)},
}

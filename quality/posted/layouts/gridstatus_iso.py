"""Whose prices a gridstatus file holds. No column says so, but each ISO's frame has marks of its own."""

import re
from zoneinfo import available_timezones

import pandas as pd

from inputs.errors import Fault, InputError
from inputs.spelling import listed
from quality.posted.isos import OTHER, TIME_ZONES
from quality.posted.layouts.layout import squashed
from quality.posted.markets import file_names
from quality.posted.table import Table

# Squashed headings and location types, as in gridstatus 0.37.
_HEADINGS = {"pjm": {"locationshortname"}, "ercot": {"spp", "scedtimestamp", "scedtimestamputc"}, "spp": {"pnode"}}
_LOCATION_TYPES = {
    "nyiso": {"Zone", "Generator", "Reference Bus"},
    "caiso": {"Node", "AP Node", "Trading Hub", "DLAP"},
    "miso": {"Gennode", "Loadzone", "Hub", "Interface"},
    "isone": {"NETWORK NODE", "LOAD ZONE", "HUB", "EXT. NODE", "HUB NODE"},
    "ercot": {"Electrical Bus", "Resource Node", "Load Zone", "Trading Hub", "Load Zone DC Tie"},
}


def iso_and_clock(table: Table) -> tuple[str, str]:
    """By --iso, else by the marks, else by the file's name. An unknown ISO keeps the clock that its stamps show."""
    offsets = table.offsets("start")
    stamps = pd.DataFrame({"utc": table.times("start", "UTC"), "offset": offsets}).dropna().drop_duplicates()
    is_local = bool((stamps["offset"] != pd.Timedelta(0)).any())
    possible = [iso for iso, clock in TIME_ZONES.items() if not is_local or _keeps(stamps, clock)]
    iso = table.given.iso or _by_marks(table, possible) or _by_name(table.file, possible)
    if iso:
        return iso, TIME_ZONES[iso]
    if not table.is_absolute("start"):
        problem = "Its times have no offset from UTC, and nothing names the ISO whose clock they keep."
        raise InputError(Fault(table.file, problem, f"Add --iso with {listed(TIME_ZONES)}."))
    if possible:
        return OTHER, TIME_ZONES[possible[0]] if is_local else "UTC"
    clocks = (clock for clock in sorted(available_timezones()) if _keeps(stamps.head(1), clock))
    return OTHER, next((clock for clock in clocks if _keeps(stamps, clock)), "UTC")


def _keeps(stamps: pd.DataFrame, clock: str) -> bool:
    local = stamps["utc"].dt.tz_localize("UTC").dt.tz_convert(clock).dt.tz_localize(None)
    return bool((local - stamps["utc"] == stamps["offset"]).all())


def _by_marks(table: Table, possible: list[str]) -> str | None:
    headings = set(squashed(table.sheet.head(table.header_row + 1)[-1]))
    found = [iso for iso in possible if headings & _HEADINGS.get(iso, set())]
    types = set(table.text("type").unique()) - {""} if "type" in table.columns else set()
    if types and not found and table.is_absolute("start"):  # too weak a mark to say what a bare clock time means
        found = [iso for iso in possible if types <= _LOCATION_TYPES.get(iso, set())]
    return found[0] if len(found) == 1 else None


def _by_name(file: str, possible: list[str]) -> str | None:
    """ERCOT calls its prices SPP, so that word counts only where it is alone."""
    words = {word for name in file_names(file) for word in re.findall("[a-z]+", name.replace("iso-ne", "isone"))}
    found = [iso for iso in possible if iso in words and (iso != "spp" or "ercot" not in words)]
    return found[0] if len(found) == 1 else None

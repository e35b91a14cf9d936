"""Put the parts of RTS-GMLC together into a market folder."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from inputs.errors import Fault, InputError
from inputs.importers.rts_gmlc.grid import network_text
from inputs.importers.rts_gmlc.real_time import RealTimeSeries
from inputs.importers.rts_gmlc.reserves import SHORTAGE_PRICE, read_reserves, reserve_demand, zone_name
from inputs.importers.rts_gmlc.series import Series, day_frame, read_series
from inputs.importers.rts_gmlc.source import SourceTable, find, read_table, source_data
from inputs.importers.rts_gmlc.units import availability, read_units, with_initial_status
from inputs.importers.writing import Files, add_day, add_measurements, by_hour, start_market
from inputs.layout import REAL_TIME

TIME_ZONE = "Etc/GMT+5"

_WEEK = timedelta(days=7)
# What other systems in this format leave out.
_OPTIONAL = {
    "dc_branch": ("From Bus", "To Bus", "MW Load"),
    "storage": ("GEN UID", "Storage", "Max Volume GWh", "Initial Volume GWh", "position"),
    "reserves": ("Reserve Product", "Requirement (MW)"),
    "initial_status": ("none",),
}
_BUS_DEFAULTS = dict.fromkeys(("MW Shunt G", "MVAR Shunt B"), 0)
_GEN_DEFAULTS = dict.fromkeys(("VOM", "Pump Load MW", "Storage Roundtrip Efficiency", "Non Fuel Start Cost $"), 0)
_SETTINGS = f"""\
name = "RTS-GMLC"
rules = "miso"
# Every day of the data has 24 hours, so the zone must have no clock changes.
time_zone = "{TIME_ZONE}"
# The commitment sees the next day's first hours. With 0, a day by itself is found sooner.
lookahead_h = 4
# Remove the # to keep flows within the emergency ratings after any one branch is lost.
# contingencies = "all"
"""
_README = f"""\
# RTS-GMLC

Written by `dayahead import rts-gmlc` from the Reliability Test System of the Grid Modernization Laboratory
Consortium, https://github.com/GridMod/RTS-GMLC. Credit for the data goes to DOE/NREL/ALLIANCE, and their data use
notice applies to this folder.

The system has no state estimator. The files in state_estimator/ are not measurements: they are each area's day-ahead
load, spread over its buses. A day before the data begins repeats the day a week later.

The data gives no reserve prices. Reserves are offered at no cost, and a shortfall costs {SHORTAGE_PRICE} $/MW.
"""


@dataclass(frozen=True)
class Imported:
    written: list[date]
    kept: list[date]  # their folders were there already
    real_time: list[date]
    real_time_account: str  # which series are measured, and which interpolated


def import_rts_gmlc(source: Path, root: Path, first: date | None = None, last: date | None = None) -> Imported:
    """Write the days from `first` to `last`, which default to the ends of the data. Nothing is written on a refusal."""
    folder = source_data(source)
    bus, gen, branch = (read_table(folder, f"{name}.csv") for name in ("bus", "gen", "branch"))
    dc_branch, stores, reserve_table, status = (
        read_table(folder, f"{name}.csv", ours) for name, ours in _OPTIONAL.items()
    )
    bus, gen = bus.filled(_BUS_DEFAULTS), gen.filled(_GEN_DEFAULTS | {"Category": gen.text("Unit Type")})
    network = network_text(bus, gen, branch, dc_branch)
    buses = pd.DataFrame({"area": bus.text("Area"), "load_mw": bus.number("MW Load")}).set_axis(bus.keys("Bus ID"))
    gen.one_of("Bus ID", buses.index, "a bus")
    gen = gen.where(gen.number("PMax MW") > 0)  # synchronous condensers only hold voltage

    renamed = dict(zip(stores.text("Storage"), stores.text("GEN UID"), strict=True))
    series, measured = read_series(folder, renamed), read_series(folder, renamed, real_time=True)
    area_load = _area_load(series, buses, folder)
    units = read_units(gen, stores, series)
    reserves = read_reserves(reserve_table, gen, buses["area"])

    covered = next(iter(area_load.values())).days()
    first = first or min(covered[0], last or covered[0])
    days = _days(first, last or max(covered[-1], first))
    load = {day: _bus_load(day_frame(area_load, day), buses) for day in days}
    daily: dict[date, dict[str, pd.DataFrame]] = {
        day: {
            "demand.csv": by_hour(load[day], "location", "mw"),
            "availability.csv": availability(units, series, day),
            "reserve_demand.csv": reserve_demand(reserves, series.get("Requirement", {}), day),
        }
        for day in days
    }
    real_time = RealTimeSeries(series, measured)
    real_time_days = [day for day in days if real_time.covers(day)]
    real_time.check(real_time_days)
    for day in _days(first - _WEEK, first - timedelta(days=1)):
        stand_in = next((other for other in (day, day + _WEEK) if other in covered), first)
        load[day] = _bus_load(day_frame(area_load, stand_in), buses)

    zone = buses["area"].map(zone_name)
    standing: Files = {
        "market.toml": _SETTINGS,
        "README.md": f"{_README}\n{real_time.account()}\n",
        **_notice(folder),
        "network.m": network,
        **_coordinates(bus),
        "resources.csv": with_initial_status(units.resources, status),
        "offers.csv": units.offers,
        "storage.csv": units.storage,
        "locations.csv": pd.DataFrame({"location": zone.unique(), "type": "zone", "weights": "hourly_load"}),
        "members.csv": pd.DataFrame({"location": zone, "bus": buses.index}),
        "reserve_products.csv": reserves.products,
        "reserve_offers.csv": reserves.offers,
    }
    start_market(root, "dayahead import rts-gmlc", standing)
    for day, bus_load in load.items():
        add_measurements(root / "state_estimator", day, by_hour(bus_load, "bus", "load_mw"))
    written = [day for day in days if add_day(root, day, daily[day])]
    for day in real_time_days:
        demand = by_hour(_bus_load(real_time.frame("MW Load", day), buses).round(4), "location", "mw", "interval")
        limits = real_time.availability(units.resources, daily[day]["availability.csv"], day)
        add_day(root, day, {"demand.csv": demand, "availability.csv": limits}, REAL_TIME)
    return Imported(written, [day for day in days if day not in written], real_time_days, real_time.account())


def _coordinates(bus: SourceTable) -> Files:
    """Other systems in this format have none, or those of a drawing."""
    if not {"lat", "lng"} <= set(bus.cells):
        return {}
    latitude, longitude = (pd.to_numeric(bus.text(column), errors="coerce") for column in ("lat", "lng"))
    rows = pd.DataFrame({"bus": bus.text("Bus ID"), "latitude": latitude, "longitude": longitude})
    return {"buses.csv": rows} if (latitude.between(-90, 90) & longitude.between(-180, 360)).all() else {}


def _days(first: date, last: date) -> list[date]:
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def _area_load(series: dict[str, dict[str, Series]], buses: pd.DataFrame, folder: Path) -> dict[str, Series]:
    load = series.get("MW Load", {})
    loaded = set(buses.loc[buses["load_mw"] > 0, "area"])
    if not load or loaded != set(load):
        problem = (
            f"The areas with a DAY_AHEAD load series ({', '.join(sorted(load)) or 'none'}) are not those with load "
            f"in bus.csv ({', '.join(sorted(loaded)) or 'none'})."
        )
        remedy = "Restore both files from the RTS-GMLC repository."
        raise InputError(Fault(str(folder / "timeseries_pointers.csv"), problem, remedy))
    return load


def _bus_load(area_mw: pd.DataFrame, buses: pd.DataFrame) -> pd.DataFrame:
    """[period x bus]: each area's load, in proportion to the buses' peak loads."""
    loaded = buses[buses["load_mw"] > 0]
    share = loaded["load_mw"] / loaded.groupby("area")["load_mw"].transform("sum")
    return area_mw[loaded["area"]].set_axis(loaded.index, axis=1) * share


def _notice(folder: Path) -> dict[str, str]:
    """NREL asks that its notice go with every copy of the data."""
    checkout = folder.resolve().parent.parent
    for path in (checkout / "NOTICE.md", checkout / "README.md"):
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        _, heading, notice = text.partition("DATA USE DISCLAIMER AGREEMENT")
        if heading:
            return {"NOTICE.md": f"## {heading}{notice}"}
    licence = find(folder, "LICENSE.txt")
    return {"NOTICE.md": licence.read_text(encoding="utf-8", errors="replace")} if licence.is_file() else {}

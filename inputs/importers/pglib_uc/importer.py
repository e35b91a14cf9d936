"""Write an instance as a market folder. The numbers in brackets are the equations of PGLib-UC's MODEL.pdf."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date, timedelta
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from inputs.importers.pglib_uc.instance import Instance, Thermal, read_instance
from inputs.importers.writing import Files, add_day, by_hour, start_market
from inputs.limits import read_bytes

TIME_ZONE = "Etc/GMT+5"  # every day has 24 hours
_HOURS = 24
_PRODUCT, _REQUIREMENT = "spinning", "system_spinning"
# An instance's demand and reserves are hard limits, so missing them must cost more than any start that it has.
_RESERVE_SHORTAGE_PRICE = 500_000
_SETTINGS = """rules = "miso"
losses = "none"
fast_start = false
value_of_lost_load = 1000000
surplus_cost = 1000000
"""
_NETWORK = """function mpc = network
% One bus and no branch: the instance has no network.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [{bus} 3 0 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [{bus} 0 0 0 0 1 100 1 0 0];
mpc.branch = [];
"""
_CREDIT = """# {name}

Converted by `dayahead import pglib-uc`. The instances of [PGLib-UC](https://github.com/power-grid-lib/pglib-uc) are
curated by the IEEE PES Task Force on Benchmarks for Validation of Emerging Power System Algorithms, under
[CC BY 4.0](http://creativecommons.org/licenses/by/4.0/). Its README says whom to cite for each.
"""


@dataclass(frozen=True)
class Imported:
    instance: Instance
    lookahead_h: int
    notes: list[str]  # where the market differs from the instance


def import_pglib_uc(source: Path, root: Path, first_day: date) -> Imported:
    data = read_bytes(source, str(source))
    instance = read_instance(data, str(source))
    names = {*instance.thermal_generators, *instance.renewable_generators}
    bus = next(str(number) for number in range(1, len(names) + 2) if str(number) not in names)
    lookahead_h = min(max(instance.time_periods - _HOURS, 0), _HOURS)
    settings = f"name = {json.dumps(source.stem, ensure_ascii=False)}\n{_SETTINGS}lookahead_h = {lookahead_h}\n"
    standing = {"market.toml": settings, "network.m": _NETWORK.format(bus=bus), **_fleet(instance, bus)}
    origin = f"dayahead import pglib-uc {source.name} --day {first_day} ({hashlib.sha256(data).hexdigest()[:8]})"
    start_market(root, origin, standing | {"README.md": _CREDIT.format(name=source.stem)})
    for number in range(ceil(instance.time_periods / _HOURS)):
        add_day(root, first_day + timedelta(days=number), _day(instance, bus, number))
    return Imported(instance, lookahead_h, _differences(instance))


def _fleet(instance: Instance, bus: str) -> Files:
    thermal = instance.thermal_generators
    renewable_mw = {name: max(unit.power_output_maximum) for name, unit in instance.renewable_generators.items()}
    resources = [{"resource": name, "location": bus, **_resource(unit)} for name, unit in thermal.items()]
    resources += [
        {"resource": name, "location": bus, "max_mw": mw, "commitment": "on"} for name, mw in renewable_mw.items()
    ]
    offers = [(name, *step) for name, unit in thermal.items() for step in unit.steps]
    offers += [(name, mw, 0.0) for name, mw in renewable_mw.items() if mw]
    files = {
        "resources.csv": pd.DataFrame(resources),
        "offers.csv": pd.DataFrame(offers, columns=["resource", "mw", "price"]),
    }
    if not any(instance.reserves or ()):
        return files
    range_mw = {name: unit.power_output_maximum - unit.power_output_minimum for name, unit in thermal.items()}
    reserve_offers = [(name, _PRODUCT, mw) for name, mw in range_mw.items() if mw > 0]
    return files | {
        "reserve_products.csv": pd.DataFrame({"product": [_PRODUCT], "direction": "up"}),
        "reserve_offers.csv": pd.DataFrame(reserve_offers, columns=["resource", "product", "mw"]),
    }


def _resource(unit: Thermal) -> dict[str, object]:
    min_mw, (hot, *colder) = unit.power_output_minimum, unit.startup
    held_h = max(unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0, 1e-6)  # 0 would mean no history
    row: dict[str, object] = {
        "min_mw": min_mw,
        "max_mw": unit.power_output_maximum,
        "min_gen_cost": unit.piecewise_production[0].cost,
        "startup_cost": hot.cost,
        "min_up_h": unit.time_up_minimum,
        "min_down_h": unit.time_down_minimum,
        "ramp_up_mw": unit.ramp_up_limit,
        "ramp_down_mw": unit.ramp_down_limit,
        # Its ramps limit the output above the minimum, in the first and last hours of a run too (19, 20).
        "startup_mw": min(unit.ramp_startup_limit, min_mw + unit.ramp_up_limit),
        "shutdown_mw": min(unit.ramp_shutdown_limit, min_mw + unit.ramp_down_limit),
        "commitment": "on" if unit.must_run else "economic",
        "initial_h": held_h if unit.unit_on_t0 else -held_h,
        "initial_mw": unit.power_output_t0 if unit.unit_on_t0 else 0.0,
    }
    for tier, start in zip(("cold", "warm"), reversed(colder), strict=False):
        row |= {f"{tier}_after_h": start.lag, f"{tier}_startup_cost": start.cost}
    return row


def _day(instance: Instance, bus: str, number: int) -> Files:
    """Past the end of the instance, its last hour repeats."""
    periods = np.minimum(np.arange(_HOURS) + number * _HOURS, instance.time_periods - 1)

    def hourly(series: dict[str, list[float]], key: str, value: str) -> pd.DataFrame:
        return by_hour(pd.DataFrame(series).iloc[periods], key, value)

    files = {"demand.csv": hourly({bus: instance.demand}, "location", "mw")}
    if instance.reserves and any(instance.reserves):
        wanted = hourly({_REQUIREMENT: instance.reserves}, "requirement", "mw")
        files["reserve_demand.csv"] = wanted[wanted["mw"] > 0].assign(products=_PRODUCT, price=_RESERVE_SHORTAGE_PRICE)
    availability = _resting(instance, number)
    if renewable := instance.renewable_generators:
        least = hourly({name: unit.power_output_minimum for name, unit in renewable.items()}, "resource", "min_mw")
        most = hourly({name: unit.power_output_maximum for name, unit in renewable.items()}, "resource", "max_mw")
        availability = least.merge(most).merge(availability, how="outer")
    return files | ({"availability.csv": availability} if len(availability) else {})


def _resting(instance: Instance, number: int) -> pd.DataFrame:
    """A resource with no minimum and no fixed cost is on unless declared off, even in its minimum down time (5)."""
    rows = [
        (name, hour, "off")
        for name, unit in instance.thermal_generators.items()
        if not (
            unit.unit_on_t0 or unit.power_output_minimum or unit.piecewise_production[0].cost or unit.startup[-1].cost
        )
        for hour in range(1, _HOURS + 1)
        if hour + number * _HOURS <= unit.time_down_minimum - unit.time_down_t0
    ]
    return pd.DataFrame(rows, columns=["resource", "hour", "commitment"]).astype({"hour": int})


def _differences(instance: Instance) -> list[str]:
    notes = []
    if rest := instance.time_periods % _HOURS:
        notes.append(f"The instance ends with hour {rest} of its last day, and that hour repeats to fill the day.")
    tighter = [
        unit
        for unit in instance.thermal_generators.values()
        if min(unit.ramp_shutdown_limit, unit.power_output_maximum)
        > unit.power_output_minimum + unit.ramp_down_limit + 1e-6
    ]
    if tighter and any(instance.reserves or ()):
        notes.append(f"{len(tighter):,} of the units can hold less reserve in the hour before a stop than in PGLib-UC.")
    return notes

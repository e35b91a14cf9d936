"""Resources, offers and storage from gen.csv, and their limits hour by hour."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from inputs.importers.rts_gmlc.series import Series, day_frame
from inputs.importers.rts_gmlc.source import SourceTable
from inputs.importers.writing import by_hour

_MWH_PER_GWH = 1000
_CURVE_POINTS = 4
_HISTORY = ("initial_h", "initial_mw")


@dataclass(frozen=True)
class Units:
    resources: pd.DataFrame
    offers: pd.DataFrame
    storage: pd.DataFrame
    heat_store_mwh: pd.Series  # by solar-thermal plant


def read_units(gen: SourceTable, stores: SourceTable, series: dict[str, dict[str, Series]]) -> Units:
    name, unit_type = gen.keys("GEN UID"), gen.text("Unit Type")
    is_battery = unit_type == "STORAGE"
    # Hydro, wind and solar have neither a commitment to decide nor a cost; a series gives their limits.
    thermal = _with_every_start(gen.where(~name.isin(series.get("PMax MW", {})) & ~is_battery))
    is_fixed = name.isin(series.get("PMin MW", {}))
    resources = pd.DataFrame(
        {
            "resource": name,
            "location": gen.text("Bus ID"),
            "min_mw": gen.number("PMin MW").mask(is_battery, -gen.number("Pump Load MW")),
            "max_mw": gen.number("PMax MW"),
            "commitment": np.where(is_fixed | (unit_type == "NUCLEAR"), "on", "economic"),
            "participant": gen.text("Category"),
            "fuel": gen.text("Fuel" if "Fuel" in gen.cells else "Category"),
        }
    ).join(_thermal_terms(thermal))

    free = resources.drop(thermal.cells.index)[~is_battery.drop(thermal.cells.index)]
    offers = pd.concat([_heat_rate_steps(thermal), free[["resource"]].assign(mw=free["max_mw"], price=0.0)])

    heads = stores.where(stores.text("position") == "head")
    capacity_mwh, initial_mwh = (
        (heads.number(column) * _MWH_PER_GWH).set_axis(heads.keys("GEN UID"))
        for column in ("Max Volume GWh", "Initial Volume GWh")
    )
    gen.refuse(unit_type.isin(["STORAGE", "CSP"]) & ~name.isin(capacity_mwh.index), "GEN UID", "is not in storage.csv")
    storage = pd.DataFrame(
        {
            "resource": name,
            "energy_mwh": name.map(capacity_mwh),
            "initial_mwh": name.map(initial_mwh),
            "efficiency": gen.number("Storage Roundtrip Efficiency") / 100,
        }
    )[is_battery]
    return Units(resources, offers.sort_index(kind="stable"), storage, capacity_mwh[name[unit_type == "CSP"]])


def availability(units: Units, series: dict[str, dict[str, Series]], day: date) -> pd.DataFrame:
    limits = units.resources.set_index("resource")
    low, high, inflow = (
        day_frame({name: one for name, one in series.get(parameter, {}).items() if name in limits.index}, day)
        for parameter in ("PMin MW", "PMax MW", "Natural_Inflow")
    )
    for plant in inflow.columns.intersection(units.heat_store_mwh.index):
        min_mw, max_mw = limits.loc[plant, ["min_mw", "max_mw"]]
        high[plant] = _turbine_mw(inflow[plant], min_mw, max_mw, units.heat_store_mwh[plant])
    rows = by_hour(low, "resource", "min_mw").merge(by_hour(high, "resource", "max_mw"), how="right")
    # A maximum below the minimum would be refused, so a plant that cannot reach its minimum is declared off.
    is_off = rows["max_mw"] < rows["min_mw"].fillna(rows["resource"].map(limits["min_mw"]))
    return rows.assign(max_mw=rows["max_mw"].mask(is_off), commitment=np.where(is_off, "off", ""))


def _turbine_mw(inflow_mw: pd.Series, min_mw: float, max_mw: float, store_mwh: float) -> list[float]:
    """What a solar-thermal plant can give if it stores the heat that its turbine cannot take, and uses it next."""
    stored_mwh, output = 0.0, []
    for heat_mw in inflow_mw:
        mw = min(stored_mwh + heat_mw, max_mw) if stored_mwh + heat_mw >= min_mw else 0.0
        stored_mwh = min(stored_mwh + heat_mw - mw, store_mwh)
        output.append(mw)
    return output


def _with_every_start(gen: SourceTable) -> SourceTable:
    """A unit with fewer than three kinds of start leaves the others empty. Each is then as the next hotter one."""
    for pattern in "Start Time {} Hr", "Start Heat {} MBTU":
        hot, warm, cold = map(pattern.format, ("Hot", "Warm", "Cold"))
        for empty, source in (warm, hot), (cold, warm), (warm, cold), (hot, warm):
            gen = gen.filled({empty: gen.text(source)})
    return gen


def with_initial_status(resources: pd.DataFrame, status: SourceTable) -> pd.DataFrame:
    """Prescient's initial_status.csv has a column a unit: hours on or off in its first row, and MW in the second."""
    known = status.cells.columns.intersection(resources["resource"])
    rows = pd.DataFrame({name: status.number(name, may_be_blank=True) for name in known}).head(2)
    history = {
        column: resources["resource"].map(row) for column, (_, row) in zip(_HISTORY, rows.iterrows(), strict=False)
    }
    return resources.assign(**history)


def _thermal_terms(gen: SourceTable) -> pd.DataFrame:
    min_up_h, min_down_h = (np.ceil(gen.number(f"Min {way} Time Hr")).clip(lower=1) for way in ("Up", "Down"))
    ramp_mw = 60 * gen.number("Ramp Rate MW/Min")
    fast_start = (min_up_h <= 1) & (gen.number("Start Time Cold Hr") <= 1) & (gen.text("Unit Type") == "CT")
    return pd.DataFrame(
        {
            "min_gen_cost": gen.number("PMin MW") * _price(gen, gen.number("HR_avg_0")),
            **_start_tiers(gen, min_down_h),
            "min_up_h": min_up_h,
            "min_down_h": min_down_h,
            "ramp_up_mw": ramp_mw,
            "ramp_down_mw": ramp_mw,
            "fast_start": fast_start.map({True: "true", False: "false"}),
            "ten_minute_start": (fast_start & (gen.number("Start Time Hot Hr") <= 1 / 6)).map(
                {True: "true", False: ""}
            ),
        }
    )


def _start_tiers(gen: SourceTable, min_down_h: pd.Series) -> dict[str, pd.Series]:
    """A tier that the minimum down time or the next tier leaves no room for is dropped."""
    hot, warm, cold = (
        gen.number(f"Start Heat {tier} MBTU") * gen.number("Fuel Price $/MMBTU") + gen.number("Non Fuel Start Cost $")
        for tier in ("Hot", "Warm", "Cold")
    )
    hot_h, warm_h, cold_h = (gen.number(f"Start Time {tier} Hr") for tier in ("Hot", "Warm", "Cold"))
    # Where all three times are the same, as for the nuclear unit, only the cold start's heat means anything.
    always_cold = (cold_h <= min_down_h) | (cold_h <= hot_h)
    first = hot.mask(warm_h <= min_down_h, warm).mask(always_cold, cold)
    has_warm = ~always_cold & (warm_h > min_down_h) & (np.ceil(warm_h) < np.ceil(cold_h))
    return {
        "startup_cost": first,
        "warm_after_h": np.ceil(warm_h).where(has_warm),
        "warm_startup_cost": warm.where(has_warm),
        "cold_after_h": np.ceil(cold_h).mask(always_cold),
        "cold_startup_cost": cold.mask(always_cold),
    }


def _heat_rate_steps(gen: SourceTable) -> pd.DataFrame:
    steps = [
        pd.DataFrame(
            {
                "resource": gen.text("GEN UID"),
                # The shares are rounded in the source, so a third of 76 MW would not come out even.
                "mw": (gen.number(f"Output_pct_{point}", may_be_blank=True) * gen.number("PMax MW")).round(5),
                "price": _price(gen, gen.number(f"HR_incr_{point}", may_be_blank=True)),
            }
        )
        for point in range(1, _CURVE_POINTS + 1)
        if point == 1 or f"Output_pct_{point}" in gen.cells
    ]
    for point, step in enumerate(steps, 1):
        gen.refuse(step["mw"].notna() & step["price"].isna(), f"HR_incr_{point}", "is not a number")
    return pd.concat(steps).dropna()


def _price(gen: SourceTable, btu_per_kwh: pd.Series) -> pd.Series:
    return btu_per_kwh / 1000 * gen.number("Fuel Price $/MMBTU") + gen.number("VOM")

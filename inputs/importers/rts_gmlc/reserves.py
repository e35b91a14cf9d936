"""Reserve products, who may offer them, and how much is wanted."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from inputs.importers.rts_gmlc.series import Series, day_frame
from inputs.importers.rts_gmlc.source import SourceTable
from inputs.importers.writing import by_hour

SHORTAGE_PRICE = 1000  # $/MW; the data has no demand curves


@dataclass(frozen=True)
class Reserves:
    """Each product meets one requirement of the same name."""

    products: pd.DataFrame
    offers: pd.DataFrame
    requirements: pd.DataFrame  # requirement, products, zone, mw, price


def zone_name(area: str) -> str:
    return f"AREA_{area}"


def read_reserves(reserves: SourceTable, gen: SourceTable, area_of_bus: pd.Series) -> Reserves:
    reserves = _with_defaults(reserves, gen, area_of_bus)
    product = reserves.keys("Reserve Product")
    direction = reserves.one_of("Direction", ("Up", "Down"), "Up or Down").str.lower()
    areas, categories = (_lists(reserves, name) for name in ("Eligible Regions", "Eligible Device SubCategories"))
    reserves.refuse(~areas.map(set(area_of_bus).issuperset), "Eligible Regions", "names an area that has no bus")
    minutes = reserves.number("Timeframe (sec)") / 60

    units = pd.DataFrame({"resource": gen.text("GEN UID")})
    unit_area, category = gen.text("Bus ID").map(area_of_bus), gen.text("Category")
    range_mw, ramp_mw_per_minute = (
        gen.number("PMax MW") - gen.number("PMin MW"),
        gen.number("Ramp Rate MW/Min", may_be_blank=True).fillna(0.0),
    )
    offers = [
        units.assign(product=product[row], mw=(ramp_mw_per_minute * minutes[row]).clip(upper=range_mw), price=0)[
            unit_area.isin(areas[row]) & category.isin(categories[row])
        ]
        for row in product.index
    ]
    requirements = pd.DataFrame(
        {
            "requirement": product,
            "products": product,
            # A product of several areas needs no zone: only their units offer it.
            "zone": areas.map(lambda names: zone_name(names[0]) if len(names) == 1 else ""),
            "mw": reserves.number("Requirement (MW)"),
            "price": SHORTAGE_PRICE,
        }
    )
    offered = pd.concat(offers) if offers else pd.DataFrame(columns=["resource", "product", "mw", "price"])
    return Reserves(
        pd.DataFrame({"product": product, "direction": direction}), offered[offered["mw"] > 0], requirements
    )


def reserve_demand(reserves: Reserves, series: dict[str, Series], day: date) -> pd.DataFrame:
    """A requirement without a series keeps the figure of reserves.csv in every hour."""
    hourly = day_frame(series, day)
    standing_mw = reserves.requirements.set_index("requirement")["mw"]
    wanted = by_hour(hourly.reindex(columns=standing_mw.index).fillna(standing_mw), "requirement", "mw")
    rows = wanted.merge(reserves.requirements.drop(columns="mw"))
    return rows.loc[rows["mw"] > 0, ["requirement", "products", "zone", "hour", "mw", "price"]]


def _with_defaults(reserves: SourceTable, gen: SourceTable, area_of_bus: pd.Series) -> SourceTable:
    """Prescient's reserves.csv has only names and MW. Every unit may then offer, within its hour's ramp."""
    is_down = reserves.text("Reserve Product").str.contains("Down")
    defaults = {
        "Direction": is_down.map({True: "Down", False: "Up"}),
        "Timeframe (sec)": 3600,
        "Eligible Regions": ",".join(area_of_bus.unique()),
        "Eligible Device SubCategories": ",".join(gen.text("Category").unique()),
    }
    return reserves.filled(defaults)


def _lists(table: SourceTable, column: str) -> pd.Series:
    return table.text(column).map(lambda text: [item.strip() for item in text.strip("()").split(",")])

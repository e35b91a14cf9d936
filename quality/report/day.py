"""One revision of a day, as the review page sees it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

COMPONENTS = {"energy": "Energy", "congestion": "Congestion", "loss": "Loss", "ghg": "GHG"}

# The published views that the page needs: of a day that it compares with, and of the day itself.
COMPARED_VIEWS = ("publications", "input_files", "periods", "prices", "binding_constraints", "hourly_totals")
_SUPPLY_VIEWS = ("schedules", "reserve_prices", "marginal_offers", "fast_start_prices")
REVIEWED_VIEWS = (*COMPARED_VIEWS, *_SUPPLY_VIEWS, "checks", "settlements", "make_whole")


@dataclass(frozen=True)
class ReviewedDay:
    """Frames by the name of their published view, with times in the market's zone."""

    views: Mapping[str, pd.DataFrame]

    @cached_property
    def record(self) -> pd.Series:
        """Its row of `publications`."""
        return self.views["publications"].iloc[0]

    @cached_property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.record["settings"]))

    @property
    def day(self) -> str:
        return f"{self.record['operating_day']:%Y-%m-%d}"

    @property
    def is_real_time(self) -> bool:
        """Then `hour` numbers the five-minute intervals, in all but the views whose names begin with rt_."""
        return "day_ahead_revision" in self.record

    @cached_property
    def totals(self) -> pd.DataFrame:
        """`hourly_totals` by hour."""
        return self.views["hourly_totals"].set_index("hour").sort_index()

    @cached_property
    def length_h(self) -> pd.Series:
        """Of each period. It turns MW into MWh, and weighs the period in a daily mean."""
        return self.views["periods"].set_index("hour")["length_h"]

    def daily_mean(self, by_hour: pd.DataFrame) -> pd.Series:
        """Of each row of [name x hour], over the time in which it has a value."""
        return by_hour.mul(self.length_h).sum(axis=1) / by_hour.notna().mul(self.length_h).sum(axis=1)

    @cached_property
    def location_types(self) -> pd.Series:
        return self.views["prices"].drop_duplicates("location").set_index("location")["location_type"]

    @cached_property
    def aggregates(self) -> pd.Index:
        """Hubs and zones, then interfaces and scheduling points."""
        listed = self.location_types[~self.location_types.isin(["bus", "resource"])].sort_index()
        return listed.index[np.argsort(~listed.isin(["hub", "zone"]).to_numpy(), kind="stable")]

    @cached_property
    def prices(self) -> dict[str, pd.DataFrame]:
        """[location x hour] for `lmp` and each component. What a held day lacks, or has as infinity, is NaN."""
        rows = self.views["prices"].drop_duplicates(["location", "hour"]).set_index(["location", "hour"])
        grids = rows[["lmp", *COMPONENTS]].astype(float).replace([np.inf, -np.inf], np.nan).unstack()
        return {name: grids[name].reindex(columns=self.totals.index) for name in ("lmp", *COMPONENTS)}

    @cached_property
    def components(self) -> dict[str, str]:
        """The components worth a column: GHG only where it is priced."""
        has_ghg = (self.prices["ghg"].abs() > 0).any(axis=None)
        return {name: label for name, label in COMPONENTS.items() if has_ghg or name != "ghg"}

    def bus_mean(self, name: str) -> pd.Series:
        """The plain mean of a price or a component over the buses, by hour."""
        return self.prices[name].loc[self.location_types == "bus"].mean()

    @cached_property
    def price_figures(self) -> dict[str, float]:
        """The day's prices in three figures, in $/MWh."""
        lmp, mean = self.prices["lmp"], self.daily_mean(self.bus_mean("lmp").to_frame().T).iloc[0]
        return {"Mean bus price": mean, "Lowest price": lmp.min().min(), "Highest price": lmp.max().max()}

    @cached_property
    def binding(self) -> pd.DataFrame:
        """The limits that are in the published prices or exceeded, with a `label` that names each and its case."""
        rows = self.views["binding_constraints"].astype({"constraint_name": object, "contingency": object})
        rows = rows[(rows["shadow_price"] != 0) | (rows["violation_mw"] > 0)]
        after = rows["contingency"].map(lambda name: "" if pd.isna(name) else f" after {name}").astype(object)
        return rows.assign(label=rows["constraint_name"] + after, length_h=rows["hour"].map(self.length_h))

"""A priced day as the rows of the stored tables, and their insertion."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from inputs.day import DayInputs
from market.real_time.frames import RealTimeDay
from market.results import PricedDay
from publication.store.real_time import BY_QUARTER, prefix_of, tables_of
from publication.store.schema import TABLES
from quality.verdict import Verdict


def day_rows(inputs: DayInputs, priced: PricedDay, verdict: Verdict) -> dict[str, pd.DataFrame]:
    """A frame for each stored table, but for those that record the publication itself."""
    locations = _locations(inputs, priced.prices).join(_coordinates(inputs.buses, priced.bus_coordinates), "location")
    differing = _hours_that_differ(priced.prices, priced.ex_ante_prices)
    periods = _periods(inputs)
    branches, branch_flows = _branches_apart(priced.branch_flows)
    return {table.name: getattr(priced, table.name) for table in TABLES if hasattr(priced, table.name)} | {
        "hours": periods.assign(ex_ante_differs=periods["hour"].isin(differing)),
        "ex_ante_prices": priced.ex_ante_prices[priced.ex_ante_prices["hour"].isin(differing)],
        "locations": locations,
        "branches": branches,
        "branch_flows": branch_flows,
        "shift_factor_uses": priced.shift_factors.uses,
        "shift_factor_vectors": _numbered(priced.shift_factors.vectors, pd.Index(locations["location"])),
        "dead_buses": priced.bus_balances[priced.bus_balances["priced_as"] != ""],
        "checks": pd.DataFrame(map(asdict, verdict.checks)).astype({"passed": "boolean"}),
        "input_ranges": verdict.input_ranges,
    }


def real_time_rows(inputs: DayInputs, priced: RealTimeDay, verdict: Verdict) -> dict[str, pd.DataFrame]:
    """The same for a real-time day, by the tables' names without their prefix."""
    by_interval = {name: getattr(priced, name) for name in ("schedules", "intervals", "transfers")}
    return {
        **day_rows(inputs, priced.five_minute, verdict),
        **{name: frame.rename(columns={"interval": "hour"}) for name, frame in by_interval.items()},
        **{f"quarter_{name}": getattr(priced.fifteen_minute, name) for name in BY_QUARTER},
        **{name: getattr(priced, name) for name in ("hourly_prices", "settlements", "hourly_totals")},
    }


def insert(
    db: DuckDBPyConnection, day: date, revision: int, frames: Mapping[str, pd.DataFrame], real_time: bool = False
) -> None:
    """Add a revision. Arrow hands DuckDB the frames' own numbers and category codes, not copies."""
    for table in tables_of(real_time):
        frame = frames[table.name.removeprefix(prefix_of(real_time))]
        if frame.empty:
            continue
        db.register("new_rows", pa.table({name: pa.array(frame[name]) for name in table.columns}))
        db.execute(
            f"INSERT INTO stored.{table.name} BY NAME SELECT ? AS operating_day, ? AS revision, * FROM new_rows",
            [day, revision],
        )
        db.unregister("new_rows")


def _periods(inputs: DayInputs) -> pd.DataFrame:
    """The time grid. Everything that reads the database takes each period's start and length from these rows."""
    starts, length_h = inputs.periods.starts, inputs.periods.length_h
    return pd.DataFrame({"hour": np.arange(1, len(starts) + 1), "interval_start": starts, "length_h": length_h})


def _hours_that_differ(prices: pd.DataFrame, ex_ante: pd.DataFrame) -> np.ndarray:
    if not (prices["hour"].equals(ex_ante["hour"]) and prices["location"].equals(ex_ante["location"])):
        return np.union1d(prices["hour"], ex_ante["hour"])
    numbers = prices.select_dtypes("number").columns
    return np.unique(prices["hour"].to_numpy()[(prices[numbers] != ex_ante[numbers]).any(axis=1)])


def _branches_apart(flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each branch once for each rating that it has in the day, and the flows by that row's number."""
    rated = flows.groupby(["branch", "normal_mw"], observed=True, sort=False, dropna=False)
    numbered = flows.assign(branch_id=rated.ngroup())
    return numbered.drop_duplicates("branch_id"), numbered


def _locations(inputs: DayInputs, prices: pd.DataFrame) -> pd.DataFrame:
    """Each priced location with what explains its price. What does not apply to it is null."""
    found = prices[["location", "location_type"]].drop_duplicates("location").astype(str).reset_index(drop=True)
    listed, buses = inputs.locations.set_index("location"), inputs.buses.set_index("bus")
    facts = {
        "sits_at": inputs.resources.set_index("resource")["location"],
        "weight_rule": listed["weights"],
        "priced_as": listed["priced_as"],
        "loss_from": listed["loss_from"],
        "area": buses["area"],
        "ghg_area": buses["ghg_area"],
        "fuel": inputs.resources.set_index("resource")["fuel"],
    }
    for name, values in facts.items():
        found[name] = values[values != ""].astype("string").reindex(found["location"]).array
    return found.assign(location_id=found.index)


def _coordinates(buses: pd.DataFrame, of_network: pd.DataFrame) -> pd.DataFrame:
    """By bus: those of `buses`, and for the others the network file's, unless the two are on different scales."""
    listed = buses.set_index("bus")[["longitude", "latitude"]].astype(float).dropna()
    if of_network.empty:
        return listed
    drawn = of_network.set_index("bus").set_axis(listed.columns, axis=1)
    size = (drawn.max() - drawn.min()).max()
    is_nearby = ((listed - drawn.mean()).abs() <= size).all(axis=None)
    return listed.combine_first(drawn) if is_nearby else listed


def _numbered(vectors: pd.DataFrame, locations: pd.Index) -> pd.DataFrame:
    """Shift factors by location number: a run of numbers packs to nothing, and millions of names do not."""
    names = vectors["location"].astype("category").cat
    numbers = locations.get_indexer(names.categories).astype(np.min_scalar_type(-len(locations)))
    columns = {"vector": vectors["vector"], "location_id": numbers[names.codes.to_numpy()], "factor": vectors["factor"]}
    return pd.DataFrame(columns, copy=False)

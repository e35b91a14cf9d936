"""Which inputs are compared with what."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.measurements import Measurements
from network.grid import Grid
from quality.screening.comparison import Comparison, Yardstick, compact, other_hours, other_resources

_COST_FLOOR = 1000.0  # $; a smaller change in a start-up or minimum-generation cost is no news
_RATINGS = ("normal_mw", "emergency_mw")


def comparisons(
    inputs: DayInputs, grid: Grid, estimates: Measurements, published: pd.DataFrame
) -> Iterator[Comparison]:
    settings = inputs.settings
    usual = Yardstick(published, settings.input_ratio)
    yield from _demand(inputs, usual)

    offers = inputs.offers.rename(columns={"resource": "name"})
    compared = usual.compare("offers_plausible", "price", offers, settings.input_floor_price, other_resources)
    yield Comparison("offers_plausible", "the offer of {}", "$/MWh", *compared)

    resources = inputs.resources.rename(columns={"resource": "name"})
    for column, unit in ("max_mw", "MW"), ("min_gen_cost", "$/h"), ("startup_cost", "$"):
        floor = settings.input_floor_mw if unit == "MW" else _COST_FLOOR
        compared = usual.compare("resources_plausible", column, resources, floor)
        yield Comparison("resources_plausible", f"{column} of {{}}", unit, *compared)

    yield _availability(inputs)
    yield from _ratings(inputs, grid, usual)
    yield from _estimate(inputs, estimates, usual)


def _demand(inputs: DayInputs, usual: Yardstick) -> Iterator[Comparison]:
    settings, demand = inputs.settings, inputs.demand
    name = demand["location"].where(demand["participant"] == "", demand["location"] + " / " + demand["participant"])
    rows, ranges = usual.compare(
        "demand_plausible", "mw", demand.assign(name=name), settings.input_floor_mw, other_hours
    )
    yield Comparison("demand_plausible", "the demand of {}", "MW", rows, ranges)

    # An hour's total is laid at the door of the row that stands furthest above what is usual for it.
    excess_mw = rows["value"] - rows["usual_high"].fillna(0.0)
    suspects = rows.loc[excess_mw.groupby(rows["hour"]).idxmax(), ["file", "row", "hour", "name"]]
    total_mw = suspects["hour"].map(rows.groupby("hour")["value"].sum())
    supply_mw = suspects["hour"].map(_supply_mw(inputs)).fillna(0.0)
    totals = suspects.assign(value=total_mw, usual_high=supply_mw, highest=settings.capacity_ratio * supply_mw)
    totals = compact(totals.assign(basis="of available supply"))
    yield Comparison("demand_within_capacity", "with that of {}, total demand", "MW", totals)


def _supply_mw(inputs: DayInputs) -> pd.Series:
    """By period: every resource that is not off, at its maximum, and every bid to sell."""
    able = inputs.availability[inputs.availability["commitment"] != "off"]
    sales_mw = inputs.bids[inputs.bids["sink"] == ""].groupby(["hour", "bid"])["mw"].max().groupby("hour").sum()
    return able["max_mw"].clip(lower=0).groupby(able["hour"]).sum().add(sales_mw, fill_value=0.0)


def _availability(inputs: DayInputs) -> Comparison:
    """Wind, sun and outages move it freely from day to day, so only capacity can tell a mistake."""
    settings, given = inputs.settings, inputs.availability
    given = given[~given["file"].isin(inputs.resources["file"].unique())]
    capacity_mw = given["resource"].map(inputs.resources.set_index("resource")["max_mw"]).astype(float)
    highest = np.maximum(settings.capacity_ratio * capacity_mw, capacity_mw + settings.input_floor_mw)
    rows = given.assign(name=given["resource"], value=given["max_mw"], usual_high=capacity_mw, highest=highest)
    return Comparison("availability_plausible", "max_mw of {}", "MW", compact(rows.assign(basis="in resources")))


def _ratings(inputs: DayInputs, grid: Grid, usual: Yardstick) -> Iterator[Comparison]:
    """Those of the table `branches`, and the network file's wherever that table leaves them in force."""
    settings, listed = (
        inputs.settings,
        _once_if_steady(inputs.branches.rename(columns={"branch": "name"}), len(inputs.periods)),
    )
    for column in _RATINGS:
        given = listed[listed[column].notna()]
        periods_given = given.groupby("name")["periods"].sum().reindex(grid.branches.index, fill_value=0)
        in_network = grid.branches.loc[periods_given < len(inputs.periods), [column]].rename_axis("name").reset_index()
        parts = [given, in_network.assign(file=inputs.network_path.name, row=np.nan, hour=np.nan)]
        rows = pd.concat([part for part in parts if len(part)] or [given], ignore_index=True)
        rows = rows[(rows[column] > 0) & np.isfinite(rows[column])]  # the others have no limit
        compared = usual.compare("ratings_plausible", column, rows, settings.input_floor_mw, other_hours)
        yield Comparison("ratings_plausible", f"{column} of {{}}", "MW", *compared)

    # Only a branch that is new is held against its emergency rating, or an odd pair would hold every day.
    known = usual.published.loc[usual.published["check_name"] == "ratings_plausible", "name"]
    listed = listed[~listed["name"].isin(known)]
    both = listed[((listed[list(_RATINGS)] > 0) & np.isfinite(listed[list(_RATINGS)])).all(axis=1)]
    emergency_mw = both["emergency_mw"]
    limits = {"lowest": emergency_mw / settings.input_ratio, "highest": emergency_mw * settings.capacity_ratio}
    rows = both.assign(value=both["normal_mw"], usual_high=emergency_mw, basis="as its emergency_mw", **limits)
    yield Comparison("ratings_plausible", "normal_mw of {}", "MW", compact(rows))


def _once_if_steady(listed: pd.DataFrame, periods: int) -> pd.DataFrame:
    """One row, with no hour, for a branch whose ratings hold all day. `periods` counts those that a row stands for."""
    code = pd.Series(pd.factorize(listed["name"])[0], listed.index)
    ratings = listed[list(_RATINGS)].fillna(-1.0)
    is_like_first = (ratings == ratings.groupby(code).transform("first")).all(axis=1)
    is_steady = is_like_first.groupby(code).transform("sum") == periods
    kept = ~is_steady | ~code.duplicated()
    return listed.assign(periods=np.where(is_steady, periods, 1), hour=listed["hour"].mask(is_steady))[kept]


def _estimate(inputs: DayInputs, estimates: Measurements, usual: Yardstick) -> Iterator[Comparison]:
    """The latest estimate, at the buses whose weights it gives. A load may drop to nothing, as in an outage."""
    by_load = inputs.locations.loc[inputs.locations["weights"].isin(("hourly_load", "daily_load")), "location"]
    buses = inputs.members.loc[inputs.members["location"].isin(by_load), "bus"]
    if not estimates.by_day or buses.empty:
        return
    loads = estimates.by_day[max(estimates.by_day)].rename(columns={"bus": "name"})
    loads = loads[loads["name"].isin(buses)]
    rows, ranges = usual.compare("estimate_plausible", "load_mw", loads, inputs.settings.input_floor_mw, other_hours)
    yield Comparison("estimate_plausible", "the load at bus {}", "MW", rows.assign(lowest=np.nan), ranges)

    supply_mw = _supply_mw(inputs).max()
    alone = rows[rows["highest"].isna()].assign(lowest=np.nan, usual_low=np.nan, usual_high=supply_mw)
    alone = alone.assign(highest=inputs.settings.capacity_ratio * supply_mw, basis="of supply in the whole market")
    yield Comparison("estimate_plausible", "the load at bus {}", "MW", compact(alone))

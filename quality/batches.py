"""The frames that the Great Expectations suites validate, derived from a day's views."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from network.grid import Grid

COMPONENTS = ["energy", "congestion", "loss", "ghg"]
PRICE_VIEWS = ("prices", "ex_ante_prices")
VIEWS = (
    *PRICE_VIEWS,
    "schedules",
    "cleared_bids",
    "binding_constraints",
    "delivery_factors",
    "weights",
    "flowgate_prices",
    "reserve_prices",
    "reserve_awards",
    "transfers",
    "ghg_awards",
    "unscheduled_flows",
    "settlements",
    "hourly_totals",
)

Views = Mapping[str, pd.DataFrame]


def batches(inputs: DayInputs, grid: Grid, views: Views) -> dict[str, pd.DataFrame]:
    """One frame for each suite. Each expectation costs the same on few rows as on many, so like things share one."""
    return {
        "views": _views(inputs, grid, views),
        "prices": _prices(views),
        "weights": _weights(inputs, views["weights"]),
        "delivery_factors": views["delivery_factors"][["hour", "bus", "delivery_factor"]].reset_index(drop=True),
        "hours": _hours(inputs, views),
    }


def _views(inputs: DayInputs, grid: Grid, views: Views) -> pd.DataFrame:
    """A row a view: how many of its rows are missing, repeated or unknown, and how many of its numbers are gaps."""
    hours = pd.RangeIndex(1, len(inputs.periods) + 1, name="hour")
    buses = grid.buses.index[~grid.buses["is_internal"]]
    locations = pd.Index([*buses, *inputs.resources["resource"], *inputs.locations["location"]])

    def all_day(column: str, names: pd.Index | pd.Series) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([hours, pd.Index(names.unique(), name=column)])

    def as_given(table: pd.DataFrame, *columns: str) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(table[["hour", *columns]]).unique()

    wanted = {
        **dict.fromkeys(PRICE_VIEWS, all_day("location", locations)),
        "schedules": all_day("resource", inputs.resources["resource"]),
        "delivery_factors": all_day("bus", buses),
        "flowgate_prices": all_day("flowgate", inputs.flowgates["flowgate"]),
        "hourly_totals": pd.MultiIndex.from_product([hours]),
        "cleared_bids": as_given(inputs.bids, "bid"),
        "reserve_prices": as_given(inputs.reserve_demand, "requirement"),
        "reserve_awards": as_given(inputs.reserve_offers, "resource", "product"),
        "ghg_awards": as_given(inputs.ghg_offers, "resource", "ghg_area"),
    }
    rows = [(view, *_row_faults(views[view], wanted.get(view), hours), *_gaps(views[view])) for view in VIEWS]
    return pd.DataFrame(rows, columns=["view", "row_faults", "first_row_fault", "gaps", "first_gap"])


def _row_faults(frame: pd.DataFrame, wanted: pd.MultiIndex | None, hours: pd.Index) -> tuple[int, str]:
    """A known name may also have a row in an hour for which it offered nothing."""
    if wanted is None:
        return 0, ""
    levels = [hours, *wanted.levels[1:]]

    def slots(keys: pd.DataFrame) -> np.ndarray:
        slot, known = np.zeros(len(keys), np.int64), np.ones(len(keys), bool)
        for level, column in zip(levels, keys.columns, strict=True):
            position = level.get_indexer(keys[column])
            slot, known = slot * len(level) + position, known & (position >= 0)
        return np.where(known, slot, -1)

    expected, found = wanted.to_frame(index=False), frame[list(wanted.names)]
    present = pd.Series(slots(found))
    faults = {
        "no row": expected[~np.isin(slots(expected), present)],
        "a row too many": found[(present.duplicated() | (present < 0)).to_numpy()],
    }
    examples = [f"{fault} for {_label(rows.iloc[0])}" for fault, rows in faults.items() if len(rows)]
    return sum(map(len, faults.values())), examples[0] if examples else ""


def _gaps(frame: pd.DataFrame) -> tuple[int, str]:
    numbers = frame.select_dtypes("number")
    gaps = np.argwhere(~np.isfinite(numbers.to_numpy(float)))
    if not len(gaps):
        return 0, ""
    row, column = gaps[0]
    keys = [name for name in frame.columns if name == "hour" or frame[name].dtype in (object, "category")]
    return len(gaps), f"{numbers.columns[column]} at {_label(frame[keys].iloc[row])}"


def _label(row: pd.Series) -> str:
    return ", ".join(f"{column} {value}" for column, value in row.items())


def _prices(views: Views) -> pd.DataFrame:
    frames = [
        views[view][["hour", "location", "lmp"]].assign(
            view=pd.Categorical.from_codes(np.full(len(views[view]), code), PRICE_VIEWS),
            lmp_less_components=views[view]["lmp"] - views[view][COMPONENTS].to_numpy(float).sum(axis=1),
        )
        for code, view in enumerate(PRICE_VIEWS)
    ]
    return pd.concat(frames, ignore_index=True)


def _weights(inputs: DayInputs, weights: pd.DataFrame) -> pd.DataFrame:
    weighted = inputs.locations.loc[inputs.locations["priced_as"] == "", "location"]
    wanted = pd.MultiIndex.from_product([range(1, len(inputs.periods) + 1), weighted], names=["hour", "location"])
    sums = weights.groupby(["hour", "location"], observed=True)["weight"].sum()
    return sums.reindex(wanted, fill_value=0.0).rename("weight_sum").reset_index()


def _hours(inputs: DayInputs, views: Views) -> pd.DataFrame:
    hours = pd.RangeIndex(1, len(inputs.periods) + 1, name="hour")

    def hourly(frame: pd.DataFrame, column: str = "mw") -> pd.Series:
        return frame.groupby("hour")[column].sum().reindex(hours, fill_value=0.0)

    terms = inputs.bids.drop_duplicates(["hour", "bid"])[["hour", "bid", "source", "sink"]]
    bids = views["cleared_bids"].astype({"bid": str}).merge(terms, on=["hour", "bid"])
    totals = views["hourly_totals"]
    supply = hourly(views["schedules"]) + hourly(bids[bids["source"] != ""]) + hourly(totals, "unserved_mw")
    taken = hourly(inputs.demand) + hourly(bids[bids["sink"] != ""]) + hourly(totals, "surplus_mw")
    return (supply - taken - hourly(totals, "losses_mw")).rename("imbalance_mw").reset_index()

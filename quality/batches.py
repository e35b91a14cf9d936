"""The frames that the Great Expectations suites validate, derived from a day's views."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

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


@dataclass(frozen=True)
class Batch:
    rows: pd.DataFrame
    facts: Callable[[int], dict]  # what a message says of a row


def batches(inputs: DayInputs, grid: Grid, views: Views) -> dict[str, Batch]:
    """One frame for each suite. Each expectation costs the same on few rows as on many, so like things share one."""
    plain = {
        "prices": _prices({view: views[view] for view in PRICE_VIEWS}),
        "weights": _weights(inputs, views["weights"]),
        "delivery_factors": views["delivery_factors"][["hour", "bus", "delivery_factor"]].reset_index(drop=True),
        "hours": _hours(inputs, views),
    }
    as_they_are = {name: Batch(rows, partial(_row, rows)) for name, rows in plain.items()}
    return {
        "rows": _rows(inputs, grid, views),
        "numbers": _numbers({view: views[view] for view in VIEWS}),
        **as_they_are,
    }


def further_batches(prices: Views, others: Views) -> dict[str, Batch]:
    """For views that follow from those of `batches`: only their numbers and their components."""
    rows = _prices(prices)
    return {"numbers": _numbers({**prices, **others}), "prices": Batch(rows, partial(_row, rows))}


def _row(rows: pd.DataFrame, position: int) -> dict:
    return dict(rows.iloc[[position]].to_dict("records")[0])


def _rows(inputs: DayInputs, grid: Grid, views: Views) -> Batch:
    """The views' keys, each joined to the key that is due. A row that is missing has no published_key.

    A known name may also have a row in an hour for which it offered nothing.
    """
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
    parts, published, known, first_key = [], [], [], 0
    for view, due in wanted.items():
        levels = [hours, *due.levels[1:]]
        expected, found = due.to_frame(index=False), views[view][list(due.names)]
        numbers = _key_numbers(found, levels)
        missing = expected[~np.isin(_key_numbers(expected, levels), numbers)]
        unknown = np.prod([len(level) for level in levels]) + np.arange(len(found))  # each with a key of its own
        published += [first_key + np.where(np.isnan(numbers), unknown, numbers), np.full(len(missing), np.nan)]
        known += [numbers, np.zeros(len(missing))]
        parts += [(view, "", found), (view, "", missing)]
        first_key += unknown[-1] + 1 if len(found) else 0
    rows = pd.DataFrame({"published_key": np.concatenate(published), "known_key": np.concatenate(known)})
    return Batch(rows, partial(_stacked_row, parts))


def _key_numbers(keys: pd.DataFrame, levels: list[pd.Index]) -> np.ndarray:
    """One number for each combination of names, and NaN for a name that is not known."""
    number = np.zeros(len(keys))
    for level, column in zip(levels, keys.columns, strict=True):
        position = level.get_indexer(keys[column])
        number = number * len(level) + np.where(position >= 0, position, np.nan)
    return number


def _numbers(views: Views) -> Batch:
    """Every number of every view, in one column."""
    parts = [(view, name, views[view]) for view in views for name in views[view].select_dtypes("floating")]
    values = np.concatenate([rows[column].to_numpy(float) for _, column, rows in parts])
    return Batch(pd.DataFrame({"value": values}, copy=False), partial(_stacked_row, parts))


def _stacked_row(parts: list[tuple[str, str, pd.DataFrame]], position: int) -> dict:
    """Where a row of a stacked batch came from. Each part is a view's name, a column and the rows."""
    ends = np.cumsum([len(rows) for *_, rows in parts])
    part = int(np.searchsorted(ends, position, side="right"))
    view, column, rows = parts[part]
    row = _row(rows, position - ends[part] + len(rows))
    key = ", ".join(f"{name} {value}" for name, value in row.items() if name == "hour" or isinstance(value, str))
    return {"view": view, "column": column, "key": key}


def _prices(views: Views) -> pd.DataFrame:
    frames = [
        views[view][["hour", "location", "lmp"]].assign(
            view=pd.Categorical.from_codes(np.full(len(views[view]), code), list(views)),
            lmp_less_components=views[view]["lmp"] - views[view][COMPONENTS].to_numpy(float).sum(axis=1),
        )
        for code, view in enumerate(views)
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

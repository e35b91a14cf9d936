"""A day's inputs and results as arrays, with a row for each period. Like the tables, the audit calls one an hour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from inputs.day import DayInputs
from inputs.measurements import Measurements
from market.results import PricedDay
from network.grid import Grid

COMPONENTS = ("energy", "congestion", "loss", "ghg")

Prices = dict[str, np.ndarray]  # lmp and each component, hour x location


def positions(names: pd.Index, column: pd.Series) -> np.ndarray:
    """Where each cell stands among `names`, or -1."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.r_[names.get_indexer(column.cat.categories), -1][column.cat.codes]
    return names.get_indexer(column)


def hours_of(frame: pd.DataFrame) -> np.ndarray:
    return frame["hour"].to_numpy(int) - 1


def matching(rows: pd.DataFrame, other: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The row of `other` with the hour and keys of each of `rows`, or NaN."""
    code = np.r_[hours_of(rows), hours_of(other)]
    for key in keys:
        number, names = pd.factorize(np.concatenate([rows[key].to_numpy(object), other[key].to_numpy(object)]))
        code = code * (len(names) + 1) + number
    if not (known := pd.Index(code[len(rows) :])).is_unique:
        raise ValueError(f"two rows have the same hour and {' and '.join(keys)}")
    return other.reset_index(drop=True).reindex(known.get_indexer(code[: len(rows)])).reset_index(drop=True)


@dataclass(frozen=True)
class Day:
    """Locations are numbered buses first, internal ones too, then resources, then the rows of `locations`."""

    inputs: DayInputs
    grid: Grid
    priced: PricedDay
    estimates: Measurements

    @property
    def buses(self) -> pd.Index:
        return self.grid.buses.index

    def integrate(self, rate: np.ndarray) -> np.ndarray:
        """MW to MWh, and $/h to $. The first axis is the period."""
        return self.inputs.periods.integrate(rate.T).T

    @cached_property
    def resources(self) -> pd.Index:
        return pd.Index(self.inputs.resources["resource"])

    @cached_property
    def locations(self) -> pd.Index:
        return pd.Index([*self.buses, *self.resources, *self.inputs.locations["location"]])

    @property
    def at_resources(self) -> slice:
        return slice(len(self.buses), len(self.buses) + len(self.resources))

    @cached_property
    def is_published(self) -> np.ndarray:
        """By location."""
        return ~self.locations.isin(self.buses[self.grid.buses["is_internal"]])

    def table(self, frame: pd.DataFrame, key: str, names: pd.Index, column: str, fill: float = 0.0) -> np.ndarray:
        """Hour x name. Rows that share a cell add up, and rows of other names are left out."""
        shape = len(self.inputs.periods), len(names)
        at = positions(names, frame[key])
        cell, values = (hours_of(frame) * len(names) + at)[at >= 0], frame[column].to_numpy(float)[at >= 0]
        sums = np.bincount(cell, values, shape[0] * shape[1])
        return np.where(np.bincount(cell, minlength=len(sums)) > 0, sums, fill).astype(float).reshape(shape)

    def by_resource(self, frame: pd.DataFrame, column: str) -> np.ndarray:
        return self.table(frame, "resource", self.resources, column)

    def by_bus(self, frame: pd.DataFrame, column: str, fill: float = 0.0) -> np.ndarray:
        return self.table(frame, "bus", self.buses, column, fill)

    def by_hour(self, frame: pd.DataFrame, values: np.ndarray | pd.Series) -> np.ndarray:
        return np.bincount(hours_of(frame), np.asarray(values, float), len(self.inputs.periods))

    def total(self, column: str) -> np.ndarray:
        return self.by_hour(self.priced.hourly_totals, self.priced.hourly_totals[column])

    def bus_labels(self, column: str) -> np.ndarray:
        """Each bus's area or GHG area, or "". A star point has that of the bus on its first winding."""
        labels = self.inputs.buses.set_index("bus")[column].astype(object).reindex(self.buses, fill_value="").to_numpy()
        first = self._windings.drop_duplicates("star")
        labels[first["star"]] = labels[first["bus"]]
        return labels

    @cached_property
    def is_external(self) -> np.ndarray:
        """By bus. A star point is outside when all its windings lead outside."""
        outside = self.buses.isin(self.inputs.buses.query("external")["bus"])
        stars = pd.Series(outside[self._windings["bus"]]).groupby(self._windings["star"].to_numpy()).all()
        outside[stars.index.to_numpy(int)] = stars.to_numpy(bool)
        return outside

    @cached_property
    def _windings(self) -> pd.DataFrame:
        ends, is_star = (
            self.grid.branches[["from_bus", "to_bus"]].to_numpy(int),
            self.grid.buses["is_internal"].to_numpy(),
        )
        pairs = pd.DataFrame({"star": ends.ravel(), "bus": ends[:, ::-1].ravel()})
        return pairs[is_star[pairs["star"]] & ~is_star[pairs["bus"]]]

    @cached_property
    def member_buses(self) -> sparse.csr_array:
        """Location x bus: 1 wherever a location can be spread."""
        members, buses, inputs = self.inputs.members, np.arange(len(self.buses)), self.inputs
        place = (
            np.r_[buses, positions(self.locations, members["location"])],
            np.r_[buses, positions(self.buses, members["bus"])],
        )
        sits_at = dict(inputs.resources[["resource", "location"]].to_numpy())
        sits_at |= dict(inputs.locations.query("priced_as != ''")[["location", "priced_as"]].to_numpy())
        roots = pd.Series(self.locations)
        while roots.isin(list(sits_at)).any():
            roots = roots.map(sits_at).fillna(roots)
        own = sparse.csr_array((np.ones(len(place[0])), place), (len(self.locations), len(buses)))
        return own[self.locations.get_indexer(roots)]

    def noticed(self, name: str) -> bool:
        return any(notice.name == name for notice in self.priced.notices)

    @cached_property
    def prices(self) -> Prices:
        return self._prices(self.priced.prices)

    @cached_property
    def ex_ante_prices(self) -> Prices:
        return self._prices(self.priced.ex_ante_prices)

    @cached_property
    def ex_ante_limits(self) -> pd.DataFrame:
        """The rows of `binding_constraints` that the dispatch prices, with that price as `shadow_price`."""
        rows = self.priced.binding_constraints.query("ex_ante_shadow_price != 0")
        return rows.assign(shadow_price=rows["ex_ante_shadow_price"]).reset_index(drop=True)

    @property
    def both_prices(self) -> dict[str, Prices]:
        """By the word that a finding puts before them."""
        return {"": self.prices, "ex ante ": self.ex_ante_prices}

    def _prices(self, frame: pd.DataFrame) -> Prices:
        return {part: self.table(frame, "location", self.locations, part) for part in ("lmp", *COMPONENTS)}

    @cached_property
    def output_mw(self) -> np.ndarray:
        return self.by_resource(self.priced.schedules, "mw")

    @cached_property
    def committed(self) -> np.ndarray:
        return self.by_resource(self.priced.schedules, "committed") > 0

    @cached_property
    def bids(self) -> pd.DataFrame:
        """A row a bid and hour: its last step, with what cleared."""
        last = self.inputs.bids.drop_duplicates(["hour", "bid"], keep="last").reset_index(drop=True)
        return last.assign(cleared_mw=matching(last, self.priced.cleared_bids, "bid")["mw"])

    def at_locations(self, values: np.ndarray, frame: pd.DataFrame, column: str) -> np.ndarray:
        """The value of an hour x location array for each row, or 0 where the row names no location."""
        at = positions(self.locations, frame[column])
        return np.where(at >= 0, values[hours_of(frame), at], 0.0)


def rows_by_hour(day: Day, frame: pd.DataFrame) -> list[np.ndarray]:
    """For each hour, the positions of its rows."""
    order = np.argsort(hours_of(frame), kind="stable")
    ends = np.searchsorted(hours_of(frame)[order], np.arange(len(day.inputs.periods) + 1))
    return np.split(order, ends)[1:-1]

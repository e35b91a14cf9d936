"""The weight of each bus in each hub, zone, interface and scheduling point, period by period."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy import sparse

from inputs.clock import interval_starts
from inputs.day import DayInputs
from inputs.measurements import Measurements
from market.results import Notice
from network.grid import Grid

_LOOK_BACK = timedelta(days=7)
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Weights:
    """A row for every member and period. `source_day` is NaT unless the weight comes from a state estimate."""

    table: pd.DataFrame  # hour, location, bus, weight, source_day
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _Members:
    """The members as arrays. `owner` is a position in `locations`, and `bus` one in the grid's buses."""

    locations: pd.Index
    rule: np.ndarray  # by location
    owner: np.ndarray
    bus: np.ndarray
    given_weight: np.ndarray

    @property
    def owned_share(self) -> np.ndarray:
        """[member x 1]: the share of its bus's load that belongs to the location."""
        return np.nan_to_num(self.given_weight, nan=1.0)[:, None]

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Sum [member x hour] into [location x hour]."""
        count = len(self.owner)
        return sparse.csr_array((np.ones(count), (self.owner, np.arange(count))), (len(self.locations), count)) @ values


@dataclass(frozen=True)
class _Source:
    """One candidate for the load weights. A location takes the first in which it has any load."""

    load_mw: np.ndarray  # member x hour
    day: date | None
    fallback: str  # what the warning says of it, or "" if it is what the rules ask for
    has_gaps: np.ndarray | bool = False  # by location: another hour stands in for one without load


def location_weights(inputs: DayInputs, grid: Grid, estimates: Measurements) -> Weights:
    members = _members(inputs, grid)
    size = np.where(members.rule[members.owner] == "fixed", members.given_weight, 1.0)
    size = np.repeat(size[:, None], len(inputs.periods), axis=1)
    source_day = np.full(len(members.locations), np.datetime64("NaT"), dtype="datetime64[ns]")
    waiting = np.isin(members.rule, ("hourly_load", "daily_load"))
    warnings: list[str] = []

    sources = _sources(inputs, grid, estimates, members, warnings)
    while waiting.any():
        source = next(sources)
        served = waiting & (members.totals(source.load_mw) > 0).all(axis=1)
        size[served[members.owner]] = source.load_mw[served[members.owner]]
        source_day[served] = source.day
        waiting &= ~served
        if source.fallback and served.any():
            wanted = inputs.day - _LOOK_BACK
            warnings.append(
                f"No load is estimated on {wanted} for {_listed(members.locations[served])}: {source.fallback}."
            )
        if (patched := served & source.has_gaps).any():
            warnings.append(
                f"The estimate of {source.day} has hours with no load for {_listed(members.locations[patched])}: "
                "the last hour that has some stands in."
            )

    weight = size / members.totals(size)[members.owner]
    table = pd.DataFrame(
        {
            "hour": np.repeat(np.arange(1, len(inputs.periods) + 1), len(members.owner)),
            "location": pd.Categorical.from_codes(np.tile(members.owner, len(inputs.periods)), members.locations),
            "bus": pd.Categorical.from_codes(np.tile(members.bus, len(inputs.periods)), grid.buses.index),
            "weight": weight.T.ravel(),
            "source_day": np.tile(source_day[members.owner], len(inputs.periods)),
        }
    )
    return Weights(table, (Notice("weights_fallback", " ".join(warnings)),) if warnings else ())


def _members(inputs: DayInputs, grid: Grid) -> _Members:
    rules = inputs.locations.set_index("location").query("priced_as == ''")["weights"]
    rows = inputs.members[inputs.members["location"].isin(rules.index)]
    owner, locations = pd.factorize(rows["location"], sort=True)
    return _Members(
        locations,
        rules.reindex(locations).to_numpy(object),
        owner,
        grid.buses.index.get_indexer(rows["bus"]),
        rows["weight"].to_numpy(float),
    )


def _sources(
    inputs: DayInputs, grid: Grid, estimates: Measurements, members: _Members, warnings: list[str]
) -> Iterator[_Source]:
    """The candidates in order of preference. The last has load everywhere."""
    for day in sorted(estimates.by_day, reverse=True):
        starts = interval_starts(day, inputs.settings.time_zone)
        bus_load_mw = _bus_loads(estimates.by_day[day], grid.buses.index, len(starts), warnings)
        measured_mw = bus_load_mw[members.bus] * members.owned_share
        wanted = _same_clock_hours(inputs.periods.starts, starts)
        used = _hours_with_load(members.totals(measured_mw) > 0)[:, wanted]
        hourly = members.rule == "hourly_load"
        load_mw = np.where(
            hourly[members.owner, None],
            np.take_along_axis(measured_mw, used[members.owner], axis=1),
            measured_mw.sum(axis=1, keepdims=True),
        )
        fallback = "" if day == inputs.day - _LOOK_BACK else f"the weights come from {day}"
        yield _Source(load_mw, day, fallback, hourly & (used != wanted).any(axis=1))

    every_hour = np.ones((len(members.bus), len(inputs.periods)))
    modelled_mw = grid.buses["load_mw"].clip(lower=0).to_numpy()[members.bus, None]
    owned = members.owned_share * every_hour
    yield _Source(modelled_mw * owned, None, "the weights come from the network's own loads")
    yield _Source(owned, None, "the network has no load there either, so the buses weigh the same")
    yield _Source(every_hour, None, "it owns no share of any bus, so the buses weigh the same")


def _bus_loads(estimate: pd.DataFrame, buses: pd.Index, hours: int, warnings: list[str]) -> np.ndarray:
    """[bus x hour], never negative."""
    bus = buses.get_indexer(estimate["bus"])
    known = bus >= 0
    if not known.all():
        # Not a refusal: the estimate is a week old, and the network may have lost a bus since.
        unknown = estimate[~known].sort_values("row")
        warnings.append(
            f"{unknown['file'].iloc[0]}, row {unknown['row'].iloc[0]}: the network has no bus "
            f"{_listed(pd.Index(unknown['bus'].unique()))}, so that load is left out."
        )
    load_mw = np.zeros((len(buses), hours))
    load_mw[bus[known], estimate["hour"].to_numpy(int)[known] - 1] = estimate["load_mw"].to_numpy(float)[known]
    return load_mw.clip(min=0)


def _same_clock_hours(starts: pd.DatetimeIndex, earlier_starts: pd.DatetimeIndex) -> np.ndarray:
    """For each period, the position of the earlier day's first hour with that clock time, else of the hour before."""
    clock_hours, first = np.unique(earlier_starts.hour, return_index=True)
    return first[(np.searchsorted(clock_hours, starts.hour, side="right") - 1).clip(min=0)]


def _hours_with_load(has_load: np.ndarray) -> np.ndarray:
    """[location x hour]: the hour itself if it has load, else the last that had, else the first that has."""
    own = np.arange(has_load.shape[1])
    last = np.maximum.accumulate(np.where(has_load, own, -1), axis=1)
    first = np.where(has_load.any(axis=1, keepdims=True), has_load.argmax(axis=1, keepdims=True), own)
    return np.where(last >= 0, last, first)


def _listed(names: pd.Index) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more

"""What every format has in common: defaults, names and the last checks on the way to a Grid."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.naming import find_aliases, link_names
from network.files.source import Source
from network.grid import Grid

_BUS_POWERS = ["load_mw", "load_mvar", "shunt_mw", "shunt_mvar"]
_PI_MODEL = ["r_pu", "x_pu", "g_from_pu", "b_from_pu", "g_to_pu", "b_to_pu"]
_NO_REACTIVE_RANGE = {"min_mvar": 0.0, "max_mvar": 0.0}
# A bus with nothing connected, as is one that is out of service.
_BARE_BUS = {"is_slack": False, **dict.fromkeys(_BUS_POWERS, 0.0), "voltage_pu": np.nan, **_NO_REACTIVE_RANGE}
_NOT_DRAWN = {"map_x": np.nan, "map_y": np.nan}
_BUS_DEFAULTS = {
    "name": "",
    "label": "",
    "in_service": True,
    "base_kv": 0.0,
    **_BARE_BUS,
    "is_internal": False,
    **_NOT_DRAWN,
}
_BRANCH_DEFAULTS = {
    "name": "",
    "label": "",
    "circuit": "",
    "from_bus": 0,
    "to_bus": 0,
    **dict.fromkeys(_PI_MODEL, 0.0),
    "tap": 1.0,
    "shift_deg": 0.0,
    "normal_mw": np.inf,
    "emergency_mw": np.inf,
    "in_service": True,
    "is_switch": False,
}
_DC_LINE_DEFAULTS = {"from_bus": 0, "to_bus": 0, "min_mw": 0.0, "max_mw": 0.0, "in_service": True}
_DIGITS = re.compile("[0-9]+")


def assemble_grid(
    source: Source, base_mva: float, buses: list[pd.DataFrame], branches: list[pd.DataFrame], dc: list[pd.DataFrame]
) -> Grid:
    """Join a reader's frames, which may leave out the columns whose default holds.

    They have the columns of Grid. Buses also have `name` and `in_service`, and DC lines `in_service`.
    A branch with a `name` bears that in place of FROM_TO_N. A `label` is the file's own name for a bus or a
    branch, and `circuit` its PSS/E circuit ID.
    """
    bus = _joined(buses, _BUS_DEFAULTS)
    branch, dc_line = _joined(branches, _BRANCH_DEFAULTS), _joined(dc, _DC_LINE_DEFAULTS)
    source.limit(len(bus), MAX_BUSES, "buses")
    source.limit(len(branch), MAX_BRANCHES, "branches")
    names, live = bus.pop("name"), bus.pop("in_service").to_numpy()
    source.require(names, ~names.duplicated(), "Two buses are named {}.", "Give each bus its own name.")
    bus.loc[~live, list(_BARE_BUS)] = list(_BARE_BUS.values())
    for links in (branch, dc_line):
        links["in_service"] &= live[links["from_bus"]] & live[links["to_bus"]] & (links["from_bus"] != links["to_bus"])
    _check(source, bus, branch, dc_line[dc_line["in_service"]])

    bus.index = pd.Index(names.to_numpy(), name="bus")
    given = branch.pop("name")
    counted = link_names(bus.index, branch, "branch").to_numpy()
    chosen = given.where(given != "", counted).rename("branch")
    branch["label"] = np.where(given != "", counted, branch["label"])
    source.require(chosen, ~chosen.duplicated(), "Two branches are named {}.", "Give each branch its own name.")
    branch.index = pd.Index(chosen)
    dc_line.index = link_names(bus.index, dc_line, "dc_line")
    aliases = find_aliases(bus, branch)
    bus, branch = bus.drop(columns="label"), branch.drop(columns=["label", "circuit"])
    star = np.where(bus["is_internal"], bus.index, "")
    branch["transformer"] = star[branch["from_bus"]] + star[branch["to_bus"]]  # at most one end is a star point
    dc_line["contingency"] = dc_line.index.where(~dc_line.index.isin(branch.index), dc_line.index + "_dc")
    grid = _in_order(Grid(base_mva, bus, branch, dc_line[dc_line["in_service"]].drop(columns="in_service")))
    return replace(grid, aliases=aliases)


def ratings(source: Source, first: pd.Series, second: pd.Series, third: pd.Series) -> dict[str, np.ndarray]:
    """Normal and emergency ratings from a file's three, in which 0 means none."""
    for rating in (first, second, third):
        source.require(rating, rating >= 0, "The rating {} is negative.", "Give a positive rating, or 0 for none.")
    normal = np.where(first > 0, first, np.inf)
    return {"normal_mw": normal, "emergency_mw": np.select([third > 0, second > 0], [third, second], normal)}


def by_bus(positions: ArrayLike, values: ArrayLike, count: int) -> np.ndarray:
    """The sum of `values` at each of `count` buses, the same to the last digit in whatever order they come."""
    at, sizes = np.asarray(positions, dtype=int), np.asarray(values, dtype=float)
    rising = np.argsort(sizes)
    return np.bincount(at[rising], sizes[rising], count).astype(float)


def set_points(positions: ArrayLike, voltage_pu: ArrayLike, count: int) -> np.ndarray:
    """Each bus's voltage set point: the median of its generators', or NaN."""
    given = pd.Series(np.asarray(voltage_pu, dtype=float), np.asarray(positions))
    return given[given > 0].groupby(level=0).median().reindex(range(count)).to_numpy()


def reactive_limits(
    positions: ArrayLike, min_mvar: ArrayLike, max_mvar: ArrayLike, count: int
) -> dict[str, np.ndarray]:
    """Each bus's limits from its generators'. NaN is no limit, and a pair given the wrong way round is turned."""
    low, high = np.asarray(min_mvar, dtype=float), np.asarray(max_mvar, dtype=float)
    low, high = np.sort([np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)], axis=0)
    return {"min_mvar": by_bus(positions, low, count), "max_mvar": by_bus(positions, high, count)}


def radial_dc_lines(holding_bus: int, converter_bus: np.ndarray, drawn_mw: np.ndarray) -> pd.DataFrame:
    """A DC grid as a line between each converter and the one that holds the voltage, up to its scheduled power.

    `drawn_mw` is what each converter takes from its AC bus, so it is negative for an inverter.
    """
    rectifies = drawn_mw >= 0
    ends = np.where(rectifies, converter_bus, holding_bus), np.where(rectifies, holding_bus, converter_bus)
    return pd.DataFrame({"from_bus": ends[0], "to_bus": ends[1], "max_mw": abs(drawn_mw)})


def _joined(frames: list[pd.DataFrame], defaults: dict) -> pd.DataFrame:
    parts = [frame.assign(**{key: defaults[key] for key in defaults if key not in frame}) for frame in frames]
    filled = [part[list(defaults)] for part in parts if len(part)] or [pd.DataFrame(columns=list(defaults))]
    return pd.concat(filled).astype({key: type(value) for key, value in defaults.items()})


def _in_order(grid: Grid) -> Grid:
    """The grid in an order that depends on names alone, so that no result depends on the order of a file's rows."""
    order = np.lexsort((_natural_rank(grid.buses.index), grid.buses["is_internal"]))
    place = np.argsort(order)

    def arranged(links: pd.DataFrame, within: np.ndarray) -> pd.DataFrame:
        return links.assign(from_bus=place[links["from_bus"]], to_bus=place[links["to_bus"]]).iloc[within]

    # Windings come last, each transformer's in their own order, since a star point goes with its first winding's bus.
    branches = grid.branches
    star = np.maximum(place[branches["from_bus"]], place[branches["to_bus"]])
    rank = np.where(branches["transformer"] == "", _natural_rank(branches.index), len(branches) + star)
    dc_lines = arranged(grid.dc_lines, np.argsort(_natural_rank(grid.dc_lines.index)))
    return Grid(grid.base_mva, grid.buses.iloc[order], arranged(branches, np.argsort(rank, kind="stable")), dc_lines)


def _natural_rank(names: pd.Index) -> np.ndarray:
    """Each name's place among them, with runs of digits compared as numbers: 9 comes before 10."""
    keys = [(_DIGITS.sub(lambda digits: digits[0].zfill(20), name), name) for name in names]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


def _check(source: Source, bus: pd.DataFrame, branch: pd.DataFrame, dc_line: pd.DataFrame) -> None:
    remedy = "Correct the electrical data of this element."
    for frame, columns in (bus, ["base_kv", *_BUS_POWERS]), (branch, [*_PI_MODEL, "tap", "shift_deg"]):
        for column in columns:
            source.require(frame[column], np.isfinite(frame[column]), "It works out as {}.", remedy)
    source.require(branch["tap"], branch["tap"] > 0, "The turns ratio works out as {}, which is not positive.", remedy)
    ordered = dc_line["min_mw"] <= dc_line["max_mw"]
    source.require(dc_line["min_mw"], ordered, "The DC line's minimum, {}, is above its maximum.", "Correct them.")

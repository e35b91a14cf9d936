"""Write an optimal power flow case as a market folder."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from inputs.errors import Fault, InputError
from inputs.importers.writing import add_day, start_market
from inputs.limits import MAX_STEPS

TIME_ZONE = "Etc/GMT+5"
_TOLERANCE = 0.01  # $/MWh by which a step's price may miss the marginal cost
_STEPS_IN_ALL = 4_000  # the tolerance widens to stay near this many, which keeps a large case quick to price
# A case's limits are hard ones, so passing them must cost more than any price that it has.
_SETTINGS = """rules = "miso"
losses = "none"
fast_start = false
initial_state = "inputs"
transmission_shortage_cost = 500000
value_of_lost_load = 1000000
surplus_cost = 1000000
"""


@dataclass(frozen=True)
class Unit:
    name: str
    bus: str
    min_mw: float
    max_mw: float
    cost: Polynomial | np.ndarray | None  # $/h: a polynomial in MW, or the corners of a line as rows of MW and cost
    id: str  # tells it from the others at its bus, in a table of costs


@dataclass(frozen=True)
class Case:
    units: list[Unit]
    demand_mw: pd.Series  # by bus name, with shunt conductance
    notes: tuple[str, ...] = ()
    costs: Path | None = None  # the table, if they are from one


def write_case(case: Case, source: Path, root: Path, days: list[date]) -> float:
    """Returns how far, in $/MWh, a step's price can be from the marginal cost."""
    errors = np.array([_one_step_error(unit) for unit in case.units])
    tolerance = max(_TOLERANCE, errors.sum() / _STEPS_IN_ALL, errors.max() / MAX_STEPS)
    counts = np.ceil(errors / tolerance).clip(1, MAX_STEPS).astype(int)
    resources, offers = [], []
    for unit, count in zip(case.units, counts, strict=True):
        mw, cost = _corners(unit, count)
        price = np.diff(cost) / np.diff(mw)
        if (np.maximum.accumulate(price) - price >= 0.001).any():
            problem = f"The marginal cost of {unit.name}, at bus {unit.bus}, falls as its output rises."
            raise InputError(Fault(source.name, problem, "Make its cost convex: an offer's prices may not fall."))
        resources.append((unit.name, unit.bus, unit.min_mw, unit.max_mw, cost[0], "on"))
        offers += [(unit.name, *step) for step in zip(mw[1:], price, strict=True)]

    network = source.read_bytes()
    standing: dict[str, str | bytes | pd.DataFrame] = {
        "market.toml": f"name = {json.dumps(source.stem, ensure_ascii=False)}\n{_SETTINGS}",
        f"network{source.suffix.lower()}": network,
        "resources.csv": pd.DataFrame(
            resources, columns=["resource", "location", "min_mw", "max_mw", "min_gen_cost", "commitment"]
        ),
        "offers.csv": pd.DataFrame(offers, columns=["resource", "mw", "price"]),
    }
    digest = hashlib.sha256(network + (case.costs.read_bytes() if case.costs else b"")).hexdigest()
    start_market(root, f"dayahead import case {source.name} ({digest[:8]})", standing)
    demand = case.demand_mw[case.demand_mw != 0].rename_axis("location").rename("mw").reset_index()
    for day in days:
        add_day(root, day, {"demand.csv": demand})
    return float((errors / counts).max())


def _one_step_error(unit: Unit) -> float:
    """The most by which the price of a single step could miss the marginal cost. It falls as the steps multiply."""
    if not isinstance(unit.cost, Polynomial):
        return 0.0
    curvature = abs(unit.cost.deriv(2)(np.linspace(unit.min_mw, unit.max_mw, 21))).max()
    return float(curvature * (unit.max_mw - unit.min_mw) / 2)


def _corners(unit: Unit, count: int) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(unit.cost, Polynomial):
        mw = np.unique(np.linspace(unit.min_mw, unit.max_mw, count + 1))
        return mw, unit.cost(mw)
    assert unit.cost is not None
    given_mw, cost = unit.cost.T
    mw = np.unique(np.r_[unit.min_mw, given_mw, unit.max_mw].clip(unit.min_mw, unit.max_mw))
    # The first and last pieces go on past their ends.
    piece = (np.searchsorted(given_mw, mw) - 1).clip(0, len(given_mw) - 2)
    return mw, cost[piece] + (mw - given_mw[piece]) * (np.diff(cost) / np.diff(given_mw))[piece]

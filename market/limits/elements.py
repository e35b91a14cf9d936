"""What can be limited: the branches, then the constraints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from market.assembly import Market
from network.arrays import Floats, Ints, Sparse, sparse


@dataclass(frozen=True)
class Elements:
    terms: Sparse  # element x state
    normal_mw: Floats  # hour x branch
    emergency_mw: Floats
    min_mw: Floats  # hour x constraint
    max_mw: Floats
    case: Ints  # hour x constraint
    shortage_cost: Floats  # hour x element

    @property
    def branches(self) -> int:
        return self.normal_mw.shape[1]


def element_names(market: Market) -> pd.Index:
    return pd.Index(
        [*market.network.grid.branches.index, *market.inputs.constraints["constraint"].unique()], dtype=object
    )


def list_elements(market: Market) -> Elements:
    inputs, network, points = market.inputs, market.network, market.points
    branches, buses = network.grid.branches.index, len(network.grid.buses)
    limits, terms = inputs.constraints, inputs.constraint_terms
    names = element_names(market)[len(branches) :]
    terms = terms[terms["constraint"].isin(names)]
    column = np.select(
        [terms["branch"] != "", terms["bus"] != ""],
        [branches.get_indexer(terms["branch"]), len(branches) + points.find(terms["bus"])],
        len(branches) + buses + points.find(terms["location"]),
    )
    width = len(branches) + buses + len(points) + len(network.grid.dc_lines)
    weighted = sparse(names.get_indexer(terms["constraint"]), column, terms["factor"], (len(names), width))

    def hourly(values: pd.Series | Ints, default: float) -> np.ndarray:
        table = np.full((inputs.hours, len(names)), default)
        table[limits["hour"].to_numpy(int) - 1, names.get_indexer(limits["constraint"])] = values
        return table

    codes, cases = pd.factorize(limits["contingency"])
    is_dead = ~np.array([hour.is_live[hour.topology.dc.from_bus] for hour in market.hours])
    default_cost = inputs.settings.transmission_shortage_cost
    return Elements(
        terms=sp.vstack([sp.eye_array(len(branches), width), weighted], format="csr"),
        normal_mw=np.where(is_dead, np.inf, network.normal_mw),
        emergency_mw=np.where(is_dead, np.inf, network.emergency_mw),
        min_mw=hourly(limits["min_mw"], -np.inf),
        max_mw=hourly(limits["max_mw"], np.inf),
        case=hourly(np.array([network.cases.number(name) for name in cases], int)[codes], 0),
        shortage_cost=np.hstack([np.full(is_dead.shape, default_cost), hourly(limits["shortage_cost"], default_cost)]),
    )

"""What can be limited: the branches, then the constraints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from inputs.periods import period_of
from market.day.assembly import Market
from network.arrays import Floats, Ints, Sparse, sparse


@dataclass(frozen=True)
class Elements:
    terms: Sparse  # element x state
    normal_mw: Floats  # period x branch
    emergency_mw: Floats
    min_mw: Floats  # period x constraint
    max_mw: Floats
    case: Ints  # period x constraint
    penalty: Floats  # period x element: what a MW too much costs

    @property
    def branches(self) -> int:
        return self.normal_mw.shape[1]


def element_names(market: Market) -> pd.Index:
    constraints = market.inputs.constraints["constraint"].unique()
    return pd.Index([*market.network.grid.branches.index, *constraints], dtype=object)


def list_elements(market: Market) -> Elements:
    inputs, network, nodes = market.inputs, market.network, market.nodes
    branches, buses = network.grid.branches.index, len(network.grid.buses)
    limits, terms = inputs.constraints, inputs.constraint_terms
    names = element_names(market)[len(branches) :]
    terms = terms[terms["constraint"].isin(names)]
    column = np.select(
        [terms["branch"] != "", terms["bus"] != ""],
        [branches.get_indexer(terms["branch"]), len(branches) + nodes.find(terms["bus"])],
        len(branches) + buses + nodes.find(terms["location"]),
    )
    width = len(branches) + buses + len(nodes) + len(network.grid.dc_lines)
    weighted = sparse(names.get_indexer(terms["constraint"]), column, terms["factor"], (len(names), width))

    def by_period(values: pd.Series | Ints, default: float) -> np.ndarray:
        table = np.full((len(inputs.periods), len(names)), default)
        table[period_of(limits), names.get_indexer(limits["constraint"])] = values
        return table

    codes, cases = pd.factorize(limits["contingency"])
    is_dead = ~np.array([period.is_live[period.topology.dc.from_bus] for period in market.periods])
    default_cost = inputs.settings.transmission_shortage_cost
    shortage_cost = np.hstack([np.full(is_dead.shape, default_cost), by_period(limits["shortage_cost"], default_cost)])
    return Elements(
        terms=sp.vstack([sp.eye_array(len(branches), width), weighted], format="csr"),
        normal_mw=np.where(is_dead, np.inf, network.normal_mw),
        emergency_mw=np.where(is_dead, np.inf, network.emergency_mw),
        min_mw=by_period(limits["min_mw"], -np.inf),
        max_mw=by_period(limits["max_mw"], np.inf),
        case=by_period(np.array([network.cases.number(name) for name in cases], int)[codes], 0),
        penalty=market.time.integrate(shortage_cost.T).T,
    )

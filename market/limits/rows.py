"""Turn the key of a limit into weights over the state, and those into shift factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from market.hours import bus_factors
from market.limits.elements import Elements
from market.limits.scenarios import Scenarios
from network.arrays import Flags, Floats, Ints, Sparse, sparse
from network.screening import outage_factors
from network.topology import Topology

KEY = ["hour", "element", "case", "direction"]
_BLOCK = 128  # limits whose factors are held at once
_NOISE = 1e-11


@dataclass(frozen=True)
class LimitRows:
    """Each row says: weights @ the hour's state + award_factors @ awards <= limit_mw."""

    keys: pd.DataFrame  # hour (from 0), element, case, direction and limit_mw
    weights: Sparse
    award_factors: Sparse

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Ints | Flags) -> "LimitRows":
        return LimitRows(self.keys.iloc[rows].reset_index(drop=True), self.weights[rows], self.award_factors[rows])

    @property
    def hour(self) -> Ints:
        return self.keys["hour"].to_numpy(int)

    def flows_mw(self, states: Floats, awards_mw: Floats) -> Floats:
        """`states` has a row for each hour."""
        entries = self.weights.tocoo()
        terms_mw = entries.data * states[self.hour[entries.row], entries.col]
        return np.bincount(entries.row, terms_mw, len(self)) + self.award_factors @ awards_mw


def joined(parts: list[LimitRows]) -> LimitRows:
    return LimitRows(
        pd.concat([part.keys for part in parts], ignore_index=True),
        sp.vstack([part.weights for part in parts], format="csr"),
        sp.vstack([part.award_factors for part in parts], format="csr"),
    )


def no_keys() -> pd.DataFrame:
    return pd.DataFrame({column: np.zeros(0, int) for column in KEY} | {"limit_mw": np.zeros(0)})


def derive_rows(elements: Elements, scenarios: Scenarios, keys: pd.DataFrame) -> tuple[LimitRows, Sparse]:
    """The rows, in an order of their own, and their shift factors as row x (hour x site)."""
    market = scenarios.market
    hours, sites = len(market.hours), market.site_count
    empty = LimitRows(no_keys(), elements.terms[:0], sp.csr_array((0, len(scenarios.offer_site))))
    parts, factors = [empty], [sp.csr_array((0, hours * sites))]
    for topology in market.network.topologies:
        own = keys[keys["hour"].isin(topology.hours)]
        pairs, pair = np.unique(own[["element", "case"]].to_numpy(int), axis=0, return_inverse=True)
        for first in range(0, len(pairs), _BLOCK):
            weights = _after_outages(elements, scenarios, topology, pairs[first : first + _BLOCK])
            by_bus = bus_factors(topology, weights)
            for hour, rows in own.assign(at=pair.ravel() - first)[pair.ravel() // _BLOCK == first // _BLOCK].groupby(
                "hour"
            ):
                at, direction = rows["at"].to_numpy(), rows["direction"].to_numpy(float)[:, None]
                signed = weights[at].multiply(direction).tocsr()
                part, at_sites = _in_hour(scenarios, hour, rows[[*KEY, "limit_mw"]], signed, by_bus[at] * direction)
                row, site = np.nonzero(abs(at_sites) > _NOISE)
                parts.append(part)
                factors.append(sparse(row, hour * sites + site, at_sites[row, site], (len(part), hours * sites)))
    return joined(parts), sp.vstack(factors, format="csr")


def _after_outages(elements: Elements, scenarios: Scenarios, topology: Topology, pairs: Ints) -> Sparse:
    """Weights over the state before the outage that give each element's value after it."""
    weights = elements.terms[pairs[:, 0]]
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for case in np.unique(pairs[:, 1]):
        lost = scenarios.opened(topology, case)
        if lost is not None and len(lost):
            own = np.flatnonzero(pairs[:, 1] == case)
            rows.append(own.repeat(len(lost)))
            columns.append(np.tile(lost, len(own)))
            values.append((weights[own][:, : elements.branches] @ outage_factors(topology.dc, lost)).ravel())
    return weights + sparse(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), weights.shape)


def _in_hour(
    scenarios: Scenarios, number: int, keys: pd.DataFrame, weights: Sparse, by_bus: Floats
) -> tuple[LimitRows, Floats]:
    """Add what depends on the hour: its reference, the pickup after a trip, and its deployed awards."""
    market, case_of = scenarios.market, keys["case"].to_numpy()
    hour, cases = market.hours[number], market.network.cases
    at_sites = hour.shift_factors(weights, by_bus, hour.sites)
    added, award_factors = sp.csr_array(weights.shape), sp.csr_array((len(keys), len(scenarios.offer_site)))
    is_valid = np.ones(len(keys), bool)
    for case in np.intersect1d(case_of, [*cases.lost_resources, *cases.lost_dc_lines, *cases.products]).astype(int):
        rows, trips = np.flatnonzero(case_of == case), scenarios.trips(number, case)
        if trips is None:
            is_valid[rows] = False
            continue
        added += sparse(rows[:, None], trips[0], at_sites[rows] @ trips[1].T, weights.shape)
        offers = scenarios.deployed(number, case)
        site = scenarios.offer_site[offers]
        at_load = hour.load.offsets(hour.reference.rebased(by_bus[rows])) @ (
            hour.load.members @ hour.sites.spread[site].T
        )
        sent = (at_sites[rows][:, site] - at_load) * scenarios.offer_share[offers]
        award_factors += sparse(rows[:, None], offers, sent, award_factors.shape)
    if added.nnz:
        at_sites += (added @ hour.sites.direct.T).toarray()
    return LimitRows(keys, weights + added, award_factors)[is_valid], at_sites[is_valid]

"""From a limit's key to its row: LODFs give its weights over the state, and PTDFs its factors at the injections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from market.day.period import ptdf
from market.security.elements import Elements
from market.security.scenarios import Scenarios
from network.arrays import Flags, Floats, Ints, Sparse, sparse
from network.topology import Topology

KEY = ["period", "element", "case", "direction"]
_BLOCK = 128  # limits whose factors are held at once
_NOISE = 1e-11  # a PTDF below this is rounding


@dataclass(frozen=True)
class LimitRows:
    """Each row says: weights @ the period's state + award_factors @ awards <= limit_mw."""

    keys: pd.DataFrame  # period (from 0), element, case, direction and limit_mw
    weights: Sparse
    award_factors: Sparse

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Ints | Flags) -> "LimitRows":
        return LimitRows(self.keys.iloc[rows].reset_index(drop=True), self.weights[rows], self.award_factors[rows])

    @cached_property
    def period(self) -> Ints:
        return self.keys["period"].to_numpy(int)

    def charged(self, shadow_price: Floats, period: int) -> Sparse:
        """One row of weights over a period's state: its limits, each times its shadow price."""
        return sp.csr_array(np.where(self.period == period, shadow_price, 0.0)[None]) @ self.weights

    def flows_mw(self, states: Floats, awards_mw: Floats) -> Floats:
        """`states` has a row for each period."""
        row = np.arange(len(self)).repeat(np.diff(self.weights.indptr))
        terms_mw = self.weights.data * states[self.period[row], self.weights.indices]
        return np.bincount(row, terms_mw, len(self)) + self.award_factors @ awards_mw


def joined(parts: list[LimitRows]) -> LimitRows:
    return LimitRows(
        pd.concat([part.keys for part in parts], ignore_index=True),
        sp.vstack([part.weights for part in parts], format="csr"),
        sp.vstack([part.award_factors for part in parts], format="csr"),
    )


def key_tuples(keys: pd.DataFrame) -> list[tuple[int, ...]]:
    return list(zip(*(keys[column].tolist() for column in KEY), strict=True))


def no_keys() -> pd.DataFrame:
    return pd.DataFrame({column: np.zeros(0, int) for column in KEY} | {"limit_mw": np.zeros(0)})


def derive_rows(elements: Elements, scenarios: Scenarios, keys: pd.DataFrame) -> tuple[LimitRows, Sparse]:
    """The rows, in an order of their own, and their PTDFs as row x (period x injection)."""
    market = scenarios.market
    width = len(market.periods) * market.injection_count
    given = np.array([keys[column].to_numpy(int) for column in KEY]).T
    taken, limit_mw = [np.zeros(0, int)], keys["limit_mw"].to_numpy(float)
    all_weights, factors = [sp.csr_array((0, elements.terms.shape[1]))], [sp.csr_array((0, width))]
    all_awards = [sp.csr_array((0, len(scenarios.offer_injection)))]
    for topology in market.network.topologies:
        # An element in a case has the same PTDFs by bus in all the periods of a topology, so they are found once.
        own = np.flatnonzero(np.isin(given[:, 0], topology.periods))
        pairs, pair = np.unique(given[own, 1:3], axis=0, return_inverse=True)
        block, in_block = np.divmod(pair.ravel(), _BLOCK)
        for number, first in enumerate(range(0, len(pairs), _BLOCK)):
            weights = _after_outages(elements, scenarios, topology, pairs[first : first + _BLOCK])
            by_bus = ptdf(topology, weights)
            for period in np.unique(given[own[block == number], 0]).tolist():
                is_now = (block == number) & (given[own, 0] == period)
                rows, at = own[is_now], in_block[is_now]
                signed, direction = weights[at], given[rows, 3]
                signed.data *= direction.repeat(np.diff(signed.indptr))
                is_valid, *parts, dense = _in_period(
                    scenarios, period, given[rows, 2], signed, by_bus[at] * direction[:, None]
                )
                if not is_valid.all():
                    rows, dense, parts = rows[is_valid], dense[is_valid], [part[is_valid] for part in parts]
                row, injection = np.nonzero(abs(dense) > _NOISE)
                column = period * market.injection_count + injection
                taken.append(rows)
                all_weights.append(parts[0])
                all_awards.append(parts[1])
                factors.append(sparse(row, column, dense[row, injection], (len(rows), width)))
    order = np.concatenate(taken)
    table = pd.DataFrame(dict(zip(KEY, given[order].T, strict=True)) | {"limit_mw": limit_mw[order]})
    stacked = [sp.vstack(each, format="csr") for each in (all_weights, all_awards, factors)]
    return LimitRows(table, stacked[0], stacked[1]), stacked[2]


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
            values.append((weights[own][:, : elements.branches] @ scenarios.lodf(topology, lost)).ravel())
    return weights + sparse(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), weights.shape)


def _in_period(
    scenarios: Scenarios, number: int, case_of: Ints, weights: Sparse, by_bus: Floats
) -> tuple[Flags, Sparse, Sparse, Floats]:
    """Add what depends on the period: its reference, the pickup after a trip, and its deployed awards.

    Returns the rows whose case is not skipped, and for all rows their weights, award factors and PTDFs.
    """
    market = scenarios.market
    period, cases = market.periods[number], market.network.cases
    at_injections = period.shift_factors(weights, by_bus, period.injections)
    added, award_factors = sp.csr_array(weights.shape), sp.csr_array((len(case_of), len(scenarios.offer_injection)))
    is_valid = np.ones(len(case_of), bool)
    for case in np.intersect1d(case_of, cases.moving_injections).astype(int):
        rows, trips = np.flatnonzero(case_of == case), scenarios.trips(number, case)
        if trips is None:
            is_valid[rows] = False
            continue
        # A trip adds to the limit what its pickup causes, in proportion to the MW that trip.
        added += sparse(rows[:, None], trips.in_state, at_injections[rows] @ trips.moves.T, weights.shape)
        # A deployed award flows from its resource to the distributed load of that island.
        offers = scenarios.deployed(number, case)
        injection = scenarios.offer_injection[offers]
        in_island = period.load.members @ period.injections.spread[injection].T
        at_load = period.load.offsets(period.reference.rebased(by_bus[rows])) @ in_island
        sent = (at_injections[rows][:, injection] - at_load) * scenarios.offer_share[offers]
        award_factors += sparse(rows[:, None], offers, sent, award_factors.shape)
    if added.nnz:
        at_injections += (added @ period.injections.direct.T).toarray()
        weights = weights + added
    return is_valid, weights, award_factors, at_injections

"""Contingency analysis: find the limits that a dispatch exceeds, in every case.

`allowed_mw` is always period x element: the violation that the solution already pays for, and a tolerance.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from market.security.elements import Elements
from market.security.rows import KEY, no_keys
from market.security.scenarios import Scenarios
from network.arrays import Floats, Ints
from network.cases import BASE_CASE
from network.screening import OutageScreen
from network.topology import Topology

Found = tuple[Ints, Ints, Ints, Ints, Floats, Floats]  # period, element, case, direction, limit and flow in MW
_COLUMNS = [*KEY, "limit_mw", "flow_mw"]
_SAME_MW = 1e-6


class ContingencyAnalysis:
    def __init__(self, elements: Elements, scenarios: Scenarios) -> None:
        self._elements, self._scenarios, self._market = elements, scenarios, scenarios.market
        self._constraints = elements.terms[elements.branches :]
        self._none = no_keys().assign(flow_mw=0.0)

    def exceeded(self, states: Floats, awards_mw: Floats, allowed_mw: Floats, base_only: bool = False) -> pd.DataFrame:
        """The worst case of each element and period that passes its limit by more than is allowed."""
        table = self._beyond(states, awards_mw, allowed_mw, base_only)
        return table.drop_duplicates(["period", "element"]) if len(table) > 1 else table

    def reached(self, states: Floats, awards_mw: Floats, allowed_mw: Floats) -> pd.DataFrame:
        """Every limit that is just reached. A case that leaves an element's flow as it is repeats the base case."""
        table = self._beyond(states, awards_mw, allowed_mw - _SAME_MW, every=True)
        if not table["case"].to_numpy().any():
            return table
        base_mw = (states @ self._elements.terms.T)[table["period"], table["element"]]
        differs = abs(table["flow_mw"] - table["direction"] * base_mw) > _SAME_MW
        return table[differs | ~table.duplicated(["period", "element", "direction"])].drop_duplicates(KEY)

    def _beyond(
        self,
        states: Floats,
        awards_mw: Floats,
        allowed_mw: Floats,
        base_only: bool = False,
        every: bool = False,
    ) -> pd.DataFrame:
        """The worst come first."""
        found: list[Found] = []
        for topology in self._market.network.topologies:
            for case in [BASE_CASE] if base_only else self._cases_with_own_flows(topology):
                found += self._in_case(topology, case, states, awards_mw, allowed_mw)
            if not base_only and (topology.outages.single_case >= 0).any():
                found.append(self._single_outages(topology, states, allowed_mw, every))
        table = dict(zip(_COLUMNS, map(np.concatenate, zip(*found, strict=True)), strict=True))
        if not len(table["period"]):
            return self._none
        excess_mw = table["flow_mw"] - table["limit_mw"] - allowed_mw[table["period"], table["element"]]
        order = np.lexsort((table["case"], table["element"], -excess_mw.round(7)))
        return pd.DataFrame({name: values[order] for name, values in table.items()}, order)

    def _cases_with_own_flows(self, topology: Topology) -> list[int]:
        named = np.unique(self._elements.case[topology.periods]).tolist()
        return sorted({BASE_CASE, *topology.outages.grouped, *self._market.network.cases.products, *named})

    def _in_case(
        self, topology: Topology, case: int, states: Floats, awards_mw: Floats, allowed_mw: Floats
    ) -> Iterator[Found]:
        elements, lost = self._elements, self._scenarios.opened(topology, case)
        if lost is None:
            return
        periods, after = self._redispatched(_watched(topology, allowed_mw), case, states, awards_mw)
        flows_mw = after[:, : elements.branches]
        if len(lost):
            flows_mw += flows_mw[:, lost] @ self._scenarios.lodf(topology, lost).T
        is_normal = case == BASE_CASE or case in self._market.network.cases.products
        if is_normal or case in topology.outages.grouped:
            rating_mw = (elements.normal_mw if is_normal else elements.emergency_mw)[periods]
            yield from _passing(periods, 0, case, flows_mw, -rating_mw, rating_mw, allowed_mw)
        if not self._constraints.shape[0]:
            return
        values_mw = np.where(elements.case[periods] == case, (self._constraints @ after.T).T, np.nan)
        low_mw, high_mw = elements.min_mw[periods], elements.max_mw[periods]
        yield from _passing(periods, elements.branches, case, values_mw, low_mw, high_mw, allowed_mw)

    def _redispatched(self, periods: Ints, case: int, states: Floats, awards_mw: Floats) -> tuple[Ints, Floats]:
        """The periods in which the case applies, and their states after its trips and deployments."""
        market, scenarios, cases = self._market, self._scenarios, self._market.network.cases
        after, applies = states[periods], np.ones(len(periods), bool)
        if case not in cases.moving_injections:
            return periods, after
        for row, number in enumerate(periods):
            period = market.periods[number]
            trips, offers = scenarios.trips(number, case), scenarios.deployed(number, case)
            if trips is None:
                applies[row] = False
                continue
            sent_mw = awards_mw[offers] * scenarios.offer_share[offers]
            called_mw = np.bincount(scenarios.offer_injection[offers], sent_mw, market.injection_count)
            supplied_mw = called_mw @ period.injections.spread if len(offers) else np.zeros(len(period.priced_as))
            replaced_mw = states[number, trips.in_state] @ trips.moves
            after[row] += period.state_change(called_mw + replaced_mw, period.load.absorbed(supplied_mw) - supplied_mw)
        return periods[applies], after[applies]

    def _single_outages(self, topology: Topology, states: Floats, allowed_mw: Floats, every: bool) -> Found:
        periods, branches = _watched(topology, allowed_mw), self._elements.branches
        single_case = topology.outages.single_case
        rating_mw = self._elements.emergency_mw[periods]
        screens, number = self._market.network.screens, int(self._market.network.topology_of_period[periods[0]])
        if number not in screens:
            screens[number] = OutageScreen(topology.dc, np.flatnonzero(single_case >= 0), rating_mw)
        most_mw = rating_mw + allowed_mw[periods, :branches]
        row, branch, lost, flow_mw = screens[number].worst(states[periods, :branches], most_mw, every)
        direction = np.where(flow_mw > 0, 1, -1)
        return periods[row], branch, single_case[lost], direction, rating_mw[row, branch], abs(flow_mw)


def _watched(topology: Topology, allowed_mw: Floats) -> Ints:
    """Its periods, but for those in which anything is allowed."""
    return (
        topology.periods[~np.isposinf(allowed_mw[topology.periods]).all(axis=1)]
        if allowed_mw.size
        else topology.periods
    )


def _passing(
    periods: Ints,
    first: int,
    case: int,
    values_mw: Floats,
    low_mw: Floats,
    high_mw: Floats,
    allowed_mw: Floats,
) -> Iterator[Found]:
    """Arrays are over `periods` and the elements from `first` on."""
    allowed_mw = allowed_mw[periods, first : first + values_mw.shape[1]]
    for direction, limit_mw in (1, high_mw), (-1, -low_mw):
        at = row, element = np.nonzero(direction * values_mw > limit_mw + allowed_mw)
        cases, directions = np.full(len(row), case), np.full(len(row), direction)
        yield periods[row], first + element, cases, directions, limit_mw[at], direction * values_mw[at]

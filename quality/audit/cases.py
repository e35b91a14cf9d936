"""What happens in each contingency and deployment scenario, and the value of a limited element in one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from network.pandapower_net import island_labels
from quality.audit.day import Day, hours_of, positions
from quality.audit.places import Hour
from quality.audit.power_flow import PowerFlow


@dataclass
class Sums:
    """Numbers for each branch, bus and location. They are either flows, injections and totals, or weights on those."""

    branches: np.ndarray
    buses: np.ndarray
    locations: np.ndarray

    def __matmul__(self, other: "Sums") -> float:
        return float(self.branches @ other.branches + self.buses @ other.buses + self.locations @ other.locations)

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.branches + other.branches, self.buses + other.buses, self.locations + other.locations)


def caused_by(hour: Hour, location_mw: np.ndarray, bus_mw: np.ndarray | float = 0.0) -> Sums:
    flows_mw, net_mw = hour.caused(location_mw @ hour.spread + bus_mw, location_mw @ hour.controlled)
    return Sums(flows_mw, net_mw, location_mw @ hour.counted)


def dispatched(hour: Hour) -> Sums:
    flows_mw, net_mw = hour.caused(hour.injection_mw, hour.scheduled_mw @ hour.controlled + hour.offset_mw)
    return Sums(flows_mw + hour.flow.shifter_flows_mw, net_mw, hour.scheduled_mw @ hour.counted)


def factors_of(hour: Hour, weights: Sums) -> tuple[np.ndarray, np.ndarray]:
    """The shift factors of a weighted sum: by location, and by bus for what is not scheduled there."""
    by_bus = hour.flow.shift_factors(weights.branches) + weights.buses
    by_bus -= hour.island_sums(hour.reference * by_bus)
    held = hour.controlled @ (weights.branches - hour.flow.incidence @ by_bus)
    return hour.spread @ by_bus + held + hour.counted @ weights.locations, by_bus


class Cases:
    """A case is named by its contingency, branch, transformer, DC line or product, and the base case by ""."""

    def __init__(self, day: Day) -> None:
        self._day, self.branches = day, day.grid.branches.index
        self.listed = {
            str(name): [np.setdiff1d(positions(names, rows[column]), -1) for names, column in self._lost_columns()]
            for name, rows in day.inputs.contingencies.groupby("contingency", observed=True)
        }
        products = day.inputs.reserve_products.query("deployed > 0").set_index("product")
        self.deployed = products["deployed"].where(products["direction"] == "up", -products["deployed"]).to_dict()
        taken = {"", *self.listed, *self.deployed}
        windings = day.grid.branches.groupby("transformer").indices
        self.transformers = {str(name): own for name, own in windings.items() if name not in taken}
        self.dc_lines = {name: line for line, name in enumerate(day.grid.dc_lines["contingency"]) if name not in taken}
        self._terms = dict(list(day.inputs.constraint_terms.groupby("constraint", observed=True)))
        self._capacity_mw = day.by_resource(day.inputs.availability, "max_mw").clip(min=0) * day.committed

    def _lost_columns(self) -> list[tuple[pd.Index, str]]:
        return [(self.branches, "branch"), (self._day.resources, "resource")]

    def lost(self, hour: Hour, case: str) -> np.ndarray | None:
        """The branches that open, or None if that cuts off a bus."""
        if case in self.listed:
            lost = self.listed[case][0]
        else:
            lost = self.transformers.get(case, np.setdiff1d(self.branches.get_indexer([case]), -1))
        lost, flow = lost[hour.in_service[lost]], hour.flow
        if len(lost) < 2 and case not in self.transformers:
            return None if len(lost) and flow.is_bridge[lost].any() else lost
        key = "lost", case, hour.in_service[lost].tobytes(), lost.tobytes()
        if key not in flow.remembered:
            flow.remembered[key] = self._short_of_star_points(flow, lost)
        return flow.remembered[key]

    def _short_of_star_points(self, flow: PowerFlow, lost: np.ndarray) -> np.ndarray | None:
        named, island = ~self._day.grid.buses["is_internal"].to_numpy(), island_labels(flow.grid, flow.without(lost))
        if np.count_nonzero(np.bincount(island[named])) > np.count_nonzero(np.bincount(flow.island[named])):
            return None
        opened = []
        for branch in lost:
            ends = island[flow.from_bus[branch]], island[flow.to_bus[branch]]
            island = np.where(island == ends[1], ends[0], island)
            opened += [branch] * bool(ends[0] == ends[1])
        return np.array(opened, int)

    def replacements(self, hour: Hour, case: str) -> dict[int, np.ndarray] | None:
        """For the location of each resource that trips, what a MW of it moves. None if nothing can replace one."""
        day, moves = self._day, {}
        if case not in self.listed or not len(tripped := self.listed[case][1]):
            return {}
        in_island = sparse.eye_array(hour.flow.island.max() + 1, format="csr")[hour.flow.island]
        island = (hour.spread[day.at_resources] @ in_island).toarray().round(9).argmax(axis=1)  # where most of it is
        share = self._capacity_mw[hour.number] * day.inputs.resources["responds"].to_numpy(bool)
        share[tripped] = 0.0
        for unit in tripped:
            own, at = share * (island == island[unit]), len(day.buses) + unit
            if own.any():
                moves[at] = np.zeros(len(day.locations))
                moves[at][day.at_resources], moves[at][at] = own / own.sum(), -1.0
            elif day.committed[hour.number, unit]:
                return None
        return moves

    def after(self, hour: Hour, case: str, before: Sums) -> Sums | None:
        """The flows and injections in a case, or None if it is skipped."""
        lost, moves = self.lost(hour, case), self.replacements(hour, case)
        if lost is None or moves is None:
            return None
        state = before
        if moves:
            state += caused_by(hour, np.sum([before.locations[at] * move for at, move in moves.items()], axis=0))
        if case in self.dc_lines:
            line = self.dc_lines[case]
            ends = self._day.grid.dc_lines[["from_bus", "to_bus"]].to_numpy(int)[line]
            if hour.flow.island[ends[0]] != hour.flow.island[ends[1]]:
                return None
            undone_mw = np.bincount(ends, hour.line_mw[line] * np.array([1, -1]), len(self._day.buses))
            state += caused_by(hour, np.zeros(len(self._day.locations)), undone_mw)
        if case in self.deployed:
            awards = self._day.priced.reserve_awards
            own = awards[(awards["product"] == case) & (hours_of(awards) == hour.number)]
            sent_mw = self.deployed[case] * self._day.table(own, "resource", self._day.locations, "mw")[hour.number]
            state += caused_by(hour, sent_mw, -hour.load * hour.island_sums(sent_mw @ hour.spread))
        flows_mw = state.branches + hour.flow.remembered_factors(lost) @ state.branches[lost]
        return Sums(flows_mw, state.buses, state.locations)

    def weights(self, names: pd.Series, sizes: np.ndarray) -> Sums:
        """The weighted sum of some branches and constraints."""
        day, at = self._day, positions(self.branches, names)
        sums = Sums(*(np.zeros(len(index)) for index in (self.branches, day.buses, day.locations)))
        np.add.at(sums.branches, at[at >= 0], sizes[at >= 0])
        for name, size in zip(names[at < 0], sizes[at < 0], strict=True):
            terms = self._terms.get(name, day.inputs.constraint_terms[:0])
            for column, index, total in zip(
                ("branch", "bus", "location"),
                (self.branches, day.buses, day.locations),
                vars(sums).values(),
                strict=True,
            ):
                place = positions(index, terms[column])
                np.add.at(total, place[place >= 0], size * terms["factor"].to_numpy(float)[place >= 0])
        return sums

    def charged(self, hour: Hour, rows: pd.DataFrame) -> Sums:
        """Weights on the base case that give the sum of each row's shadow price times its flow."""
        total = self.weights(rows["constraint_name"][:0], np.zeros(0))
        sizes, cases = (
            (rows["shadow_price"] * rows["direction"]).to_numpy(float),
            rows["contingency"].fillna("").to_numpy(),
        )
        for case in np.unique(cases):
            own, lost = (
                self.weights(rows["constraint_name"][cases == case], sizes[cases == case]),
                self.lost(hour, case),
            )
            if lost is not None:
                own.branches[lost] += own.branches @ hour.flow.remembered_factors(lost)
            if moves := self.replacements(hour, case):
                factors = factors_of(hour, own)[0]
                own.locations[list(moves)] += [factors @ move for move in moves.values()]
            total += own
        return total

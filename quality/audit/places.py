"""Where on the network everything that is scheduled lands, hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from networkx.utils import UnionFind
from scipy import sparse

from network.pandapower_net import island_labels
from quality.audit.day import Day, positions, rows_by_hour
from quality.audit.power_flow import PowerFlow


@dataclass(frozen=True)
class Hour:
    number: int  # from 0
    flow: PowerFlow
    in_service: np.ndarray
    is_live: np.ndarray
    spread: sparse.csr_array  # location x bus, with dead buses replaced
    counted: sparse.csr_array  # location x location: what a MW at the first adds to the total at the second
    controlled: sparse.csr_array  # location x branch: the flow that a MW there sets
    reference: np.ndarray
    load: np.ndarray  # the distributed load; like the reference, it sums to 1 in each island
    demand_mw: np.ndarray  # by live bus: fixed demand
    physical_load_mw: np.ndarray  # by live bus: positive fixed demand, and cleared physical bids to buy
    scheduled_mw: np.ndarray  # by location: resources and bids, less live demand
    line_mw: np.ndarray  # by DC line
    dc_line_mw: np.ndarray  # by bus
    injection_mw: np.ndarray  # by bus, losses withdrawn, before controlled flows
    offset_mw: np.ndarray  # by branch: the fixed part of controlled flows

    def island_sums(self, by_bus: np.ndarray) -> np.ndarray:
        """For each bus, the sum over its island."""
        return np.bincount(self.flow.island, by_bus)[self.flow.island]

    def caused(self, injection_mw: np.ndarray, held_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flows and the net injections that these injections and controlled flows cause."""
        net_mw = injection_mw - self.reference * self.island_sums(injection_mw) - self.flow.to_ends @ held_mw
        return self.flow.flows_mw(net_mw) + held_mw, net_mw


def alike(hours: list[Hour]) -> list[tuple[Hour, np.ndarray]]:
    """For each set of hours with the same islands, live buses and weights: one of them, and the numbers of all."""
    sets: dict[tuple[int, int], list[Hour]] = {}
    for hour in hours:
        sets.setdefault((id(hour.flow), id(hour.spread)), []).append(hour)
    return [(each[0], np.array([hour.number for hour in each])) for each in sets.values()]


def links(day: Day, column: str) -> np.ndarray:
    """By location: the one that its row of `locations` names in that column, or -1."""
    none = np.full(len(day.buses) + len(day.resources), -1)
    return np.r_[none, positions(day.locations, day.inputs.locations[column])]


def parents(day: Day) -> np.ndarray:
    """By location: the one at which it sits or as which it is priced, or -1."""
    parent = links(day, "priced_as")
    parent[day.at_resources] = positions(day.locations, day.inputs.resources["location"])
    return parent


def own_areas(day: Day) -> np.ndarray:
    """By location: the area that it names, or else that of where it sits. With "", each bus counts in its own."""
    area, parent = np.full(len(day.locations), "", object), parents(day)
    if day.inputs.has_transfers:
        area[day.at_resources.stop :] = day.inputs.locations["area"]
    while (inherits := (area == "") & (parent >= 0) & (area[parent] != "")).any():
        area[inherits] = area[parent[inherits]]
    return area


def by_location(day: Day, rows: pd.DataFrame, mw: str) -> np.ndarray:
    """Hour x location: the rows' MW, injected at `source` and withdrawn at `sink`."""
    return day.table(rows, "source", day.locations, mw) - day.table(rows, "sink", day.locations, mw)


def read_hours(day: Day) -> list[Hour]:
    inputs, priced, grid, buses = day.inputs, day.priced, day.grid, len(day.buses)
    count, parent = len(day.locations), parents(day)
    child = np.flatnonzero(parent >= 0)
    step = sparse.csr_array((np.ones(len(child)), (child, parent[child])), (count, count))
    within = further = sparse.eye_array(count, format="csr")
    while (further := further @ step).nnz:
        within = within + further

    traded_mw = by_location(day, day.bids, "cleared_mw")
    traded_mw[:, day.at_resources] += day.output_mw
    demand_mw = day.table(inputs.demand, "location", day.locations, "mw")
    looped_mw = by_location(day, priced.unscheduled_flows, "mw")
    bought_mw = day.table(day.bids.query("source == '' and not virtual"), "sink", day.locations, "cleared_mw")
    balances = priced.bus_balances
    stand_in = day.by_bus(balances.assign(at=positions(day.buses, balances["priced_as"])), "at", -1).astype(int)
    other_mw = (
        day.by_bus(balances, "unserved_mw") - day.by_bus(balances, "surplus_mw") - day.by_bus(balances, "losses_mw")
    )
    line_mw = day.table(priced.dc_line_flows, "dc_line", grid.dc_lines.index, "mw")
    in_service, weights, flows, hours = branch_values(day, "in_service") > 0, priced.weights, {}, []
    no_control = sparse.csr_array((count, len(grid.branches)))
    member = positions(day.locations, weights["location"]), positions(day.buses, weights["bus"])

    weight, controls, last = weights["weight"].to_numpy(float), rows_by_hour(day, inputs.controlled_flows), b""
    for number, now in enumerate(rows_by_hour(day, weights)):
        is_live = stand_in[number] < 0
        # Most periods have the weights and the live buses of the one before.
        if (given := np.r_[member[0][now], member[1][now], weight[now], stand_in[number]].tobytes()) != last:
            shares, last = sparse.csr_array((weight[now], (member[0][now], member[1][now])), (count, buses)), given
            weighted = within @ (shares + sparse.eye_array(count, buses))
            spread = (
                weighted @ sparse.eye_array(buses, format="csr")[np.where(is_live, np.arange(buses), stand_in[number])]
            )
            counted = sparse.hstack([spread, within[:, buses:]], format="csr")
        closed, controlled, offset_mw = in_service[number], no_control, np.zeros(len(grid.branches))
        if len(controls[number]):
            closed, controlled, offset_mw = _controls(
                day, inputs.controlled_flows.iloc[controls[number]], closed, counted
            )
        if closed.tobytes() not in flows:
            flows[closed.tobytes()] = PowerFlow(grid, closed)
        flow, drawn_mw = flows[closed.tobytes()], demand_mw[number] @ weighted
        dc_line_mw = np.bincount(grid.dc_lines["to_bus"].to_numpy(int), line_mw[number], buses).astype(float)
        dc_line_mw -= np.bincount(grid.dc_lines["from_bus"].to_numpy(int), line_mw[number], buses)
        load_mw = drawn_mw.clip(min=0)
        bid_load_mw = bought_mw[number] @ spread
        weighed_mw = load_mw + bid_load_mw if inputs.settings.reference == "scheduled_load" else load_mw
        hours.append(
            Hour(
                number,
                flow,
                in_service[number],
                is_live,
                spread,
                counted,
                controlled,
                _reference(day, flow.island, inputs.settings.reference, weighed_mw),
                _reference(day, flow.island, "load", load_mw),
                drawn_mw * is_live,
                load_mw * is_live + bid_load_mw,
                traded_mw[number] - demand_mw[number] * (weighted @ is_live),
                line_mw[number],
                dc_line_mw,
                (traded_mw[number] + looped_mw[number]) @ spread - drawn_mw + other_mw[number] + dc_line_mw,
                offset_mw,
            )
        )
    return hours


def branch_values(day: Day, column: str) -> np.ndarray:
    """Hour x branch: the network's value, unless the branches table gives another."""
    rows = day.inputs.branches
    given = day.table(rows, "branch", day.grid.branches.index, column, np.nan)
    return np.where(np.isnan(given), day.grid.branches[column].to_numpy(float), given)


def _controls(
    day: Day, rows: pd.DataFrame, in_service: np.ndarray, counted: sparse.csr_array
) -> tuple[np.ndarray, sparse.csr_array, np.ndarray]:
    """A controlled branch that is the only path to its buses flows freely."""
    branches = day.grid.branches
    branch, location = positions(branches.index, rows["branch"]), positions(day.locations, rows["location"])
    closed = in_service & ~np.isin(np.arange(len(branches)), branch)
    island, joined = island_labels(day.grid, closed), UnionFind()
    for each in np.sort(branch[in_service[branch]]):
        ends = [island[branches[end].iloc[each]] for end in ("from_bus", "to_bus")]
        closed[each] = joined[ends[0]] != joined[ends[1]]
        joined.union(*ends)
    held = (in_service & ~closed)[branch]
    share = rows["share"].to_numpy(float) * held * (location >= 0)
    controlled = counted @ sparse.csr_array((share, (location.clip(min=0), branch)), (counted.shape[0], len(branches)))
    offset_mw = (rows["offset_mw"] + rows["election_mw"]).to_numpy(float) * held
    return closed, controlled, np.bincount(branch, offset_mw, len(branches)).astype(float)


def _reference(day: Day, island: np.ndarray, setting: str, load_mw: np.ndarray) -> np.ndarray:
    def first_of(marked: np.ndarray) -> np.ndarray:
        first, at = np.zeros(len(island), bool), np.flatnonzero(marked)
        first[at[np.unique(island[at], return_index=True)[1]]] = True
        return first

    choices = [] if setting == "slack" else [day.buses == setting]
    if setting in ("load", "scheduled_load"):
        modelled_mw = day.grid.buses["load_mw"].to_numpy().clip(min=0)
        choices = [np.where(day.is_external, 0.0, mw) for mw in (load_mw, modelled_mw)]
    weights = np.zeros(len(island))
    for size in reversed([*choices, first_of(day.grid.buses["is_slack"].to_numpy(bool)), first_of(island >= 0)]):
        total = np.bincount(island, size)[island]
        np.divide(size, total, out=weights, where=total > 0)
    return weights

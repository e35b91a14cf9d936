"""The day on one of the two time grids, from which each run's market is cut."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import period_of
from inputs.tables.schemas import TABLES
from market.day.assembly import Market, as_declared
from market.day.unscheduled import UnscheduledFlows
from market.day.weights import Weights
from market.real_time.state import State
from network.arrays import Flags, Floats, Ints
from network.screening import OutageScreen
from network.topology import DayNetwork

# The model reads these as tables. The others have become arrays.
_READ = "bids", "reserve_offers", "reserve_demand", "transfers", "ghg_offers", "constraints"


@dataclass(frozen=True)
class Part:
    """Some periods of a timeline as a market of their own."""

    market: Market
    bid_rows: Ints  # the timeline's row for each of the market's bids


class Timeline:
    def __init__(
        self,
        inputs: DayInputs,
        network: DayNetwork,
        weights: Weights,
        expected: UnscheduledFlows,
        schedules: pd.DataFrame,
        lookahead_min: int,
        screens: dict[bytes, OutageScreen],
        priced_bids: pd.DataFrame,
    ) -> None:
        """`schedules` are the day-ahead ones, and `priced_bids` the rows of bids that the fifteen-minute run decides.

        The two timelines share `screens`, which depend on the branches alone.
        """
        self.market, self._placement = as_declared(inputs, network, weights, expected)
        self._screens = screens
        self.has_priced_bids: Flags = np.isin(np.arange(len(self)), period_of(priced_bids))
        self.ahead = int(np.ceil(lookahead_min / 60 / inputs.periods.length_h[0] - 1e-9))
        self._periods = {name: period_of(getattr(inputs, name)) for name in _READ}
        unread = {name: getattr(inputs, name).iloc[:0] for name, table in TABLES.items() if table.hourly}
        self._bare = replace(inputs, **unread)
        stays = np.diff(network.topology_of_period) == 0
        for rating_mw in network.normal_mw, network.emergency_mw:
            stays &= (rating_mw[1:] == rating_mw[:-1]).all(axis=1)
        self._network_changes = np.r_[np.flatnonzero(~stays) + 1, len(self)]

        units = self.market.units
        unit, hour = units.names.get_indexer(schedules["resource"]), (inputs.periods.offset_h + 1e-9).astype(int)
        by_hour = np.zeros((2, len(units.names), hour[-1] + 1))
        by_hour[:, unit[unit >= 0], period_of(schedules)[unit >= 0]] = schedules[["mw", "committed"]][unit >= 0].T
        self.day_ahead_mw, was_committed = by_hour[:, :, hour]
        # Where a unit is committed afresh, and the commitment that it has otherwise.
        self.is_flexible: Flags = (
            inputs.resources["fast_start"].to_numpy(bool)[:, None] & units.may_run & ~units.must_run
        )
        self.kept_on: Flags = units.must_run | (units.may_run & (was_committed > 0))
        self.stores: Ints = units.names.get_indexer(inputs.storage["resource"])
        has_offer = np.zeros(units.shape, bool)
        offers = inputs.offers[inputs.offers["resource"].isin(inputs.storage["resource"])]
        has_offer.flat[units.unit_periods(offers)] = True
        self.holds_schedule: Flags = units.is_storage[:, None] & units.may_run & ~has_offer

    def __len__(self) -> int:
        return len(self.market.periods)

    def horizon(self, number: int) -> int:
        """Where the run of a period stops."""
        return min(number + 1 + self.ahead, len(self))

    def network_lasts_until(self, number: int) -> int:
        return int(self._network_changes[np.searchsorted(self._network_changes, number, side="right")])

    def part(self, first: int, stop: int, state: State, bid_mw: Floats | None = None) -> Part:
        """All on the network of the first period. `bid_mw` replaces the MW of the timeline's bids."""
        market, network, count = self.market, self.market.network, stop - first
        rows = {name: np.flatnonzero((first <= period) & (period < stop)) for name, period in self._periods.items()}
        tables = {}
        for name, taken in rows.items():
            if len(taken):  # the others are empty in `_bare` already
                tables[name] = getattr(market.inputs, name).take(taken).reset_index(drop=True)
                tables[name]["hour"] = self._periods[name][taken] - first + 1
        if bid_mw is not None and "bids" in tables:
            tables["bids"]["mw"] = bid_mw[rows["bids"]]
        units = state.leading(market.units.during(first, stop))
        storage = market.inputs.storage.assign(initial_mwh=state.stored_mwh)
        inputs = replace(self._bare, periods=units.time, storage=storage, **tables)

        periods = [
            market.periods[number]
            if network.topology_of_period[number] == network.topology_of_period[first]
            else self._placement.period(number, first)
            for number in range(first, stop)
        ]
        nodes = replace(market.nodes, bid_injections=market.nodes.bid_injections[:, rows["bids"]])
        own = replace(
            network,
            topologies=(replace(network.topology(first), periods=np.arange(count)),),
            topology_of_period=np.zeros(count, int),
            normal_mw=network.normal_mw[[first] * count],
            emergency_mw=network.emergency_mw[[first] * count],
            screens={0: self.screen(first)},
        )
        market = replace(market, inputs=inputs, network=own, nodes=nodes, periods=periods)
        return Part(replace(market, declared_units=units, units=units), rows["bids"])

    def screen(self, number: int) -> OutageScreen:
        network = self.market.network
        topology = network.topology(number)
        outages = np.flatnonzero(topology.outages.single_case >= 0)
        if (key := topology.dc.closed.tobytes() + outages.tobytes()) not in self._screens:
            self._screens[key] = OutageScreen(topology.dc, outages, network.emergency_mw[topology.periods])
        return self._screens[key]

    def held_mw(self, first: int, stop: int, stored_mwh: Floats) -> Floats:
        """Resource x period: the day-ahead schedule of storage with no offer, as far as its energy allows; else NaN."""
        units, storage, at = self.market.units, self.market.inputs.storage, self.stores
        held_mw = np.full((len(units.names), stop - first), np.nan)
        capacity_mwh, efficiency = (storage[column].to_numpy(float) for column in ("energy_mwh", "efficiency"))
        for number in range(first, stop) if self.holds_schedule[:, first:stop].any() else ():
            length_h, holds = self.market.time.length_h[number], self.holds_schedule[at, number]
            mw = self.day_ahead_mw[at, number].clip(
                (stored_mwh - capacity_mwh) / efficiency / length_h, stored_mwh / length_h
            )
            mw = mw.clip(units.min_mw[at, number], units.top_mw[at, number])
            held_mw[at[holds], number - first] = mw[holds]
            stored_mwh = (stored_mwh - holds * length_h * mw * np.where(mw < 0, efficiency, 1.0)).clip(0, capacity_mwh)
        return held_mw

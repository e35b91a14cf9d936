"""Current flows: unscheduled ones as they are given, and controlled branches from their measurements."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.day.period import PeriodNetwork
from network.arrays import Floats

_ENDS = ["source", "sink"]


@dataclass(frozen=True)
class CurrentFlows:
    """What one run adds to the expected flows."""

    looped_mw: Floats | None  # period x node, from the binding period to the end of its look-ahead
    controlled_mw: Floats | None  # by branch

    def is_like(self, other: "CurrentFlows") -> bool:
        pairs = (self.looped_mw, other.looped_mw), (self.controlled_mw, other.controlled_mw)
        return all(np.array_equal(*pair) for pair in pairs)  # type: ignore[arg-type]

    def added_to(self, period: PeriodNetwork, ahead: int) -> PeriodNetwork:
        if self.looped_mw is None and self.controlled_mw is None:
            return period
        looped_mw = np.zeros(len(period.live_share)) if self.looped_mw is None else self.looped_mw[ahead]
        controlled_mw = np.zeros(len(period.topology.carrying)) if self.controlled_mw is None else self.controlled_mw
        return period.with_more_flow(looped_mw, controlled_mw)


class FlowReadings:
    def __init__(self, market: Market, loop_flows: pd.DataFrame, measured: pd.DataFrame) -> None:
        """The market has the expected flows, and the two tables number its periods."""
        self._market, self._current, self._expected = market, _paths(loop_flows), _paths(market.unscheduled.table)
        rows = measured[["hour", "branch", "measured_mw"]].astype({"hour": int, "branch": object})
        held = market.inputs.controlled_flows.drop(columns="measured_mw", errors="ignore")
        self._measured = rows.merge(held.astype({"hour": int, "branch": object}), on=["hour", "branch"])

    def of_run(self, number: int, stop: int, scheduled_mw: Floats) -> CurrentFlows:
        """`scheduled_mw` is the net import at each node in the interval before."""
        return CurrentFlows(self._looped_mw(number, stop), self._controlled_mw(number, scheduled_mw))

    def published(self) -> pd.DataFrame:
        """The flows of the binding periods."""
        current, expected = self._current, self._expected
        if current.empty:
            return self._market.unscheduled.table
        is_replaced = pd.MultiIndex.from_frame(expected[["hour", "path"]]).isin(
            list(zip(current["hour"], current["path"], strict=True))
        )
        table = pd.concat([rows for rows in (expected[~is_replaced], current) if len(rows)]).drop(columns="path")
        return table.sort_values(["hour", *_ENDS], ignore_index=True)

    def _looped_mw(self, number: int, stop: int) -> Floats | None:
        if not (is_now := period_of(self._current) == number).any():
            return None
        nodes, current, period = self._market.nodes, self._current[is_now], period_of(self._expected)
        replaced = self._expected[(number <= period) & (period < stop) & self._expected["path"].isin(current["path"])]
        looped_mw = np.zeros((stop - number, len(nodes)))
        for end, sign in ("source", 1.0), ("sink", -1.0):
            looped_mw += np.bincount(nodes.find(current[end]), sign * current["mw"], len(nodes))
            np.add.at(
                looped_mw, (period_of(replaced) - number, nodes.find(replaced[end])), -sign * replaced["mw"].to_numpy()
            )
        return looped_mw

    def _controlled_mw(self, number: int, scheduled_mw: Floats) -> Floats | None:
        if not (is_now := period_of(self._measured) == number).any():
            return None
        rows, branches = self._measured[is_now], self._market.network.grid.branches.index
        location = self._market.nodes.find(rows["location"])
        expected_mw = rows["share"] * np.where(location >= 0, scheduled_mw[location], 0.0)
        expected_mw += rows["offset_mw"] + rows["election_mw"]
        more_mw = np.zeros(len(branches))
        more_mw[branches.get_indexer(rows["branch"])] = rows["measured_mw"] - expected_mw
        return more_mw


def _paths(flows: pd.DataFrame) -> pd.DataFrame:
    """A flow from A to B and one from B to A are on one path."""
    table = flows[["hour", *_ENDS, "mw"]].astype({"hour": int, "source": object, "sink": object, "mw": float})
    return table.assign(path=[repr(sorted(ends)) for ends in zip(table["source"], table["sink"], strict=True)])

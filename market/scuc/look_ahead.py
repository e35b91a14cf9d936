"""The SCUC over the day and the first hours of the next, of which only the day's own commitments are kept."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from market.day.assembly import Market, assemble
from market.fleet.patterns import is_workable
from market.sced.decisions import Commitment
from market.sced.dispatch import dispatch
from market.security.rows import no_keys
from network.topology import build_network

_AIM = 0.99  # of the gap, since the day by itself may cost a little less than its part of the longer search


def commit_looking_ahead(
    market: Market, deadline: float, commit: Callable[[Market, float], Commitment], progress: Callable[[str], None]
) -> Commitment:
    """`commit` searches a market without a look-ahead, within so many seconds.

    The bound is the day's cost less all that the search left unproven, in the look-ahead too. So no commitment beats
    it, once what that commitment adds to the look-ahead's cost is counted. The gap is over the day's cost alone.
    """
    began, longer, asked = time.monotonic(), _longer_market(market), market.inputs.settings.mip_gap
    wanted_gap = asked * _AIM

    tries: list[Commitment] = []
    for _ in range(2):
        inputs = replace(longer.inputs, settings=replace(longer.inputs.settings, mip_gap=wanted_gap))
        whole = commit(replace(longer, inputs=inputs), deadline - time.monotonic())
        if not is_workable(market.units, whole.on[:, : len(market.time)]).all():
            break  # a declaration of the next day has eased a rule that this day must keep
        tries.append(_cut_to_the_day(market, whole, progress))
        day, searched = tries[-1].dispatch, whole.dispatch
        assert day
        if time.monotonic() >= deadline:
            break
        if not (searched and asked + 1e-7 < day.mip_gap < np.inf):
            break
        wanted_gap *= _AIM * asked / day.mip_gap
    if not tries:
        return commit(replace(market, inputs=replace(market.inputs, look_ahead=None)), deadline - time.monotonic())
    chosen = min(tries, key=lambda each: np.nan_to_num(each.dispatch.mip_gap if each.dispatch else 0, nan=np.inf))
    assert chosen.dispatch
    seconds = time.monotonic() - began - chosen.dispatch.seconds
    return replace(chosen, dispatch=replace(chosen.dispatch, commitment_seconds=seconds))


def _longer_market(market: Market) -> Market:
    """The look-ahead takes the weights and the unscheduled flows of the day's own first hours."""
    longer, today = market.inputs.look_ahead, len(market.time)
    assert longer
    inputs = replace(longer, resources=market.inputs.resources, storage=market.inputs.storage)  # history

    def repeated(table: pd.DataFrame) -> pd.DataFrame:
        days = pd.concat([table.assign(hour=table["hour"] + today * number) for number in range(3)], ignore_index=True)
        return days[days["hour"] <= len(inputs.periods)]

    weights = replace(market.weights, table=repeated(market.weights.table))
    unscheduled = replace(market.unscheduled, table=repeated(market.unscheduled.table))
    return assemble(inputs, build_network(inputs, market.network.grid), weights, unscheduled)


def _cut_to_the_day(market: Market, whole: Commitment, progress: Callable[[str], None]) -> Commitment:
    today, stores = len(market.time), len(market.inputs.storage)
    direction = whole.storage_direction.reshape(stores, whole.on.shape[1])[:, :today].ravel()
    kept = Commitment(whole.on[:, :today], direction, no_keys(), None)
    found = dispatch(market, kept, progress)
    unproven = whole.dispatch.total_cost - whole.dispatch.lower_bound if whole.dispatch else 0.0
    return replace(kept, keys=found.keys, dispatch=replace(found, lower_bound=found.total_cost - unproven))

"""Adjusted dispatch costs: a committed fast-start unit offers any output from zero at its least average cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.assembly import Market
from market.units import Steps, Units
from network.arrays import Flags


def adjusted_costs(market: Market, on: Flags) -> pd.DataFrame:
    """Slot, adjusted_price and up_to_mw for each hour in which a unit's offer is adjusted."""
    inputs, units, steps = market.inputs, market.units, market.units.steps
    eligible = (inputs.resources["fast_start"] & inputs.resources["sets_price"]).to_numpy(bool) & ~units.is_storage
    is_economic = units.is_economic & (units.top_mw > 0) & (units.min_mw >= 0)
    is_adjusted = inputs.settings.fast_start & eligible[:, None] & is_economic & on
    slots, own = np.flatnonzero(is_adjusted), steps[is_adjusted.flat[steps.slot]]

    # Average cost is least at the minimum or at the end of a step.
    ends = pd.DataFrame({"slot": np.r_[slots, own.slot], "up_to_mw": np.r_[units.min_mw.flat[slots], own.to_mw]})
    costs = pd.Series(np.r_[(units.on_cost + units.start_costs(on)).flat[slots], own.price * own.width_mw])
    ends["adjusted_price"] = costs.groupby(ends["slot"]).cumsum() / ends["up_to_mw"]
    least = ends[ends["up_to_mw"] > 0].sort_values(["slot", "adjusted_price", "up_to_mw"])
    return least.drop_duplicates("slot").reset_index(drop=True)


def with_adjusted_costs(units: Units, adjusted: pd.DataFrame) -> Units:
    slot, up_to_mw, steps = adjusted["slot"].to_numpy(), adjusted["up_to_mw"].to_numpy(), units.steps
    from_mw = np.full(units.shape, -np.inf)
    from_mw.flat[slot] = up_to_mw
    is_free = np.isfinite(from_mw)
    follows_free = np.c_[np.zeros(len(is_free), bool), is_free[:, :-1]]

    above = steps[steps.to_mw > from_mw.flat[steps.slot]]
    merged = Steps(
        np.r_[slot, above.slot],
        np.r_[np.zeros(len(slot)), above.from_mw],
        np.r_[up_to_mw, above.to_mw],
        np.r_[adjusted["adjusted_price"], above.price],
    )
    return replace(
        units,
        min_mw=np.where(is_free, 0.0, units.min_mw),
        on_cost=np.where(is_free, 0.0, units.on_cost),
        steps=merged[np.argsort(merged.slot, kind="stable")],
        ramp_up_mw=np.where(is_free | follows_free, np.inf, units.ramp_up_mw),
        ramp_down_mw=np.where(is_free | follows_free, np.inf, units.ramp_down_mw),
        startup_mw=np.where(is_free, np.inf, units.startup_mw),
        shutdown_mw=np.where(follows_free, np.inf, units.shutdown_mw),
    )

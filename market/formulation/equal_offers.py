"""Equal offers at one location share their dispatch in proportion to their widths (formulation.md, eq. 29).

A tie-break cost falls on the difference between the shares of each two of them. So they are as nearly equal as ramps,
reserves and other limits allow.
"""

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.fleet.units import Units
from market.formulation.bids import bid_widths_mw
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program
from network.arrays import Floats

_NEIGHBOURS = 8  # in a larger group, each offer is compared with so many others
_SAME_MW = 1e-6
_UNEQUAL_COST = TIE_BREAK_COST / 4  # the least of the tie-break costs, so that it holds no needless reserve


class EqualOffers:
    def __init__(self, program: Program, market: Market, units: Units, steps: Linear, bids: Linear) -> None:
        self._program, inputs = program, market.inputs
        unit, period = np.divmod(units.steps.unit_period, len(inputs.periods))
        location = inputs.resources["location"].to_numpy(object)[unit]
        offered = pd.DataFrame({"hour": period + 1, "source": location, "sink": "", "price": units.steps.price})
        table = pd.concat([offered, inputs.bids[offered.columns]], ignore_index=True)
        table["width_mw"] = np.r_[units.steps.width_mw, bid_widths_mw(inputs.bids)]
        can_share = np.r_[units.may_run[unit, period] & ~units.is_storage[unit], inputs.bids["price"].notna()]
        table = table[can_share & (table["width_mw"] > 0)]
        table = table[table.duplicated(list(offered.columns), keep=False)]
        group = table.groupby(list(offered.columns), observed=True).ngroup().sort_values(kind="stable")
        self._group, self._width_mw = group.to_numpy(int), table["width_mw"][group.index].to_numpy(float)
        self._share = 1 / self._width_mw * steps.followed_by(bids)[group.index.to_numpy()]
        self._has_rows = np.zeros(len(group), bool)

    def add_unequal(self, values: Floats) -> bool:
        """Add the rows of the groups that a solution treats unequally. Says whether there were any."""
        group, width_mw = self._group, self._width_mw
        differs = (abs(np.diff(self._share.value(values))) * width_mw[1:] > _SAME_MW) & (np.diff(group) == 0)
        is_new = np.isin(group, group[1:][differs]) & ~self._has_rows
        if not is_new.any():
            return False
        self._has_rows |= is_new
        first = np.flatnonzero(is_new).repeat(_NEIGHBOURS)
        second = first + np.tile(np.arange(1, _NEIGHBOURS + 1), is_new.sum())
        is_pair = np.r_[group, np.full(_NEIGHBOURS, -1)][second] == group[first]
        first, second = first[is_pair], second[is_pair]
        weight_mw = width_mw[first] * width_mw[second] / np.bincount(group, width_mw)[group[first]]
        difference, none = weight_mw * (self._share[first] - self._share[second]), np.zeros(len(first))
        above, below = (
            self._program.add_variables(name, none, np.inf, 0.0, _UNEQUAL_COST) for name in ("above", "below")
        )
        self._program.add_rows("equal_offers", 0.0, difference - above + below, 0.0)
        return True

"""Attributions that cover the net import into each greenhouse-gas area."""

import numpy as np
import scipy.sparse as sp

from market.assembly import Market
from market.losses.linearised import Losses
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program, Role
from market.units import slots


class Cover:
    """Its rows are hour x area."""

    def __init__(self, program: Program, market: Market, produced: Linear, injected: Linear, losses: Losses) -> None:
        self._program, self._market = program, market
        offers, hours, areas = market.inputs.ghg_offers, len(market.hours), len(market.ghg_areas)
        hour, area = offers["hour"].to_numpy(int) - 1, market.ghg_areas.get_indexer(offers["ghg_area"])
        slot = slots(market.units.names, offers, hours)
        inside = np.array([(market.ghg_members @ each.sites.spread.T).toarray() for each in market.hours])
        inside[:, :, market.dc_line_sites] = 0.0
        is_outside = inside[hour, area, market.points.resource_site[slot // hours]] < 1e-9

        offered_mw, price = offers["mw"].to_numpy(float) * is_outside, offers["price"].to_numpy(float)
        self.attributions = program.add_variables(0.0, offered_mw, price, NUDGE)
        program.at_most((self.attributions.summed(slot, len(produced)) - produced)[np.unique(slot)])
        # An import goes uncovered only when shedding load and cutting bids would not help.
        penalty = np.full(hours * areas, 2 * market.inputs.settings.value_of_lost_load)
        self.uncovered = program.add_variables(0.0, np.inf, penalty)
        cover = self.attributions.summed(hour * areas + area, hours * areas) + self.uncovered
        supplied = injected.combined(sp.block_diag([sp.csr_array(each) for each in inside], format="csr"))
        self.rows = program.add_rows(0.0, cover + supplied, np.inf, Role.KEPT)
        self.relinearise(losses)

    def relinearise(self, losses: Losses) -> None:
        drawn_mw = np.array([hour.served_mw for hour in self._market.hours]) + losses.withdrawal_mw
        self._program.row_lower[self.rows] = (drawn_mw @ self._market.ghg_members.T).ravel()

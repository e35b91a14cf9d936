"""Attributions that cover the net import into each greenhouse-gas area (formulation.md, eq. 27 and 28)."""

import numpy as np

from inputs.periods import period_of
from market.day.assembly import Market
from market.losses.linearised import Losses
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program, Role
from network.arrays import block_diagonal


class GhgAttribution:
    """Its rows are period x area."""

    def __init__(self, program: Program, market: Market, produced: Linear, injected: Linear, losses: Losses) -> None:
        self._program, self._market = program, market
        offers, periods, areas = market.inputs.ghg_offers, len(market.periods), len(market.ghg_areas)
        period, area = period_of(offers), market.ghg_areas.get_indexer(offers["ghg_area"])
        at = market.units.unit_periods(offers)
        members = market.ghg_members.toarray()
        inside = np.array([(each.injections.spread @ members.T).T for each in market.periods])
        inside[:, :, market.dc_line_injections] = 0.0
        is_outside = inside[period, area, market.nodes.resource_injection[at // periods]] < 1e-9

        cost = market.time.integrate(offers["price"].to_numpy(float), period)
        offered_mw = np.where(is_outside, offers["mw"], 0.0)
        self.attributions = program.add_variables("attributed", 0.0, offered_mw, cost, TIE_BREAK_COST)
        program.at_most("attribution_limit", (self.attributions.summed(at, len(produced)) - produced)[np.unique(at)])
        # An import goes uncovered only when shedding load and cutting bids would not help.
        penalty = market.time.integrate(2 * market.inputs.settings.value_of_lost_load).repeat(areas)
        self.uncovered = program.add_variables("uncovered", 0.0, np.inf, penalty)
        cover = self.attributions.summed(period * areas + area, periods * areas) + self.uncovered
        supplied = injected.combined(block_diagonal(inside))
        self.rows = program.add_rows("ghg_import", 0.0, cover + supplied, np.inf, Role.KEPT)
        self.relinearise(losses)

    def relinearise(self, losses: Losses) -> None:
        if not len(self.rows):
            return
        drawn_mw = np.array([period.served_mw for period in self._market.periods]) + losses.withdrawal_mw
        self._program.row_lower[self.rows] = (drawn_mw @ self._market.ghg_members.T).ravel()

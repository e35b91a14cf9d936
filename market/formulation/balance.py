"""The power balance of each area and island, with linearised losses and the transfers between areas."""

import numpy as np
import scipy.sparse as sp

from market.assembly import Market
from market.losses.linearised import Losses, site_gradients
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program, Role
from network.arrays import Floats, Sparse, sparse


class Balance:
    def __init__(self, program: Program, market: Market, injected: Linear, losses: Losses, commits: bool) -> None:
        # The commitment must see what a bid adds to average losses. In the dispatch that would be a loss component.
        settings = market.inputs.settings
        self._bid_loss_factor = settings.average_loss_factor if commits and settings.losses == "average" else 0.0
        self._program, self._market, self._injected = program, market, injected
        self._site_gradients = [site_gradients(market, hour) for hour in range(len(market.hours))]
        table, hours, count = market.inputs.transfers, len(market.hours), market.hours[0].balances.shape[0]
        self.transfers = program.add_variables(0.0, table["limit_mw"].to_numpy(float), nudge=NUDGE)
        first = (table["hour"].to_numpy(int) - 1) * count
        ends = [first + market.areas.get_indexer(table[end]) for end in ("from_area", "to_area")]
        imports = sparse(ends, np.arange(len(table)), [[-1.0], [1.0]], (hours * count, len(table)))
        self._imported = self.transfers.combined(imports)
        self.further_losses = program.add_variables(0.0, np.zeros(hours * count), kept=True)  # opened by tangents
        self.loss_cuts = np.zeros(0, int)
        body, needed_mw = self.written(losses)
        self.rows = program.add_rows(needed_mw, body - self.further_losses, needed_mw, Role.KEPT)

    def relinearise(self, losses: Losses) -> None:
        body, needed_mw = self.written(losses)
        self._program.rewrite(self.rows, body - self.further_losses)
        self._program.row_lower[self.rows] = self._program.row_upper[self.rows] = needed_mw

    def written(self, losses: Losses) -> tuple[Linear, Floats]:
        market, blocks, needed_mw = self._market, [], []
        is_area = np.arange(market.hours[0].balances.shape[0]) < len(market.areas)
        for number, hour in enumerate(market.hours):
            share = hour.in_balances(hour.sites)
            # A DC line carries power as any branch does, and no area counts it as its own.
            share[np.ix_(is_area, market.dc_line_sites)] = 0.0
            site_marginal = self._site_gradients[number] @ losses.gradient[number]
            lost = hour.lost_in_balances(hour.sites, losses.marginal[number], site_marginal)
            lost[:, market.points.load_sites] -= self._bid_loss_factor * share[:, market.points.load_sites]
            blocks.append(sp.csr_array(share - lost))
            drawn_mw = hour.balanced_demand_mw + hour.balances @ losses.withdrawal_mw[number]
            looped_mw = ~is_area * (hour.balances @ hour.unscheduled_mw)
            needed_mw.append(drawn_mw - looped_mw - lost @ losses.anchor_mw[number])
        factors: Sparse = sp.block_diag(blocks, format="csr")
        return self._injected.combined(factors) + self._imported, np.concatenate(needed_mw) + losses.extra_mw

"""The power balance of each area and island, with linearised losses and transfers (formulation.md, eq. 23)."""

import numpy as np

from inputs.periods import period_of
from market.day.assembly import Market
from market.losses.linearised import Losses, injection_gradients
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program, Role
from network.arrays import Floats, Ints, block_diagonal, sparse


class Balance:
    def __init__(self, program: Program, market: Market, injected: Linear, losses: Losses, commits: bool) -> None:
        # The commitment must see what a bid adds to average losses. In the dispatch that would be a loss component.
        settings = market.inputs.settings
        self._bid_loss_factor = settings.average_loss_factor if commits and settings.losses == "average" else 0.0
        self._program, self._market, self._injected = program, market, injected
        table, periods, count = market.inputs.transfers, len(market.periods), market.periods[0].balances.shape[0]
        self.transfers = program.add_variables("transfer", 0.0, table["limit_mw"].to_numpy(), 0.0, TIE_BREAK_COST)
        first = period_of(table) * count
        ends = [first + market.areas.get_indexer(table[end]) for end in ("from_area", "to_area")]
        imports = sparse(ends, np.arange(len(table)), [[-1.0], [1.0]], (periods * count, len(table)))
        self._imported = self.transfers.combined(imports)
        # Losses above the tangent. Only the loss cuts of the SCUC give them room.
        self.further_losses = program.add_variables("further_losses", 0.0, np.zeros(periods * count), kept=True)
        self.loss_cuts = np.zeros(0, int)
        self.cut_balances = sparse([], [], 1.0, (0, periods * count))  # loss cut x the balances that it sums
        self._factors, self._needed_mw = self._terms(losses, np.arange(periods))
        body, needed_mw = self._delivered(self._factors), self._needed_mw.ravel() + losses.extra_mw
        self.rows = program.add_rows("balance", needed_mw, body - self.further_losses, needed_mw, Role.KEPT)

    def relinearise(self, losses: Losses, changed: Ints) -> None:
        """`changed` are the periods whose losses or fixed flows are new."""
        if len(changed):
            self._factors[changed], self._needed_mw[changed] = self._terms(losses, changed)
            self._program.rewrite(self.rows, self._delivered(self._factors) - self.further_losses)
        needed_mw = self._needed_mw.ravel() + losses.extra_mw
        self._program.row_lower[self.rows] = self._program.row_upper[self.rows] = needed_mw

    def prices(self, duals: Floats) -> Floats:
        """By row. Where a loss cut binds, it bears the price."""
        return duals[self.rows] - duals[self.loss_cuts] @ self.cut_balances

    def written(self, losses: Losses) -> tuple[Linear, Floats]:
        """The two sides of the balances under these losses: what is delivered, and what is needed."""
        factors, needed_mw = self._terms(losses, np.arange(len(self._market.periods)))
        return self._delivered(factors), needed_mw.ravel() + losses.extra_mw

    def _delivered(self, factors: Floats) -> Linear:
        return self._injected.combined(block_diagonal(factors)) + self._imported

    def _terms(self, losses: Losses, periods: Ints) -> tuple[Floats, Floats]:
        """Period x balance x injection: what a MW delivers. Period x balance: what is needed."""
        market, factors, needed_mw = self._market, [], []
        is_area = np.arange(market.periods[0].balances.shape[0]) < len(market.areas)
        for number in periods.tolist():
            period = market.periods[number]
            share = period.in_balances(period.injections)
            # A DC line carries power as any branch does, and no area counts it as its own.
            share[np.ix_(is_area, market.dc_line_injections)] = 0.0
            injection_marginal = injection_gradients(market, number) @ losses.gradient[number]
            lost = period.lost_in_balances(period.injections, losses.marginal[number], injection_marginal)
            lost[:, market.nodes.load_injections] -= self._bid_loss_factor * share[:, market.nodes.load_injections]
            factors.append(share - lost)
            drawn_mw = period.balanced_demand_mw + period.balances @ losses.withdrawal_mw[number]
            looped_mw = np.where(is_area, 0.0, period.balances @ period.unscheduled_mw)
            needed_mw.append(drawn_mw - looped_mw - lost @ losses.anchor_mw[number])
        return np.array(factors), np.array(needed_mw)

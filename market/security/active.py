"""The active constraints: the network limits that a program holds so far (formulation.md, eq. 25)."""

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program, Role
from market.lp.solver import FEASIBLE_WITHIN
from market.security.analysis import ContingencyAnalysis
from market.security.elements import list_elements
from market.security.response import OpenResponse
from market.security.rows import derive_rows, joined, key_tuples, no_keys
from market.security.scenarios import Scenarios
from market.security.states import PeriodStates
from network.arrays import Flags, Floats

_ADDED_PER_PERIOD = 25  # overloads come in clusters, and relieving the worst of one relieves most of the rest
_NEARLY = 0.01  # a limit with less than this share to spare is likely to bind in the next solve


class ActiveConstraints:
    def __init__(self, program: Program, market: Market, running: Flags, injected: Linear, awards: Linear) -> None:
        self._program, self._market, self._injected, self._awards = program, market, injected, awards
        self.elements, self.scenarios = list_elements(market), Scenarios(market, running)
        self.analysis = ContingencyAnalysis(self.elements, self.scenarios)
        self.limits = derive_rows(self.elements, self.scenarios, no_keys())[0]
        self.response: OpenResponse | None = None  # the commitment solve gives it one
        self.rows = np.zeros(0, int)
        self.violation_column = np.full(self.elements.penalty.shape, -1)  # period x element
        self.withdrawal_mw: Floats = np.zeros(0)
        self.is_watched = np.ones(len(market.periods), bool)  # the limits of other periods are not looked for
        self._idle_states: Floats = np.zeros(0)  # with nothing scheduled
        self._secure: tuple[Floats, ...] = ()  # the latest flows, awards and violations that needed no more limits
        self._idle, self._dispatched = PeriodStates(market), PeriodStates(market)

    def withdraw(self, withdrawal_mw: Floats) -> None:
        """Losses use up part of each limit."""
        self.withdrawal_mw = withdrawal_mw
        self._idle_states = self._idle.at(np.zeros((len(withdrawal_mw), self._market.injection_count)), withdrawal_mw)
        self._set_bounds()

    def states(self, injection_mw: Floats) -> Floats:
        return self._dispatched.at(injection_mw, self.withdrawal_mw, self.is_watched)

    def violations_mw(self, values: Floats) -> Floats:
        column = self.violation_column
        return np.where((column >= 0) & (column < len(values)), values.take(column, mode="clip"), 0.0)

    def add_exceeded(self, values: Floats) -> int:
        """Add the worst of the limits that a solution exceeds. Returns their number."""
        if self.response:
            self.response.follow(values)
        analysed = self._analysed(values, FEASIBLE_WITHIN)
        if not self.response and self._secure and all(map(np.array_equal, analysed, self._secure)):
            return 0
        found = self._unknown(self.analysis.exceeded(*analysed))
        if not len(found):
            self._secure = analysed
            return 0
        # A market with many real overloads gets them faster as its rows grow.
        keys = found.groupby("period").head(_ADDED_PER_PERIOD + len(self.rows) // (2 * len(self._market.periods)))
        self.add(keys)
        return len(keys)

    def add_reached(self, values: Floats) -> None:
        """Add the limits that a solution just reaches, since the next MW would exceed them."""
        self.add(self._unknown(self.analysis.reached(*self._analysed(values, 0.0))))

    def _analysed(self, values: Floats, tolerance_mw: float) -> tuple[Floats, Floats, Floats]:
        states = self.states(self._injected.value(values).reshape(len(self._market.periods), -1))
        allowed_mw = np.where(self.is_watched[:, None], self.violations_mw(values) + tolerance_mw, np.inf)
        return states, self._awards.value(values), allowed_mw

    def _unknown(self, keys: pd.DataFrame) -> pd.DataFrame:
        if not len(keys):
            return keys
        known = set(key_tuples(self.limits.keys))
        return keys[[key not in known for key in key_tuples(keys)]]

    def add(self, keys: pd.DataFrame) -> None:
        if keys.empty:
            return
        new, factors = derive_rows(self.elements, self.scenarios, keys)
        # An element has one violation in a period, which all its cases share.
        place = np.ravel_multi_index((new.period, new.keys["element"].to_numpy()), self.violation_column.shape)
        first = np.unique(place[self.violation_column.flat[place] < 0])
        tie_break = 0.0 if self.response else TIE_BREAK_COST  # a SCUC's bound must be one on the cost itself
        added = self._program.add_variables("violation", 0.0, np.inf, self.elements.penalty.flat[first], tie_break)
        self.violation_column.flat[first] = added.columns
        violation = Linear(
            len(new), np.arange(len(new)), self.violation_column.flat[place].astype(np.int32), np.ones(len(new))
        )
        body = self._injected.combined(factors) + self._awards.combined(new.award_factors) - violation
        if self.response:
            body += self.response.correction(new.keys, factors)
        self.rows = np.r_[self.rows, self._program.at_most("network_limit", body, np.inf, Role.KEPT)]
        self.limits = joined([self.limits, new])
        self._set_bounds()

    def tight_keys(self, values: Floats) -> pd.DataFrame:
        """The limits that a solution reaches or nearly does: a good start for the next program."""
        return self.limits.keys[self.spare_mw(values) < _NEARLY * abs(self.limits.keys["limit_mw"].to_numpy()) + 1e-3]

    def spare_mw(self, values: Floats) -> Floats:
        return (self._program.row_upper - self._program.activity(values))[self.rows]

    def _set_bounds(self) -> None:
        if not len(self.rows):
            return
        used_mw = self.limits.flows_mw(self._idle_states, np.zeros(len(self._awards)))
        self._program.row_upper[self.rows] = self.limits.keys["limit_mw"].to_numpy() - used_mw

"""A linear program under construction."""

from enum import IntEnum

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

from market.lp.linear import Linear, variables
from network.arrays import Floats, Ints, Sparse

# The cost of a choice that is otherwise free, such as holding reserve that nobody needs. Prices are found without it.
NUDGE = 1e-4


class Role(IntEnum):
    PLAIN = 0
    LAZY = 1  # a row that seldom binds, and reaches the solver only once it is violated
    KEPT = 2  # its dual is read or its bounds change, so it reaches the solver as it is


class Program:
    def __init__(self) -> None:
        self.lower, self.upper, self.cost, self.nudge = (np.zeros(0) for _ in range(4))
        self.is_kept = np.zeros(0, bool)
        self._blocks: list[Linear] = []
        self.row_lower, self.row_upper, self.row_role = np.zeros(0), np.zeros(0), np.zeros(0, np.int8)
        self._one = self.add_variables(1.0, 1.0)

    def add_variables(
        self,
        lower: npt.ArrayLike,
        upper: npt.ArrayLike,
        cost: npt.ArrayLike = 0.0,
        nudge: npt.ArrayLike = 0.0,
        kept: bool = False,
    ) -> Linear:
        """As many variables as the arguments broadcast to."""
        new = [np.ravel(part) for part in np.broadcast_arrays(lower, upper, cost, nudge, kept)]
        first = len(self.lower)
        old = self.lower, self.upper, self.cost, self.nudge, self.is_kept
        self.lower, self.upper, self.cost, self.nudge, self.is_kept = map(np.append, old, new)
        return variables(first, len(new[0]))

    def constant(self, values: npt.ArrayLike) -> Linear:
        return values * self._one[np.zeros(np.size(values), int)]

    def add_cost(self, cost: Linear) -> None:
        self.cost += cost.widened(len(self.cost)).sum(axis=0)

    def add_rows(
        self, lower: npt.ArrayLike, body: Linear, upper: npt.ArrayLike, role: npt.ArrayLike = Role.PLAIN
    ) -> Ints:
        first = len(self.row_lower)
        self._blocks.append(body)
        new: list[Floats] = [np.broadcast_to(np.ravel(part), len(body)) for part in (lower, upper, role)]
        old = self.row_lower, self.row_upper, self.row_role
        self.row_lower, self.row_upper, self.row_role = map(np.append, old, new)
        return first + np.arange(len(body))

    def at_most(self, body: Linear, upper: npt.ArrayLike = 0.0, role: npt.ArrayLike = Role.PLAIN) -> Ints:
        return self.add_rows(-np.inf, body, upper, role)

    def matrix(self) -> Sparse:
        stacked = sp.vstack([block.widened(len(self.lower)) for block in self._blocks], format="csr")
        stacked.eliminate_zeros()
        return stacked

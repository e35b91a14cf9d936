"""A linear program of named families of rows and columns. It may change at any time: a `Solver` follows."""

import math
from copy import copy
from enum import IntEnum
from itertools import pairwise

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

from market.lp.linear import Linear, variables
from network.arrays import Floats, Ints, Sparse, ranges

# The cost of a choice that is otherwise free, such as holding reserve that nobody needs. Prices are found without it.
TIE_BREAK_COST = 1e-4


class Role(IntEnum):
    PLAIN = 0
    LAZY = 1  # a row that seldom binds, and reaches the solver only once it is violated
    KEPT = 2  # its dual is read or its bounds change, so it reaches the solver as it is
    CUT = 3  # a lazy row that only tightens the relaxation: every whole solution keeps it anyway


class _Stack:
    """The blocks of rows as one matrix, since many small products cost more than a large one."""

    _MOST_APART = 6

    def __init__(self) -> None:
        self.rewritten: set[int] = set()
        self._whole: list[tuple[int, Linear]] = []
        self._count = 0

    def parts(self, blocks: list[Linear], first_rows: list[int]) -> list[tuple[int, Linear]]:
        """Each with its first row. A later part takes the place of rows in the first."""
        if len(blocks) - self._count > self._MOST_APART:
            width = max(block.matrix.shape[1] for block in blocks)
            self._whole = [(0, Linear.of(sp.vstack([block.widened(width) for block in blocks], format="csr")))]
            self._count = len(blocks)
        apart = sorted(self.rewritten.union(range(self._count, len(blocks))))
        return [*self._whole, *((first_rows[block], blocks[block]) for block in apart)]


def _extended(old: np.ndarray, new: npt.ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """With `new` after it, broadcast to `shape` and flattened."""
    if not (count := math.prod(shape)):
        return old
    whole = np.empty(len(old) + count, old.dtype)
    whole[: len(old)], whole[len(old) :].reshape(shape)[...] = old, new
    return whole


def _entries(matrix: Sparse, rows: Ints) -> tuple[Floats, Ints, Ints]:
    """The factors and columns in some rows, and how many each row has. SciPy's indexing costs ten times as much."""
    if len(rows) == matrix.shape[0]:
        return matrix.data, matrix.indices, np.diff(matrix.indptr)
    first = matrix.indptr[rows]
    lengths = matrix.indptr[rows + 1] - first
    at = ranges(first, lengths)
    return matrix.data[at], matrix.indices[at], lengths


class Program:
    def __init__(self) -> None:
        self.lower, self.upper, self.cost, self.tie_break = (np.zeros(0) for _ in range(4))
        self.is_kept = np.zeros(0, bool)  # columns whose bounds may widen
        self.row_lower, self.row_upper, self.row_role = np.zeros(0), np.zeros(0), np.zeros(0, np.int8)
        self.rewrites: list[tuple[Ints, Sparse, Sparse]] = []  # rows, with their entries before and after
        self._blocks: list[Linear] = []
        self._first_rows: list[int] = []
        self.column_families: list[tuple[str, int]] = []  # in order, each with its size
        self.row_families: list[tuple[str, int]] = []
        self._stack = _Stack()
        self.add_variables("one", 1.0, 1.0)

    def add_variables(
        self,
        name: str,
        lower: npt.ArrayLike,
        upper: npt.ArrayLike,
        cost: npt.ArrayLike = 0.0,
        tie_break: npt.ArrayLike = 0.0,
        kept: npt.ArrayLike = False,
    ) -> Linear:
        """As many variables as the arguments broadcast to."""
        first, shape = len(self.lower), np.broadcast(lower, upper, cost, tie_break, kept).shape
        self.lower, self.upper = _extended(self.lower, lower, shape), _extended(self.upper, upper, shape)
        self.cost, self.tie_break = _extended(self.cost, cost, shape), _extended(self.tie_break, tie_break, shape)
        self.is_kept = _extended(self.is_kept, kept, shape)
        self.column_families.append((name, len(self.lower) - first))
        return variables(first, len(self.lower) - first)

    def constant(self, values: npt.ArrayLike) -> Linear:
        rows = np.flatnonzero(values)
        return Linear(np.size(values), rows, np.zeros(len(rows), np.int32), np.ravel(values)[rows].astype(float))

    def add_cost(self, cost: Linear) -> None:
        total = cost.total().matrix
        self.cost[total.indices] += total.data

    def add_rows(
        self, name: str, lower: npt.ArrayLike, body: Linear, upper: npt.ArrayLike, role: Role = Role.PLAIN
    ) -> Ints:
        first = len(self.row_lower)
        if len(body):
            self._blocks.append(Linear.of(body.matrix))
            self._first_rows.append(first)
            self.row_families.append((name, len(body)))
            self.row_lower = _extended(self.row_lower, np.ravel(lower), (len(body),))
            self.row_upper = _extended(self.row_upper, np.ravel(upper), (len(body),))
            self.row_role = _extended(self.row_role, role, (len(body),))
        return first + np.arange(len(body))

    def at_most(self, name: str, body: Linear, upper: npt.ArrayLike = 0.0, role: Role = Role.PLAIN) -> Ints:
        return self.add_rows(name, -np.inf, body, upper, role)

    def rewrite(self, rows: Ints, body: Linear) -> None:
        """Replace the entries of the rows that one call of `add_rows` returned."""
        block, width = self._first_rows.index(rows[0]), len(self.lower)
        self.rewrites.append((rows, self._blocks[block].widened(width), body.widened(width)))
        self._blocks[block] = Linear.of(body.matrix)
        self._stack.rewritten.add(block)

    def with_rows_priced(self, rows: Ints, duals: Floats) -> "Program":
        """The Lagrangian relaxation: a copy in which `rows` hold nothing back, and cost their duals instead."""
        priced, prices = copy(self), np.zeros(len(self.row_lower))
        vars(priced).update({name: copy(value) for name, value in vars(self).items()}, _stack=_Stack(), rewrites=[])
        prices[rows] = self.padded_duals(duals)[rows]
        bound = np.where(prices > 0, self.row_lower, self.row_upper)
        prices[np.isinf(bound)] = 0.0  # the wrong sign, within the solver's tolerance
        priced.cost -= self.column_prices(prices)
        priced.cost[0] += prices[prices != 0] @ bound[prices != 0]
        priced.row_lower[rows], priced.row_upper[rows], priced.row_role[rows] = -np.inf, np.inf, Role.LAZY
        return priced

    def matrix(self, rows: Ints) -> Sparse:
        """The entries of `rows`, which are in rising order."""
        ends = np.searchsorted(rows, [*self._first_rows, len(self.row_lower)]).tolist()
        parts: list[tuple[Floats, Ints, Ints]] = [(np.zeros(0), np.zeros(0, np.int32), np.zeros(1, np.int32))]
        for block, first, (begin, end) in zip(self._blocks, self._first_rows, pairwise(ends), strict=True):
            if begin < end:
                parts.append(_entries(block.matrix, rows[begin:end] - first))
        factors, columns, lengths = map(np.concatenate, zip(*parts, strict=True))
        return sp.csr_array((factors, columns, lengths.cumsum(dtype=np.int32)), shape=(len(rows), len(self.lower)))

    def activity(self, solution: Floats) -> Floats:
        """The value of every row."""
        values, activity = self.padded(solution), np.zeros(len(self.row_lower))
        for first, block in self._stack.parts(self._blocks, self._first_rows):
            activity[first : first + len(block)] = block.value(values)
        return activity

    def padded(self, solution: Floats) -> Floats:
        """An earlier solution, with zero in the columns that have been added since."""
        return np.concatenate([solution, np.zeros(len(self.lower) - len(solution))])

    def padded_duals(self, duals: Floats) -> Floats:
        return np.concatenate([duals, np.zeros(len(self.row_lower) - len(duals))])

    def column_prices(self, duals: Floats) -> Floats:
        """What each column earns at these row duals."""
        earned, duals = np.zeros(len(self.lower)), self.padded_duals(duals)
        for first, block in reversed(self._stack.parts(self._blocks, self._first_rows)):
            earned[: block.matrix.shape[1]] += block.transposed @ duals[first : first + len(block)]
            duals[first : first + len(block)] = 0.0
        return earned

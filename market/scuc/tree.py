"""A small branch and bound on the warm linear program, which branches on how many units of a size are on.

A relaxation often wants 3.2 of ten like units. Branching on one of them only moves the fraction to the next, and the
bound stays. Asking for at most 3 or at least 4 raises it at once (formulation.md, eq. 32). So does asking the
same of their starts in the day. Which fraction to branch on is learnt by trying, and remembered as pseudo-costs.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from highspy import HighsBasis

from market.lp.program import Role
from market.lp.solver import Infeasible, Solution
from market.scuc.dive import dive_by_size
from market.scuc.search import WHOLE_WITHIN, Search
from network.arrays import Floats, sparse

_COUNT_FIRST = 3.0  # a count is looked at before a single unit, unless that one's fraction is so many times as many MW
_CANDIDATES, _TRIED = 12, 2  # the largest fractions that a node looks at, and how many unknown ones it tries
# The tree gives way to HiGHS's cuts once so many branchings have closed less than this share of what must close.
_PATIENCE, _PROGRESS = 20, 0.15
_MOST_BRANCHINGS = 150
_DIVE_IF_FAR, _DIVE_IF_NEAR = 7, 15  # branchings between dives. A narrow gap is likelier to close by the bound.
_AIM = 0.97  # of the gap, since a schedule's dispatch can cost a little more than its linear losses say


@dataclass(order=True)
class _Node:
    cost: float
    bounds: Floats = field(compare=False)  # lower and upper, of each commitment and then of each count
    solution: Solution = field(compare=False)
    basis: HighsBasis = field(compare=False)


def _moves(value: float) -> Floats:
    """How far a fraction is from the whole numbers below and above it."""
    return np.array([value % 1, 1 - value % 1])


class Tree:
    def __init__(self, search: Search) -> None:
        self._search, model = search, search.model
        periods = model.units.shape[1]
        size_mw = model.units.top_mw.max(axis=1).clip(min=1.0)
        units = np.flatnonzero((search.must_run != search.may_run).any(axis=1))
        # Units are alike if their sizes lie between the same powers of two.
        bands, band = np.unique(np.floor(np.log2(size_mw[units])), return_inverse=True)
        counted_in, unit_period = (each[:, None] * periods + np.arange(periods) for each in (band, units))
        members = sparse(counted_in, unit_period, 1.0, (len(bands) * periods, search.columns.size))
        counts = model.resources.on.combined(members)
        counts = counts.followed_by(model.resources.start[unit_period].summed(band.repeat(periods), len(bands)))
        self._rows = model.program.add_rows("unit_count", -np.inf, counts, np.inf, Role.KEPT)
        self._whole = model.resources.on.followed_by(counts)
        band_mw = np.bincount(band, size_mw[units]) / np.bincount(band)
        self._weight_mw = np.r_[np.r_[size_mw, _COUNT_FIRST * band_mw].repeat(periods), _COUNT_FIRST * band_mw]
        self._rises: dict[int, list[Floats]] = {}  # in cost, for each whole unit that a fraction moved down and up
        free = np.full(len(counts), np.inf)
        self._root = np.array([np.r_[search.must_run.ravel(), -free], np.r_[search.may_run.ravel(), free]])

    def grow(self, on_better: Callable[[], None]) -> None:
        """Branch on the cheapest node until the gap is proven. `on_better` is called for each better schedule."""
        search, since_dive, excess = self._search, 0, []
        try:
            nodes = self._solved(self._root)
            for _ in range(_MOST_BRANCHINGS):
                search.bound = max(search.bound, min(nodes[0].cost if nodes else np.inf, search.cost))
                search.report("tree")
                excess.append(search.gap - _AIM * search.wanted_gap)
                has_stalled = len(excess) > _PATIENCE and excess[-1] > (1 - _PROGRESS) * excess[-1 - _PATIENCE]
                if excess[-1] <= 0 or has_stalled or not nodes:
                    return
                node, since_dive = heapq.heappop(nodes), since_dive + 1
                is_whole = not self._fractions_mw(node).any()
                if is_whole or since_dive >= (_DIVE_IF_NEAR if search.is_near else _DIVE_IF_FAR):
                    since_dive = 0
                    if self._dive(node):
                        on_better()
                if is_whole:  # the bound can rise no further
                    return
                for child in self._children(node):
                    heapq.heappush(nodes, child)
        finally:
            self._impose(self._root)

    def _fractions_mw(self, node: _Node) -> Floats:
        values = self._whole.value(node.solution.values)
        fraction = abs(values - values.round())
        return np.where(fraction > WHOLE_WITHIN, fraction * self._weight_mw, 0.0)

    def _children(self, node: _Node) -> list[_Node]:
        """Both ways to make one fraction whole: that which promises to raise the cheaper way's cost too."""
        fractions_mw, values = self._fractions_mw(node), self._whole.value(node.solution.values)
        largest = np.argsort(-fractions_mw, kind="stable")[:_CANDIDATES]
        candidates = largest[fractions_mw[largest] > 0].tolist()
        unknown = [at for at in candidates if at not in self._rises]
        tried = {at: self._split(node, at, values[at]) for at in unknown[:_TRIED]}

        def promise(at: int) -> float:
            return float((np.mean(self._rises[at], axis=0) * _moves(values[at])).prod()) if at in self._rises else -1.0

        at = max(candidates, key=promise)
        return tried[at] if at in tried else self._split(node, at, values[at])

    def _split(self, node: _Node, at: int, value: float) -> list[_Node]:
        fewer, more = node.bounds.copy(), node.bounds.copy()
        fewer[1, at], more[0, at] = np.floor(value), np.ceil(value)
        both = self._solved(fewer, node), self._solved(more, node)
        costs = np.array([min([self._search.cost, *(child.cost for child in way)]) for way in both])
        self._rises.setdefault(at, []).append((costs - node.cost).clip(1.0, 1e12) / _moves(value))
        return both[0] + both[1]

    def _dive(self, node: _Node) -> bool:
        """Says whether it found a better schedule."""
        search, before = self._search, self._search.best
        search.model.solver.start_from(node.basis)
        on = dive_by_size(search, node.solution, *self._impose(node.bounds) > 0)
        self._impose(self._root)
        search.try_out(on, search.deadline)
        return search.best is not before

    def _solved(self, bounds: Floats, parent: _Node | None = None) -> list[_Node]:
        """The node within these bounds, if they leave a solution. Rows that it violates bind only its children."""
        search, model = self._search, self._search.model
        self._impose(bounds)
        if parent:
            model.solver.start_from(parent.basis)
        try:
            solution = model.solver.solve(search.deadline)
        except Infeasible:
            return []
        node = _Node(solution.cost, bounds, solution, model.solver.highs.getBasis())
        model.tighten(solution)
        return [node]

    def _impose(self, bounds: Floats) -> Floats:
        """Returns the bounds on the commitments."""
        search, program = self._search, self._search.model.program
        own, (program.row_lower[self._rows], program.row_upper[self._rows]) = np.split(bounds, [search.columns.size], 1)
        own = own.reshape(2, *search.columns.shape)
        search.restrict(*own > 0)
        return own

"""What a search for the commitment knows so far: its best schedule, its lower bound and its time."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from market.losses.tangents import Tangents
from market.lp.solver import Infeasible, Solution
from market.model import Model
from network.arrays import Flags, Floats

WHOLE_WITHIN = 1e-5
_TANGENT_ROUNDS = 4


@dataclass(frozen=True)
class Incumbent:
    on: Flags
    solution: Solution


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0) if np.isfinite(cost) else np.inf


class Search:
    def __init__(self, model: Model, deadline: float, wanted_gap: float, progress: Callable[[str], None]) -> None:
        self.model, self.deadline, self.wanted_gap, self._progress = model, deadline, wanted_gap, progress
        self.columns = model.resources.on.columns.reshape(model.units.shape)
        self.must_run, self.may_run = model.program.lower[self.columns] > 0, model.program.upper[self.columns] > 0
        self.has_burnt = np.zeros(len(model.storage.slots), bool)  # only there need storage's mode be whole
        self.tangents: Tangents | None = None
        self.bound = -np.inf
        self.best: Incumbent | None = None
        self.latest: Solution | None = None  # of a relaxation, to round if time runs out

    @property
    def cost(self) -> float:
        return self.best.solution.cost if self.best else np.inf

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound)

    @property
    def choices(self) -> int:
        return int((self.must_run != self.may_run).sum() + self.has_burnt.sum())

    @property
    def is_large(self) -> bool:
        """Whether each linear program takes seconds."""
        return self.choices > 8000

    @property
    def is_proven(self) -> bool:
        return self.gap <= self.wanted_gap + 1e-9

    def shares(self, solution: Solution) -> Floats:
        """How far each unit is committed in each hour."""
        return solution.values[self.columns]

    def restrict(self, must_run: Flags, may_run: Flags) -> None:
        """Replace any earlier restriction."""
        program, modes = self.model.program, self.model.storage.mode.columns
        program.lower[self.columns], program.upper[self.columns] = must_run, may_run
        program.lower[modes], program.upper[modes] = 0.0, 1.0

    def try_out(self, on: Flags, deadline: float) -> None:
        """Dispatch a commitment under every limit, and keep it if it is the cheapest so far."""
        self.restrict(on, on)
        try:
            solution = self.model.solve(deadline, cutoff=self.cost)
            for _ in range(_TANGENT_ROUNDS):
                if solution.cost >= self.cost or not (self.tangents and self.tangents.add_at(solution)):
                    break
                solution = self.model.solve(deadline, cutoff=self.cost)
        except Infeasible:
            return
        if solution.cost < self.cost - 1e-9 * abs(solution.cost):
            self.best = Incumbent(on, solution)

    def report(self, stage: str, cost: float = np.inf, bound: float = -np.inf) -> None:
        cost, bound = min(cost, self.cost), max(bound, self.bound)
        standing = f"best cost {cost:,.0f}, gap {relative_gap(cost, bound):.2%}"
        if not np.isfinite(cost):
            standing = f"no schedule yet, lower bound {bound:,.0f}"
        self._progress(f"{stage}: {standing}, {max(self.deadline - time.monotonic(), 0):,.0f} s left")

"""One program's prices, as a guess from which another program of the same market starts."""

from dataclasses import dataclass

import numpy as np

from market.formulation.model import Model
from market.lp.solver import Solution
from market.security.rows import key_tuples
from network.arrays import Floats

_WORTHWHILE_FROM = 10_000  # rows. A smaller program is solved from cold at once.


@dataclass(frozen=True)
class PriceGuess:
    """Duals, with the solver's signs."""

    standing: Floats  # of the rows that every program has
    limits: dict[tuple[int, ...], float]  # by key

    @classmethod
    def of(cls, model: Model, solution: Solution) -> "PriceGuess":
        duals = model.program.padded_duals(solution.duals)
        standing = np.r_[model.balance.prices(duals), duals[model.ghg.rows], duals[model.reserves.rows]]
        limits = zip(key_tuples(model.active.limits.keys), duals[model.active.rows].tolist(), strict=True)
        return cls(standing, {key: dual for key, dual in limits if dual})


def start_at(model: Model, guess: PriceGuess | None) -> None:
    if guess is None or len(model.solver.rows) < _WORTHWHILE_FROM:
        return
    duals = np.zeros(len(model.program.row_lower))
    duals[np.r_[model.balance.rows, model.ghg.rows, model.reserves.rows]] = guess.standing
    duals[model.active.rows] = [guess.limits.get(key, 0.0) for key in key_tuples(model.active.limits.keys)]
    model.solver.start_at(model.shared_rows, duals)

"""What the SCUC and the SCED decide."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.formulation.guess import PriceGuess
from market.losses.iteration import Convergence
from market.losses.linearised import Losses
from market.sced.readings import Schedule
from network.arrays import Flags, Floats


def relative_gap(cost: float, bound: float, bid_value: float) -> float:
    """The value of bids is left out of the divisor, or a large bid would let a poor commitment pass."""
    return float(np.maximum(cost - bound, 0.0) / max(abs(cost + bid_value), 1.0))


@dataclass(frozen=True)
class Dispatch:
    on: Flags  # resource x period
    schedule: Schedule
    storage_modes: Floats  # the lower and upper bounds that kept storage from going both ways
    losses: Losses
    withdrawal_mw: Floats  # period x bus: all the losses that the schedule supplies
    convergence: Convergence
    keys: pd.DataFrame  # the limits that were tight
    skipped: pd.DataFrame  # period, case and reason
    short_periods: Flags  # those that pay any penalty
    losses_mwh: float
    total_cost: float
    bid_value: float
    seconds: float
    commitment_seconds: float = 0.0
    lower_bound: float = np.nan  # NaN where no valid bound is known
    guess: PriceGuess | None = None  # its own duals

    @property
    def mip_gap(self) -> float:
        return relative_gap(self.total_cost, self.lower_bound, self.bid_value)

    def summary(self) -> dict[str, float]:
        return {"total_cost": self.total_cost, "losses_mwh": self.losses_mwh, "loss_rounds": self.convergence.rounds}


@dataclass(frozen=True)
class Commitment:
    on: Flags  # resource x period
    storage_direction: Floats
    keys: pd.DataFrame  # the limits that were tight
    injection_mw: Floats | None  # a dispatch at which to begin linearising losses
    dispatch: Dispatch | None = None  # the one by which the search judged it; none if there was nothing to decide
    guess: PriceGuess | None = None

    def summary(self) -> dict[str, float]:
        figures: dict[str, float] = {"unit_hours": int(self.on.sum())}
        if judged := self.dispatch:
            figures |= {"cost": judged.total_cost, "lower_bound": judged.lower_bound, "gap": judged.mip_gap}
            figures["seconds"] = judged.commitment_seconds
        return {name: figure for name, figure in figures.items() if np.isfinite(figure)}

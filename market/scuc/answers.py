"""What every variable of the SCUC would do at given prices, smoothed so that it changes gradually with them.

This only guides the search, so it may simplify: it leaves out daily limits, and ramps but for those from the day's
beginning. No bound and no published number rests on it.
"""

from dataclasses import dataclass

import numpy as np

from market.fleet.likely_patterns import LikelyPatterns
from market.formulation.model import Model
from market.scuc.pieces import cut_pieces
from network.arrays import Flags, Floats, totals

_OPEN_ENDED = 0.05  # of the fleet's capacity: what stands in for an infinite bound


@dataclass(frozen=True)
class Answer:
    margins: Floats  # by column: what a unit of it earns over its cost
    profit: float
    values: Floats
    steepness: Floats  # by unit-period: the MW that it adds for a dollar more


def _soft_positive(margin: Floats, smoothing: float) -> tuple[Floats, Floats]:
    """A smooth max(margin, 0), and its slope."""
    scaled = margin / smoothing
    odds = np.exp(-np.minimum(abs(scaled), 40.0))
    slope = np.where(scaled > 0, 1.0, odds) / (1 + odds)
    return smoothing * (np.maximum(scaled, 0.0) + np.log1p(odds)), slope


class Answers:
    def __init__(self, model: Model) -> None:
        program, units, inputs, resources = model.program, model.units, model.market.inputs, model.resources
        self._model, self._patterns = model, LikelyPatterns(units)
        self._on, self._size_mw = resources.on.columns, units.top_mw.max(axis=1).clip(min=1.0)
        self.expect(np.repeat(units.was_on[:, None], units.shape[1], axis=1), -program.cost)

        # An attribution is tied to its unit being on, and an offline award to its being off.
        offline = (model.reserves.awards - model.reserves.online).matrix
        is_offered = np.diff(offline.indptr) > 0
        ghg_at, offline_at = units.unit_periods(inputs.ghg_offers), units.unit_periods(inputs.reserve_offers)
        self._tied = np.r_[model.ghg.attributions.columns, offline.indices]
        self._tied_at, self._needs_on = np.r_[ghg_at, offline_at[is_offered]], np.arange(len(self._tied)) < len(ghg_at)
        self._tied_mw = program.upper[self._tied]

        is_plain = np.isfinite(program.lower)  # an injection that is a sum of schedules has no bounds
        for each in resources.on, resources.start, resources.steps, model.reserves.online:
            is_plain[each.columns] = False
        is_plain[self._tied] = False
        self._lower = np.where(is_plain, program.lower, 0.0)
        self._plain = np.flatnonzero(is_plain & (program.upper > program.lower))
        open_ended_mw = _OPEN_ENDED * self._size_mw.sum()
        self._plain_mw = np.nan_to_num(program.upper[self._plain], posinf=open_ended_mw) - self._lower[self._plain]

    def expect(self, on: Flags, margins: Floats) -> None:
        """Take warm and cold starts from this commitment, and the order of reserve products from these margins."""
        self._start_cost = self._model.units.cost_to_start(on).ravel()
        self._pieces = cut_pieces(self._model, margins)

    def at(self, margins: Floats, smoothing: float) -> Answer:
        """`smoothing` is in $/MWh."""
        pieces, shape, size = self._pieces, self._model.units.shape, len(self._on)
        at, up, down, following = pieces.unit_period, pieces.up, pieces.down, (pieces.unit_period + 1) % size
        # A MW that is not produced can be held up, and one that is produced can be held down.
        up_gain, held_up = _soft_positive(margins[pieces.up_column], smoothing)
        down_gain, held_down = _soft_positive(margins[pieces.down_column], smoothing)
        for_producing = margins[pieces.step_column]
        for_producing[up] -= up_gain
        for_producing[down] += down_gain
        piece_gain, produced = _soft_positive(for_producing, smoothing)
        piece_gain[up] += up_gain
        tied_gain, tied_used = _soft_positive(margins[self._tied], smoothing)
        tied_gain *= self._tied_mw

        gain = margins[self._on] + totals(at, pieces.width_mw * piece_gain, size)
        gain += totals(self._tied_at, np.where(self._needs_on, tied_gain, -tied_gain), size)
        start_cost = self._start_cost + totals(at, pieces.by_start_mw * piece_gain, size)
        stop_cost = totals(following, pieces.by_stop_mw * piece_gain, size)
        switch_cost = np.stack([start_cost.reshape(shape).T, stop_cost.reshape(shape).T], axis=1)
        scale = smoothing * self._size_mw / 2
        value, shares, switches = self._patterns.choose(gain.reshape(shape).T / scale, switch_cost / scale)
        on, start, stop = (each.T.ravel() for each in (shares, switches[:, 0], switches[:, 1]))
        plain_gain, plain_used = _soft_positive(margins[self._plain], smoothing)
        profit = value @ scale + tied_gain[~self._needs_on].sum() + plain_gain @ self._plain_mw + margins @ self._lower

        on_mw = on[at] * pieces.width_mw - start[at] * pieces.by_start_mw - stop[following] * pieces.by_stop_mw
        produced_mw = on_mw * produced
        used_mw = np.r_[produced_mw, (on_mw - produced_mw)[up] * held_up, produced_mw[down] * held_down]
        values = totals(np.r_[pieces.step_column, pieces.up_column, pieces.down_column], used_mw, len(margins))
        values += self._lower
        values[self._on] = on
        values[self._plain] += plain_used * self._plain_mw
        tied_share = np.where(self._needs_on, on[self._tied_at], 1 - on[self._tied_at])
        values[self._tied] = tied_share * tied_used * self._tied_mw
        steepness = (
            totals(at, produced_mw * (1 - produced), size) + 2 * (shares * (1 - shares) * self._size_mw).T.ravel()
        )
        return Answer(margins, float(profit), values, steepness / smoothing)

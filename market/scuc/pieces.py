"""Each unit's range, cut into pieces that lie on one offer step and can each hold one up and one down award."""

from dataclasses import dataclass

import numpy as np

from market.fleet.units import Units
from market.formulation.model import Model
from market.formulation.reserves import is_up
from network.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Pieces:
    unit_period: Ints
    width_mw: Floats
    by_start_mw: Floats  # what a start in the period takes from it
    by_stop_mw: Floats  # and a stop in the next
    step_column: Ints
    up: Ints  # the pieces that can be held up
    up_column: Ints  # the award of each of those
    down: Ints
    down_column: Ints


def cut_pieces(model: Model, margins: Floats) -> Pieces:
    """The award that earns most at `margins` gets the end of the range, where holding it costs least."""
    units, steps = model.units, model.units.steps
    # All unit-periods lie along one axis, so that one sort cuts them all.
    origin_mw = np.arange(units.min_mw.size) * ((units.top_mw - units.min_mw).max() + 1) - units.min_mw.ravel()
    top_mw = np.maximum(np.minimum(units.top_mw, _reach_mw(units)), units.min_mw).ravel()
    at, upward = steps.unit_period, is_up(model.market)
    step_spans = origin_mw[at] + np.minimum([steps.from_mw, steps.to_mw], top_mw[at])
    up_column, up_at, depth_mw = _stacked(model, upward, margins, units.ramp_up_mw, top_mw)
    up_spans = (origin_mw + top_mw)[up_at] - depth_mw[::-1]
    down_column, down_at, height_mw = _stacked(model, ~upward, margins, units.ramp_down_mw, top_mw)
    down_spans = (origin_mw + units.min_mw.ravel())[down_at] + height_mw

    ends_mw = np.unique(np.hstack([step_spans, up_spans, down_spans]).round(5))
    pieces, step = _within(step_spans, (ends_mw[:-1] + ends_mw[1:]) / 2)
    at, width_mw = at[step], np.diff(ends_mw)[pieces]
    middle_mw, to_mw = ends_mw[pieces] + width_mw / 2, ends_mw[pieces + 1] - origin_mw[at]
    (up, up_offer), (down, down_offer) = _within(up_spans, middle_mw), _within(down_spans, middle_mw)
    # A run of one period would lose its MW twice.
    can_stop = ((at + 1) % units.shape[1] > 0) & (units.min_up_h.flat[at] > units.time.length_h[0])
    by_start_mw = (to_mw - units.startup_mw.flat[at]).clip(0, width_mw)
    by_stop_mw = (to_mw - units.shutdown_mw.flat[at + can_stop]).clip(0, width_mw * can_stop)
    awards = up, up_column[up_offer], down, down_column[down_offer]
    return Pieces(at, width_mw, by_start_mw, by_stop_mw, model.resources.steps.columns[step], *awards)


def _stacked(
    model: Model, offers: Flags, margins: Floats, ramp_mw: Floats, top_mw: Floats
) -> tuple[Ints, Ints, Floats]:
    """The awards' columns and unit-periods, and how far from the end of the range each begins and ends."""
    columns = model.reserves.online.columns[offers]
    at = model.units.unit_periods(model.market.inputs.reserve_offers[offers])
    order = np.lexsort((-margins[columns], at))
    columns, at = columns[order], at[order]
    room_mw = np.minimum(top_mw - model.units.min_mw.ravel(), ramp_mw.ravel())[at]
    offered_mw = np.minimum(model.program.upper[columns], room_mw)
    from_mw = offered_mw.cumsum() - offered_mw
    from_mw -= from_mw[np.searchsorted(at, at)]
    return columns, at, np.minimum([from_mw, from_mw + offered_mw], room_mw)


def _within(spans: Floats, points: Floats) -> tuple[Ints, Ints]:
    """The points that lie in a span, and that span. Spans do not overlap, and have a row for each end."""
    order = np.flatnonzero(spans[1] - spans[0] > 1e-5)
    order = order[np.argsort(spans[1, order])]
    following = np.searchsorted(spans[1, order], points)
    inside = np.flatnonzero(np.r_[spans[0, order], np.inf][following] < points)
    return inside, order[following[inside]]


def _reach_mw(units: Units) -> Floats:
    """The most that each unit can have ramped up to since the day began."""
    rise_mw = units.ramp_up_mw.cumsum(axis=1)
    from_rest_mw = units.startup_mw + np.c_[np.zeros(len(rise_mw)), rise_mw[:, :-1]]
    kept_on_mw = np.nan_to_num(units.initial_mw, nan=np.inf)[:, None] + rise_mw
    return np.where((units.has_history & ~units.was_on)[:, None], from_rest_mw, kept_on_mw)

"""What ties periods together in real time, where a window moves over one program (formulation.md, eq. 33 and 34).

Commitments are fixed. Outside the window these rows are free, so each period there is a program of its own that has no
say in the window's. Moving on changes only bounds, and the solver keeps its basis.
"""

from dataclasses import dataclass, replace

import numpy as np

from market.fleet.patterns import needed_moves
from market.fleet.units import Units
from market.formulation.model import Model
from market.lp.linear import Linear
from market.lp.program import Role
from network.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Window:
    """One run's limits. Arrays are resource x period of the program, and free outside the run's own periods."""

    first: int
    stop: int
    from_mw: Floats  # by resource; NaN where no ramp leads into the first period
    stored_mwh: Floats  # by row of storage
    rise_mw: Floats
    fall_mw: Floats
    last_mw: Floats  # the most before a stop
    held_mw: Floats  # NaN where the output is free


def eased_window(units: Units, first: int, stop: int, from_mw: Floats, stored_mwh: Floats, held_mw: Floats) -> Window:
    """A limit or a held output that a ramp cannot reach wins over the ramp. `held_mw` is for the window's periods."""
    on, count = units.must_run, stop - first
    held = np.full(units.shape, np.nan)
    held[:, first:stop] = held_mw
    is_held, was_on = np.isfinite(held), units.before(on)[:, first]
    own = replace(units, min_mw=np.where(is_held, held, units.min_mw), top_mw=np.where(is_held, held, units.top_mw))
    own = replace(own, steps=own.idle_steps, has_history=np.ones_like(was_on), was_on=was_on, initial_mw=from_mw)
    own = own.during(first, stop + 1)  # a stop just after the window caps the output in its last period
    rise_mw, fall_mw, last_mw = np.full((3, *units.shape), np.inf)
    needed_mw = needed_moves(own, own.must_run)
    rise_mw[:, first:stop] = np.maximum(own.ramp_up_mw, needed_mw[0])[:, :count]
    fall_mw[:, first:stop] = np.maximum(own.ramp_down_mw, needed_mw[1])[:, :count]
    last_mw[:, first : first + own.shape[1] - 1] = np.maximum(own.shutdown_mw, needed_mw[2])[:, 1:]
    return Window(first, stop, from_mw, stored_mwh, rise_mw, fall_mw, last_mw, held)


def without_links(units: Units) -> Units:
    """The units from which to build a model that is then given `Links`."""
    endless, none = np.full(units.shape, np.inf), np.zeros(units.shape)
    units = replace(units, ramp_up_mw=endless, ramp_down_mw=endless, shutdown_mw=endless)
    return replace(units, min_up_h=none, min_down_h=none, initial_mw=np.full(len(none), np.nan))


class Links:
    def __init__(self, model: Model, units: Units, holds: Flags, is_free: Flags, openings: int) -> None:
        """`holds` and `is_free` mark the unit-periods with a held output, and those that no ramp limits.

        A window begins in one of the first `openings` periods.
        """
        self._model, self._program, self._periods = model, model.program, units.shape[1]
        program, online, on, storage = model.program, model.resources.online, units.must_run, model.storage
        is_tied = on & units.before(on) & np.isfinite(np.minimum(units.ramp_up_mw, units.ramp_down_mw)) & ~is_free
        period, last_min_mw, last_top_mw = np.arange(self._periods), *np.roll([units.min_mw, units.top_mw], 1, axis=2)
        may_bind = (units.ramp_up_mw < units.top_mw - last_min_mw) | (units.ramp_down_mw < last_top_mw - units.min_mw)
        self._ramps = np.flatnonzero(is_tied & may_bind & ~np.roll(is_free, 1, axis=1) & (period > 0))
        self._openings = np.flatnonzero(is_tied & (period < openings))
        self._changes = (online[self._ramps] - online[self._ramps - 1]).followed_by(online[self._openings])
        self._rows = program.add_rows("rolling_ramp", -np.inf, self._changes, np.inf, Role.KEPT)
        self._relaxed_rows: Ints | None = None
        self.excess: Linear | None = None  # MW beyond ramps, in a second execution

        stops_next = np.c_[~on[:, 1:] & np.isfinite(units.shutdown_mw[:, 1:]), np.zeros(len(on), bool)]
        self._lasts, self._holds = np.flatnonzero(on & stops_next & ~is_free), np.flatnonzero(holds)
        self._last_rows = program.at_most("rolling_stop", (online + model.reserves.up)[self._lasts], np.inf, Role.KEPT)
        self._held_rows = program.add_rows("held_schedule", -np.inf, online[self._holds], np.inf, Role.KEPT)
        program.row_role[storage.rows] = Role.KEPT
        self._capacity_mwh = program.upper[storage.stored.columns]
        is_ramped = np.isin(storage.unit_periods // self._periods, self._openings // self._periods)
        for slack in storage.lacking, storage.spilt:
            program.upper[slack.columns[is_ramped]] = np.inf

    def move(self, window: Window, relaxation_cost: float | None = None) -> None:
        """With `relaxation_cost`, in $/MWh, ramps may be exceeded."""
        program, periods, ramps, openings = self._program, self._periods, self._ramps, self._openings
        from_mw = window.from_mw[openings // periods]
        at, base_mw = np.r_[ramps, openings], np.r_[np.zeros(len(ramps)), from_mw]
        holds = np.r_[ramps % periods > window.first, (openings % periods == window.first) & np.isfinite(from_mw)]
        lower_mw = np.where(holds, base_mw - window.fall_mw.flat[at], -np.inf)
        upper_mw = np.where(holds, base_mw + window.rise_mw.flat[at], np.inf)
        rows = self._rows if relaxation_cost is None else self._relaxed(relaxation_cost, at % periods)
        for each in self._rows, self._relaxed_rows:
            if each is not None:
                program.row_lower[each], program.row_upper[each] = -np.inf, np.inf
        program.row_lower[rows], program.row_upper[rows] = lower_mw, upper_mw

        program.row_upper[self._last_rows] = window.last_mw.flat[self._lasts]
        held_mw = window.held_mw.flat[self._holds]
        program.row_lower[self._held_rows] = np.nan_to_num(held_mw, nan=-np.inf, neginf=-np.inf)
        program.row_upper[self._held_rows] = np.nan_to_num(held_mw, nan=np.inf, posinf=np.inf)
        self._move_storage(window)

    def _relaxed(self, cost: float, period: Ints) -> Ints:
        if self._relaxed_rows is None:
            cost_per_mw = self._model.market.time.integrate(np.full(len(period), cost), period)
            above, below = (self._program.add_variables("ramp_excess", 0.0, np.inf, cost_per_mw) for _ in range(2))
            body, self.excess = self._changes - above + below, above + below
            self._relaxed_rows = self._program.add_rows("rolling_ramp", -np.inf, body, np.inf, Role.KEPT)
        return self._relaxed_rows

    def _move_storage(self, window: Window) -> None:
        program, storage = self._program, self._model.storage
        period, stored, mode = storage.unit_periods % self._periods, storage.stored.columns, storage.mode.columns
        is_inside = (window.first <= period) & (period < window.stop)
        program.row_lower[storage.rows] = np.where(is_inside, 0.0, -np.inf)
        program.row_upper[storage.rows] = np.where(is_inside, 0.0, np.inf)
        program.lower[stored], program.upper[stored] = 0.0, self._capacity_mwh
        if window.first:  # the program's first period begins from the table's initial_mwh
            before = stored[period == window.first - 1]
            program.lower[before] = program.upper[before] = window.stored_mwh
        held_mw = window.held_mw.flat[storage.unit_periods]
        program.lower[mode[is_inside]], program.upper[mode[is_inside]] = (
            (held_mw > 0)[is_inside],
            ~(held_mw < 0)[is_inside],
        )

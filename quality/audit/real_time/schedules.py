"""Each binding period's commitments and base points follow from where its run began."""

import numpy as np

from inputs.real_time.day import INTERVALS_PER_QUARTER
from quality.audit.commitments import obliged
from quality.audit.findings import MW_TOLERANCE, Findings, unequal, where
from quality.audit.offers import Offers, is_storage
from quality.audit.real_time.replay import Replay
from quality.audit.schedules import Solution, award_findings, room_mw, storage_column

_TOLERANCE_H = 1e-9
_OF_STORAGE = "energy_mwh", "least stored energy", "stored energy with its up awards"


def commitment_findings(run: Replay) -> Findings:
    """A resource that is not committed afresh keeps its day-ahead commitment."""
    day, names = run.day, run.day.resources
    must_run, must_stop = obliged(day, run.offers)
    kept = must_run | (~must_stop & (run.scheduled_day_ahead("committed") > 0))
    yield from where(
        ~run.is_flexible & (day.committed != kept),
        lambda h, r: f"{names[r]} must be {'on' if kept[h, r] else 'off'} in hour {h + 1}, and is not",
    )


def fast_start_findings(intervals: Replay, quarters: Replay) -> Findings:
    """Minimum times hold, and only they or a ten-minute start depart from the fifteen-minute run."""
    day, runs, names, resources = intervals.day, intervals.runs, intervals.day.resources, intervals.day.inputs.resources
    minimum_h = np.where(runs.was_on, *(resources[column].to_numpy(float) for column in ("min_up_h", "min_down_h")))
    owes = runs.lasted_h < minimum_h - _TOLERANCE_H
    yield from where(
        intervals.is_flexible & owes & (runs.starts | runs.stops),
        lambda h, r: (
            f"{names[r]} is switched in hour {h + 1} after {runs.lasted_h[h, r]:g} h, short of its minimum time"
        ),
    )
    departs = day.committed != quarters.day.committed.repeat(INTERVALS_PER_QUARTER, axis=0)
    is_started = day.committed & resources["ten_minute_start"].to_numpy(bool)
    yield from where(
        intervals.is_flexible & departs & ~owes & ~is_started,
        lambda h, r: f"{names[r]} is not committed in hour {h + 1} as the fifteen-minute run decided",
    )


def held_mw(run: Replay) -> np.ndarray:
    """Period x resource: what storage with no offer must do, and NaN for all else."""
    day, stored_mwh, length_h = run.day, run.began.stored_mwh, run.day.inputs.periods.length_h[:, None]
    holds = is_storage(day) & day.committed & (day.by_resource(day.inputs.offers.assign(one=1.0), "one") == 0)
    least_mw = (stored_mwh - storage_column(day, "energy_mwh")) / storage_column(day, "efficiency") / length_h
    mw = run.scheduled_day_ahead("mw").clip(least_mw, stored_mwh / length_h)
    return np.where(holds, mw.clip(run.offers.low_mw, run.offers.high_mw), np.nan)


def _reach_mw(run: Replay) -> tuple[np.ndarray, np.ndarray]:
    """Up and down, in one period."""
    length_h, resources = run.day.inputs.periods.length_h[:, None], run.day.inputs.resources
    return length_h * resources["ramp_up_mw"].to_numpy(float), length_h * resources["ramp_down_mw"].to_numpy(float)


def _stored_after_mwh(run: Replay, output_mw: np.ndarray) -> np.ndarray:
    efficiency = storage_column(run.day, "efficiency")
    return run.began.stored_mwh - run.day.integrate(np.where(output_mw < 0, output_mw * efficiency, output_mw))


def own_room_mw(run: Replay, offers: Offers, solution: Solution) -> dict[str, np.ndarray]:
    """As `room_mw`, from each period's own beginning. A limit that a ramp cannot reach wins over it."""
    day, output_mw, (rise_mw, fall_mw), held = run.day, solution.output_mw, _reach_mw(run), held_mw(run)
    room, reserves = room_mw(day, offers, run.runs, solution), solution.reserves
    from_mw = np.where(day.committed & run.runs.was_on & offers.follows_ramps, run.began.from_mw, np.nan)
    low_mw, high_mw = (np.where(np.isnan(held), mw, held) for mw in (offers.low_mw, offers.high_mw))
    lowest_mw = np.fmax(from_mw - fall_mw, low_mw).clip(max=high_mw)
    up, down = reserves[reserves["is_up"]], reserves[~reserves["is_up"]]
    startup_mw, shutdown_mw = (day.inputs.resources[column].to_numpy(float) for column in ("startup_mw", "shutdown_mw"))
    used_mw, stored_mwh = output_mw + solution.summed_mw(up), _stored_after_mwh(run, output_mw)
    # The stop of a fast-start resource is decided only once the period before it is over.
    is_last = day.committed & np.vstack([(~day.committed & ~run.is_flexible)[1:], np.zeros_like(day.committed[:1])])
    refilled_mwh = storage_column(day, "efficiency") * solution.sustained_mwh(down)
    own = {
        "ramp_up_mw": np.maximum(from_mw + rise_mw, low_mw) - output_mw,
        "ramp_down_mw": output_mw - np.minimum(from_mw - fall_mw, high_mw),
        "startup_mw": np.where(
            run.runs.starts & offers.follows_ramps, np.maximum(startup_mw, low_mw) - used_mw, np.nan
        ),
        "shutdown_mw": np.where(is_last & offers.follows_ramps, np.maximum(shutdown_mw, lowest_mw) - used_mw, np.nan),
        "startup_mw with its offline awards": np.where(
            day.committed, np.nan, np.maximum(startup_mw, run.offers.low_mw) - solution.summed_mw(up)
        ),
        "energy_mwh": storage_column(day, "energy_mwh") - stored_mwh - refilled_mwh,
        "least stored energy": stored_mwh,
        "stored energy with its up awards": stored_mwh - solution.sustained_mwh(up),
    }
    return room | {limit: np.where(np.isnan(mw), np.inf, mw) for limit, mw in own.items()}


def room_to_move_mw(run: Replay, offers: Offers, solution: Solution, next_mw: np.ndarray) -> dict[str, np.ndarray]:
    """The room that is left with the look-ahead as the run had it. `next_mw` is its output in the period after."""
    day, room, (rise_mw, fall_mw) = run.day, own_room_mw(run, offers, solution), _reach_mw(run)
    change_mw = np.where(day.committed & offers.follows_ramps, next_mw - solution.output_mw, np.nan)
    room["ramp_up_mw"] = np.fmin(room["ramp_up_mw"], fall_mw + change_mw)
    room["ramp_down_mw"] = np.fmin(room["ramp_down_mw"], rise_mw - change_mw)
    may_stop = day.committed & offers.follows_ramps & np.vstack([run.is_flexible[1:], np.zeros_like(day.committed[:1])])
    used_mw = solution.output_mw + solution.summed_mw(solution.reserves[solution.reserves["is_up"]])
    last_mw = day.inputs.resources["shutdown_mw"].to_numpy(float) - used_mw
    room["shutdown_mw"] = np.where(may_stop, last_mw, room["shutdown_mw"])
    return room


def solution_findings(
    run: Replay, offers: Offers, solution: Solution, is_relaxed: np.ndarray | None = None
) -> Findings:
    """`is_relaxed` marks the periods in which ramps may be exceeded."""
    day, names, held = run.day, run.day.resources, held_mw(run)
    running = (abs(solution.output_mw) > MW_TOLERANCE) & ~offers.may_run
    yield from where(running, lambda h, r: f"{names[r]} runs in hour {h + 1} without being committed")
    excused = dict.fromkeys(_OF_STORAGE, is_storage(day) & day.noticed("storage_shortfall"))
    if is_relaxed is not None:
        excused |= dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), is_relaxed[:, None])
    for limit, room in own_room_mw(run, offers, solution).items():
        yield from where(
            (room < -MW_TOLERANCE) & ~excused.get(limit, np.False_),
            lambda h, r, limit=limit, room=room: f"{names[r]} passes its {limit} by {-room[h, r]:.3f} in hour {h + 1}",
        )
    wanted_mw = np.where(np.isnan(held), solution.output_mw, held)
    yield from unequal(
        solution.output_mw,
        wanted_mw,
        MW_TOLERANCE,
        lambda h, r: f"the output of {names[r]}, which has no offer, in hour {h + 1}",
    )
    yield from award_findings(day, solution)


def stored_findings(run: Replay) -> Findings:
    day = run.day
    yield from unequal(
        day.by_resource(day.priced.storage_levels, "stored_mwh"),
        np.nan_to_num(_stored_after_mwh(run, day.output_mw)),
        np.inf if day.noticed("storage_shortfall") else MW_TOLERANCE,
        lambda h, r: f"the energy stored by {day.resources[r]} after hour {h + 1}",
    )

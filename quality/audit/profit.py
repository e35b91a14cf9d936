"""At the prices of a solve, with commitments fixed, no resource could earn more over the day by another schedule."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from quality.audit.commitments import Runs
from quality.audit.day import Day, Prices
from quality.audit.findings import MONEY_TOLERANCE, MW_TOLERANCE, PRICE_TOLERANCE, Findings, where
from quality.audit.offers import Offers, is_storage, used_mw
from quality.audit.schedules import Solution, room_mw, storage_column

_USES = ("output", "produced", "up", "down", "attributed", "stored", "emptied", "refilled")


def profit_findings(
    day: Day,
    offers: Offers,
    runs: Runs,
    solution: Solution,
    prices: Prices,
    free: np.ndarray,
    label: str,
    own_room: dict[str, np.ndarray] | None = None,
) -> Findings:
    """`free` says in which hours each resource could have moved. `label` names the prices.

    With `own_room` each period stands alone within that room, as the binding period of a real-time run does, and
    awards share no ramp.
    """
    moves = _moves(day, offers, solution, prices)
    moves = moves[free[moves["hour"], moves["resource"]] & (moves["room_mw"] > 0)]
    # Most resources have no move that pays even before their ramps and other limits are counted.
    tied = moves["resource"] if own_room is None else moves["resource"] * len(free) + moves["hour"]
    moves = moves[tied.isin(tied[moves["gain"] > 0])]
    if moves.empty:
        return
    matrix, room = _limits(day, moves, own_room or room_mw(day, offers, runs, solution), own_room is None)
    best = linprog(-moves["gain"], matrix, room, bounds=np.c_[np.zeros(len(moves)), moves["room_mw"]])
    gains = np.zeros_like(solution.output_mw)
    np.add.at(gains, (moves["hour"], moves["resource"]), moves["gain"] * best.x)
    yield from where(
        gains.sum(axis=0) > MONEY_TOLERANCE,
        lambda r: (
            f"at the {label}prices {day.resources[r]} could earn ${gains[:, r].sum():,.2f} more, "
            f"most of all in hour {gains[:, r].argmax() + 1}"
        ),
    )


def _moves(day: Day, offers: Offers, solution: Solution, prices: Prices) -> pd.DataFrame:
    """Each way to raise or lower a step or an award: its room, its gain a MW, and what a MW adds to each of `_USES`."""
    steps = offers.steps[offers.may_run[offers.steps["hour"], offers.steps["resource"]]]
    unit_hour = steps["hour"], steps["resource"]
    charges = steps["end_mw"].to_numpy() <= 0
    levels = day.priced.storage_levels
    permitted = np.where(charges, *(day.by_resource(levels, may)[unit_hour] for may in ("may_charge", "may_discharge")))
    stores, efficiency = is_storage(day)[steps["resource"]], storage_column(day, "efficiency")
    energy = steps[["hour", "resource"]].assign(
        mw=used_mw(steps, solution.output_mw),
        offered_mw=steps["end_mw"] - steps["start_mw"],
        margin=prices["lmp"][:, day.at_resources][unit_hour] - steps["price"],
        output=1.0,
        produced=1.0 * ~charges,
        stored=-np.where(charges, efficiency[steps["resource"]], 1.0) * stores,
    )[~stores | (permitted > 0)]
    reserves = solution.reserves.assign(up=solution.reserves["is_up"] * 1.0, down=~solution.reserves["is_up"] * 1.0)
    reserves["emptied"] = reserves["up"] * reserves["sustain_h"]
    reserves["refilled"] = reserves["down"] * reserves["sustain_h"] * efficiency[reserves["resource"]]
    awards = pd.concat([reserves.drop(columns="is_up"), solution.attributions.assign(attributed=1.0)])
    awards = awards.assign(margin=awards["price"] - awards["cost"])
    held = pd.concat([energy, awards], ignore_index=True).fillna(0.0)

    def moved(sign: float, room: pd.Series) -> pd.DataFrame:
        uses = {use: sign * held[use] for use in _USES}
        gain = day.inputs.periods.integrate(sign * held["margin"] - PRICE_TOLERANCE, held["hour"].to_numpy(int))
        return held[["hour", "resource"]].assign(gain=gain, room_mw=room - MW_TOLERANCE, **uses)

    return pd.concat([moved(1, held["offered_mw"] - held["mw"]), moved(-1, held["mw"])], ignore_index=True)


def _limits(
    day: Day, moves: pd.DataFrame, room: dict[str, np.ndarray], are_linked: bool
) -> tuple[sparse.csr_array, np.ndarray]:
    """Rows such that matrix @ MW moved <= room. A limit that is passed already may not be passed further."""
    resource, resources = pd.factorize(moves["resource"])
    hours = len(room["minimum"])
    place = moves["hour"].to_numpy() * len(resources) + resource, np.arange(len(moves))
    shape = hours * len(resources), len(moves)
    output, produced, up, down, attributed, stored, emptied, refilled = (
        sparse.csr_array((moves[use].to_numpy(), place), shape) for use in _USES
    )
    each = sparse.eye_array(len(resources))
    has_last_mw = np.ones((hours, len(resources)))
    has_last_mw[0] = day.inputs.resources["initial_mw"].notna().to_numpy()[resources]
    rise = sparse.diags_array(has_last_mw.ravel()) @ sparse.kron(np.eye(hours) - np.eye(hours, k=-1), each) @ output
    rise, earlier = (rise, np.tri(hours)) if are_linked else (output, np.eye(hours))
    so_far = sparse.kron(day.inputs.periods.integrate(earlier), each, format="csr")
    level = so_far @ stored
    attributes = sparse.diags_array(1.0 * (abs(attributed).sum(axis=1) > 0))
    rows = {
        "offered maximum": output + up,
        "minimum": down - output,
        "ramp_up_mw": are_linked * up + rise,
        "ramp_down_mw": are_linked * down - rise,
        "startup_mw": output + up,
        "shutdown_mw": output + up,
        "startup_mw with its offline awards": up,
        "output with its GHG attributions": attributed - attributes @ produced,
        "max_energy_mwh": so_far @ produced,
        "energy_mwh": level + refilled,
        "least stored energy": -level,
        "stored energy with its up awards": emptied - level,
    }
    left = np.concatenate([room[limit][:, resources].ravel() for limit in rows])
    matrix = sparse.vstack(list(rows.values()), format="csr")
    applies = np.isfinite(left) & (np.diff(matrix.indptr) > 0)
    return matrix[applies], (left[applies] - MW_TOLERANCE).clip(min=0)

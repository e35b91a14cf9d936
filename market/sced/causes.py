"""Why the price at a marginal unit differs from its offer: the duals of the unit's own rows."""

import numpy as np

from market.lp.program import Program
from market.lp.solver import TIGHT_WITHIN, Solution
from network.arrays import Floats, Ints

CAUSES = ("reserves", "ramp_in", "ramp_out", "start_or_stop", "storage", "energy_limit", "ghg", "held")
# For each family of rows, the cause where a step has a positive entry in it, and where it has a negative one.
# A ramp row holds one period's output less that of the period before.
_BY_FAMILY = {
    **dict.fromkeys(("headroom", "footroom", "offline_limit"), ("reserves", "reserves")),
    **dict.fromkeys(("ramp_up", "rolling_ramp", "no_downward_response"), ("ramp_in", "ramp_out")),
    "ramp_down": ("ramp_out", "ramp_in"),
    **dict.fromkeys(("startup_and_shutdown", "rolling_stop"), ("start_or_stop", "start_or_stop")),
    **dict.fromkeys(("stored_energy", "storage_mode"), ("storage", "storage")),
    "energy_limit": ("energy_limit", "energy_limit"),
    "attribution_limit": ("ghg", "ghg"),
    "held_schedule": ("held", "held"),
}
_NOISE = 1e-8


def step_causes(program: Program, solution: Solution, columns: Ints) -> Floats:
    """Cause x partly used step: what each cause adds to the step's cost, to give what its output earns."""
    added = np.zeros((len(CAUSES), len(columns)))
    if not len(columns):
        return added
    families, sizes = zip(*program.row_families, strict=True)
    causes = [_BY_FAMILY.get(family) for family in families]
    by_family = np.array([[CAUSES.index(name) for name in pair] if pair else [-1, -1] for pair in causes])
    is_own, ends = (by_family[:, 0] >= 0).repeat(sizes), np.cumsum(sizes)

    def entries(rows: Ints) -> tuple[Ints, Ints, Floats, Ints]:
        matrix = program.matrix(rows)[:, columns].tocoo()
        row = rows[matrix.row]
        return row, matrix.col, matrix.data, by_family[np.searchsorted(ends, row, "right"), (matrix.data < 0) * 1]

    duals = program.padded_duals(solution.duals)
    if len(priced := np.flatnonzero(is_own & (abs(duals) > _NOISE))):
        row, step, entry, cause = entries(priced)
        np.add.at(added, (cause, step), -duals[row] * entry)

    # The presolve turns a row with one free step into a bound. Its dual is then that step's reduced cost.
    profit = (program.column_prices(duals) - program.cost)[columns]
    if (abs(profit) > TIGHT_WITHIN).any():
        activity = program.activity(solution.values)
        at_upper, at_lower = (abs(bound - activity) < TIGHT_WITHIN for bound in (program.row_upper, program.row_lower))
        row, step, entry, cause = entries(np.flatnonzero(is_own & (at_upper | at_lower)))
        stops = np.where(entry * profit[step] > 0, at_upper[row], at_lower[row])
        stopped, first = np.unique(step[stops], return_index=True)
        added[cause[stops][first], stopped] += profit[stopped]
    return np.where(abs(added) > _NOISE, added, 0.0)

"""The limits to publish: those with a shadow price, and those that the dispatch exceeds."""

import numpy as np
import pandas as pd

from market.limits.enforced import Enforced
from market.limits.rows import KEY, LimitRows, derive_rows, joined
from market.solved import Duals, Schedule

_EXCEEDED_BY_MW = 1e-5


def reported_limits(enforced: Enforced, schedule: Schedule, duals: Duals) -> LimitRows:
    """Of an exceeded element, the worst case is listed, and the base case if that is exceeded too."""
    states, priced = enforced.states(schedule.site_mw), duals.binding
    excused_mw = np.full(enforced.violation_column.shape, _EXCEEDED_BY_MW)
    base = enforced.security.exceeded(states, schedule.award_mw, excused_mw, base_only=True)
    # A priced row that is as far over as any other already tells the worst.
    over_mw = priced.flows_mw(states, schedule.award_mw) - priced.keys["limit_mw"].to_numpy()
    np.maximum.at(excused_mw, (priced.hour, priced.keys["element"].to_numpy()), over_mw + _EXCEEDED_BY_MW)
    worst = enforced.security.exceeded(states, schedule.award_mw, excused_mw)
    keys = pd.concat([priced.keys, base, worst]).drop_duplicates(KEY).iloc[len(priced) :]

    limits = joined([priced, derive_rows(enforced.elements, enforced.scenarios, keys)[0]])
    limits.keys["flow_mw"] = limits.flows_mw(states, schedule.award_mw)
    limits.keys["shadow_price"] = np.pad(duals.shadow_price, (0, len(limits) - len(priced)))
    return limits[np.lexsort([limits.keys[column] for column in reversed(KEY)])]

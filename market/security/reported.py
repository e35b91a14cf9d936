"""The limits to publish: those with a shadow price, and those that the dispatch exceeds."""

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.sced.readings import Duals, Schedule
from market.security.active import ActiveConstraints
from market.security.elements import element_names
from market.security.rows import KEY, LimitRows, derive_rows, joined

_EXCEEDED_BY_MW = 1e-5


def reported_limits(active: ActiveConstraints, schedule: Schedule, ex_post: Duals, ex_ante: Duals) -> LimitRows:
    """Of an exceeded element, the worst case is listed, and the base case if that is exceeded too."""
    states, priced = active.states(schedule.injection_mw), joined([ex_post.binding, ex_ante.binding])
    priced = priced[~priced.keys.duplicated(KEY).to_numpy()]
    allowed_mw = np.full(active.violation_column.shape, _EXCEEDED_BY_MW)
    base = active.analysis.exceeded(states, schedule.award_mw, allowed_mw, base_only=True)
    # A priced row that is as far over as any other already tells the worst.
    over_mw = priced.flows_mw(states, schedule.award_mw) - priced.keys["limit_mw"].to_numpy()
    np.maximum.at(allowed_mw, (priced.period, priced.keys["element"].to_numpy()), over_mw + _EXCEEDED_BY_MW)
    worst = active.analysis.exceeded(states, schedule.award_mw, allowed_mw)
    keys = pd.concat([priced.keys, base, worst]).drop_duplicates(KEY).iloc[len(priced) :]

    limits = joined([priced, derive_rows(active.elements, active.scenarios, keys)[0]])
    limits.keys["flow_mw"] = limits.flows_mw(states, schedule.award_mw)
    for column, duals in ("shadow_price", ex_post), ("ex_ante_shadow_price", ex_ante):
        shadow_prices = duals.binding.keys[KEY].assign(price=duals.shadow_price)
        limits.keys[column] = limits.keys[KEY].merge(shadow_prices, how="left")["price"].fillna(0.0)
    return limits[np.lexsort([limits.keys[column] for column in reversed(KEY)])]


def limit_names(market: Market, limits: LimitRows) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "hour": limits.period + 1,
            "constraint_name": element_names(market).to_numpy()[limits.keys["element"].to_numpy(int)],
            "contingency": market.network.cases.names[limits.keys["case"].to_numpy(int)],
            "direction": limits.keys["direction"].to_numpy(int),
        }
    )

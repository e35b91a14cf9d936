"""The limits to publish: those with a shadow price, and those that the dispatch exceeds."""

import numpy as np
import pandas as pd

from market.assembly import Market
from market.limits.elements import element_names
from market.limits.enforced import Enforced
from market.limits.rows import KEY, LimitRows, derive_rows, joined
from market.solved import Duals, Schedule

_EXCEEDED_BY_MW = 1e-5


def reported_limits(enforced: Enforced, schedule: Schedule, ex_post: Duals, ex_ante: Duals) -> LimitRows:
    """Of an exceeded element, the worst case is listed, and the base case if that is exceeded too."""
    states, priced = enforced.states(schedule.site_mw), joined([ex_post.binding, ex_ante.binding])
    priced = priced[~priced.keys.duplicated(KEY).to_numpy()]
    excused_mw = np.full(enforced.violation_column.shape, _EXCEEDED_BY_MW)
    base = enforced.security.exceeded(states, schedule.award_mw, excused_mw, base_only=True)
    # A priced row that is as far over as any other already tells the worst.
    over_mw = priced.flows_mw(states, schedule.award_mw) - priced.keys["limit_mw"].to_numpy()
    np.maximum.at(excused_mw, (priced.hour, priced.keys["element"].to_numpy()), over_mw + _EXCEEDED_BY_MW)
    worst = enforced.security.exceeded(states, schedule.award_mw, excused_mw)
    keys = pd.concat([priced.keys, base, worst]).drop_duplicates(KEY).iloc[len(priced) :]

    limits = joined([priced, derive_rows(enforced.elements, enforced.scenarios, keys)[0]])
    limits.keys["flow_mw"] = limits.flows_mw(states, schedule.award_mw)
    for column, duals in ("shadow_price", ex_post), ("ex_ante_shadow_price", ex_ante):
        shadow_prices = duals.binding.keys[KEY].assign(price=duals.shadow_price)
        limits.keys[column] = limits.keys[KEY].merge(shadow_prices, how="left")["price"].fillna(0.0)
    return limits[np.lexsort([limits.keys[column] for column in reversed(KEY)])]


def limit_names(market: Market, limits: LimitRows) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "hour": limits.hour + 1,
            "constraint_name": element_names(market).to_numpy()[limits.keys["element"].to_numpy(int)],
            "contingency": market.network.cases.names[limits.keys["case"].to_numpy(int)],
            "direction": limits.keys["direction"].to_numpy(int),
        }
    )

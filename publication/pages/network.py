"""The rows behind a day's map and explanations, as they are stored: the views would repeat names in every hour."""

from datetime import date
from pathlib import Path

import pandas as pd

from publication.explain.causes import marginal_offers
from publication.lookup import THIS, find_revision
from publication.store import reading

MOST_SHIFT_FACTORS = 1_000_000  # so that they take no more than about 4 MB of the page

_AS_STORED = "locations", "branches", "branch_flows", "shift_factor_uses", "dead_buses", "ex_ante_prices"
_OF_AN_OFFER = "hour name kind location mw price idle causes commitment_costs"
# If there are too many, those of the constraints with the largest shadow prices.
_VECTORS = f"""
    WITH worth AS (
        SELECT vector, sum(shadow_price) AS shadow_price FROM (FROM stored.shift_factor_uses WHERE {THIS}) u
        JOIN (FROM stored.binding_constraints WHERE {THIS}) b ON b.hour = u.hour
            AND b.constraint_name = u.constraint_name AND b.contingency IS NOT DISTINCT FROM u.contingency
        WHERE shadow_price > 0 GROUP BY vector
    ), kept AS (
        SELECT vector FROM worth
        JOIN (SELECT vector, count(*) AS size FROM stored.shift_factor_vectors WHERE {THIS} GROUP BY 1) USING (vector)
        QUALIFY sum(size) OVER (ORDER BY shadow_price / size DESC, vector) <= $most
    )
    SELECT vector, location_id, factor FROM stored.shift_factor_vectors SEMI JOIN kept USING (vector) WHERE {THIS}"""


def network_tables(root: Path, day: date, revision: int, real_time: bool = False) -> dict[str, pd.DataFrame]:
    with reading(root, real_time) as db:
        found = find_revision(db, day, revision)
        query = "SELECT * EXCLUDE (operating_day, revision) FROM stored.{} WHERE " + THIS
        tables = {name: found.execute(query.format(name)).df() for name in _AS_STORED}
        members = f"SELECT DISTINCT location, bus FROM stored.weights WHERE {THIS} AND weight > 0 ORDER BY ALL"
        return tables | {
            "shift_factor_vectors": found.execute(_VECTORS, most=MOST_SHIFT_FACTORS).df(),
            "explained_offers": pd.DataFrame(marginal_offers(found), columns=_OF_AN_OFFER.split()),
            "members": found.execute(members).df(),
        }

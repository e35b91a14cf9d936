"""What lies between each marginal offer and the price where it sits, and the shortages that set prices."""

from collections import defaultdict

from publication.lookup import THIS, Revision, Row
from publication.store.schema import CAUSES

NEGLIGIBLE = 5e-7  # $/MWh
_UNEXPLAINED = 1e-4  # $/MWh; less than this is the solver's tolerance
_SHORT_MW = 1e-6
_WHEN = f"{THIS} AND hour = coalesce($hour, hour)"
# Each cause in words, where it raises the price above the offer and where it lowers it.
_WORDS = {
    "reserves": ("the reserve that it gives up to make more", "the downward reserve that more output lets it hold"),
    "ramp_in": ("its ramp limit up from the {period} before", "its ramp limit down from the {period} before"),
    "ramp_out": ("its ramp limit down to the next {period}", "its ramp limit up to the next {period}"),
    "start_or_stop": ("its limit just after a start or before a stop",) * 2,
    "storage": ("the value of its stored energy", "the value of room in its store"),
    "energy_limit": ("its daily energy limit",) * 2,
    "ghg": ("what it earns from GHG attribution",) * 2,
    "held": ("being held at its schedule",) * 2,
    "source": ("the price at its source, since it bids for the difference",) * 2,
    "unrecorded": ("a ramp, storage, reserves or GHG: this revision does not record which",) * 2,
}
_SHARED_WITH_RESERVES = ("reserves", "ramp_in", "start_or_stop")


def marginal_offers(found: Revision, hour: int | None = None) -> list[Row]:
    """The partly used steps of one period or of all, each with the price where it sits.

    `causes` add up to that price less the offer. `commitment_costs` are the parts of a fast-start unit's offer.
    An idle unit is used in the pricing solve alone.
    """
    query = f"""SELECT o.hour, name, kind, location, mw, price, lmp, energy, coalesce(NOT committed, false) AS idle,
            [{", ".join(f"by_{cause}" for cause in CAUSES)}] AS causes,
            if(abs(price - adjusted_price) < 1e-9 AND startup_part NOTNULL,
                {{'startup': startup_part, 'min_gen': min_gen_part}}, NULL) AS commitment_costs
        FROM (FROM stored.marginal_offers WHERE {_WHEN}) o
        LEFT JOIN (FROM stored.prices WHERE {_WHEN}) USING (hour, location)
        LEFT JOIN (FROM stored.fast_start_prices WHERE {_WHEN}) f
            ON f.hour = o.hour AND f.resource = o.name AND kind = 'resource'
        ORDER BY o.hour, price, name"""
    offers, awards = found.rows(query, hour=hour), _priced_awards(found, hour)
    return [row | {"causes": _causes(row, awards[row["hour"], row["name"]], found.period)} for row in offers]


def _priced_awards(found: Revision, hour: int | None) -> dict[tuple[int, str], list[Row]]:
    """By period and marginal resource: the products that it holds, or else those that it offers, which have a price."""
    query = f"""SELECT hour, resource, product, mw, price FROM (FROM stored.reserve_awards WHERE {_WHEN}) a
        SEMI JOIN (SELECT hour, name AS resource FROM stored.marginal_offers WHERE {_WHEN}) USING (hour, resource)
        WHERE abs(price) > {NEGLIGIBLE}
        QUALIFY mw > {_SHORT_MW} OR max(mw) OVER (PARTITION BY hour, resource) <= {_SHORT_MW}
        ORDER BY price DESC, product"""
    awards = defaultdict(list)
    for row in found.rows(query, hour=hour):
        awards[row.pop("hour"), row.pop("resource")].append(row)
    return awards


def _causes(offer: Row, awards: list[Row], period: str) -> list[Row]:
    if offer["lmp"] is None:
        return []
    amounts = {cause: amount or 0.0 for cause, amount in zip(CAUSES, offer["causes"], strict=True)}
    if abs(rest := offer["lmp"] - offer["price"] - sum(amounts.values())) > _UNEXPLAINED:
        amounts["source" if offer["kind"] == "bid" else "unrecorded"] = rest
    causes = []
    for cause, amount in sorted(amounts.items(), key=lambda item: -abs(item[1])):
        if abs(amount) <= _UNEXPLAINED / 2:
            continue
        words, products = _WORDS[cause][amount < 0].format(period=period), []
        if cause in _SHARED_WITH_RESERVES and (products := awards):
            paid = ", ".join(f"{award['product']} at {award['price']:,.2f}" for award in awards)
            words += f" ({paid})" if cause == "reserves" else f", shared with its reserve ({paid})"
        causes.append({"cause": cause, "amount": amount, "words": words, "reserves": products})
    return causes


def shortages(found: Revision, hour: int) -> list[Row]:
    """What is short or in surplus in a period, with the price that it sets."""
    query = f"""SELECT kind, name, mw, price FROM stored.marginal_offers
            WHERE {_WHEN} AND kind IN ('unserved', 'surplus')
        UNION ALL SELECT 'reserve', requirement, shortfall_mw, price FROM stored.reserve_prices
            WHERE {_WHEN} AND shortfall_mw > {_SHORT_MW} AND price > {NEGLIGIBLE}
        UNION ALL SELECT 'transmission', constraint_name, max(violation_mw), sum(shadow_price)
            FROM stored.binding_constraints WHERE {_WHEN}
            GROUP BY constraint_name HAVING max(violation_mw) > {_SHORT_MW}
        ORDER BY price DESC, name"""
    return found.rows(query, hour=hour)

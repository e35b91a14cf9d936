"""Shadow prices rebuild congestion, by the published shift factors and by the audit's own, and the rent agrees."""

import numpy as np
import pandas as pd
from scipy import sparse

from quality.audit.cases import Cases, Sums, caused_by, factors_of
from quality.audit.day import Day, hours_of, positions
from quality.audit.findings import MONEY_TOLERANCE, PRICE_TOLERANCE, Findings, unequal
from quality.audit.places import Hour, by_location


def charged_weights(hours: list[Hour], cases: Cases, rows: pd.DataFrame) -> list[Sums]:
    none, numbers = cases.charged(hours[0], rows[:0]), hours_of(rows)
    return [cases.charged(hour, rows[now]) if (now := numbers == hour.number).any() else none for hour in hours]


def congestion_findings(day: Day, hours: list[Hour], charged: dict[str, list[Sums]]) -> Findings:
    """`charged` is keyed as `Day.both_prices` is."""
    rebuilt = {
        (label, "the network"): -np.array([factors_of(*each)[0] for each in zip(hours, weights, strict=True)])
        for label, weights in charged.items()
    }
    for (label, source), wanted in (rebuilt | {("", "the shift factors"): _from_published(day)}).items():
        yield from unequal(
            day.both_prices[label]["congestion"],
            wanted * day.is_published,
            PRICE_TOLERANCE,
            lambda h, n, label=label, source=source: (
                f"against {source}, {label}congestion at {day.locations[n]} in hour {h + 1}"
            ),
        )
    gates, names = day.inputs.flowgates, pd.Index(day.inputs.flowgates["flowgate"].unique())
    parts = gates.merge(day.priced.binding_constraints, left_on="constraint", right_on="constraint_name")
    for column in "shadow_price", "ex_ante_shadow_price":
        yield from unequal(
            day.table(day.priced.flowgate_prices, "flowgate", names, column),
            day.table(parts.assign(part=parts["weight"] * parts[column]), "flowgate", names, "part"),
            PRICE_TOLERANCE,
            lambda h, n, column=column: f"the {column} of flowgate {names[n]} in hour {h + 1}",
        )


def _from_published(day: Day) -> np.ndarray:
    keys, factors = ["hour", "constraint_name", "contingency"], day.priced.shift_factors
    uses, vectors = factors.uses.merge(day.priced.binding_constraints, on=keys), factors.vectors
    count = 1 + max(vectors["vector"].to_numpy(int).max(initial=0), uses["vector"].to_numpy(int).max(initial=0))
    place = vectors["vector"].to_numpy(int), positions(day.locations, vectors["location"])
    congestion = np.zeros((len(day.inputs.periods), len(day.locations)))
    for sizes, entries in (1.0, vectors["factor"].to_numpy(float)), (uses["offset"], np.ones(len(vectors))):
        charges = (uses["shadow_price"] * sizes).to_numpy(float)
        by_hour = sparse.csr_array((charges, (hours_of(uses), uses["vector"].to_numpy(int))), (len(congestion), count))
        congestion -= (by_hour @ sparse.csr_array((entries, place), (count, len(day.locations)))).toarray()
    return congestion


def rent_findings(day: Day, hours: list[Hour], charged: list[Sums]) -> Findings:
    """The rent as the settlement collects it, and as shadow prices times the flows that settled schedules cause."""
    lines = day.priced.settlements
    located = lines[lines["kind"].isin(["resource", "demand"])]
    located_mw = day.inputs.periods.per_hour(day.table(located, "name", day.locations, "mwh").T).T
    settled_mw = located_mw + by_location(day, day.bids, "cleared_mw")
    from_flows = [
        weights @ caused_by(hour, settled_mw[hour.number], hour.dc_line_mw)
        - factors_of(hour, weights)[1] @ hour.dc_line_mw  # each DC line's MW times the congestion across it
        for hour, weights in zip(hours, charged, strict=True)
    ]
    for way, wanted in (
        ("the settlements", -day.by_hour(lines, lines["congestion"])),
        ("the flows", day.integrate(np.array(from_flows))),
    ):
        yield from unequal(
            day.total("congestion_rent"),
            wanted,
            MONEY_TOLERANCE,
            lambda h, way=way: f"against {way}, the congestion rent of hour {h + 1}",
        )

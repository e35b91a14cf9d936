"""Rules of offers, bids and reserve demand curves. Their rows come sorted by name, hour and mw."""

import numpy as np
import pandas as pd

from inputs.findings import Findings
from inputs.limits import MAX_STEPS
from inputs.tables.merge import starts_of_runs

_ROUNDING = 0.001 - 1e-9  # $/MWh; a drop of exactly a tenth of a cent is refused, however its floats subtract


def checked_offers(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    return _levelled(rows, "resource", np.ones(len(rows)), findings)


def checked_bids(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    if rows.empty:
        return rows
    nowhere = (rows["source"] == "") & (rows["sink"] == "")
    remedy = "Give a source to sell, a sink to buy, or both for a bilateral transaction."
    findings.refuse(rows[nowhere], "source", "{bid} has neither a source nor a sink.", remedy)
    circular = ~nowhere & (rows["source"] == rows["sink"])
    findings.refuse(rows[circular], "sink", "{bid} has {sink} as both source and sink.", remedy)
    rows = rows.assign(faulty=rows["faulty"] | nowhere | circular)
    rows = _refuse_changes(rows, "bid", ["source", "sink", "virtual", "participant"], findings)
    findings.refuse(
        rows[rows["price"].isna() & rows["price"].shift().notna() & ~starts_of_runs(rows, ["bid", "hour"])],
        "price",
        "{bid} has a step with no price above one that has a price.",
        "Give it a price. Only the first MW of a bid can be fixed.",
    )
    return _levelled(rows, "bid", np.where(rows["sink"] == "", 1.0, -1.0), findings)


def checked_reserve_demand(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = _refuse_changes(rows, "requirement", ["products", "zone"], findings)
    return _levelled(rows, "requirement", -np.ones(len(rows)), findings)


def _levelled(rows: pd.DataFrame, name: str, direction: np.ndarray, findings: Findings) -> pd.DataFrame:
    """Prices must rise where `direction` is 1, and fall where it is -1. A slip by rounding is levelled."""
    if rows.empty:
        return rows
    curve = np.cumsum(starts_of_runs(rows, [name, "hour"]))
    signed = rows["price"] * direction
    by_curve = signed.groupby(curve)
    findings.refuse(
        rows[by_curve.cumcount() == MAX_STEPS],
        "mw",
        f"{{{name}}} has more than the limit of {MAX_STEPS:,} steps in an hour.",
        "Join steps of nearly the same price.",
    )
    level = by_curve.cummax()
    wrong = level - signed >= _ROUNDING
    for sign, moves, may in (1, "falls", "fall"), (-1, "rises", "rise"):
        findings.refuse(
            rows.assign(before=level * direction)[wrong & (direction == sign)],
            "price",
            f"The price of {{{name}}} {moves} from {{before}} to {{price}} in the step up to {{mw}} MW.",
            f"It may not {may} as mw grows. The mw of a step is the total up to its end.",
        )
    return rows.assign(price=level * direction + 0.0)


def _refuse_changes(rows: pd.DataFrame, name: str, columns: list[str], findings: Findings) -> pd.DataFrame:
    """All rows of one name must agree in `columns`. Returns them with the names that do not marked as faulty."""
    if rows.empty:
        return rows
    starts = starts_of_runs(rows, [name])
    first = rows.take(np.flatnonzero(starts)[np.cumsum(starts) - 1]).reset_index(drop=True)
    differs = rows[columns] != first[columns]
    for column in columns:
        findings.refuse(
            rows.assign(first=first[column], first_row=first["row"])[differs[column]],
            column,
            f"{{{name}}} has {{{column}}} here, but {{first}} in row {{first_row}}.",
            f"Make them the same, or give each {name} its own name.",
        )
    return rows.assign(faulty=rows["faulty"] | rows[name].isin(rows.loc[differs.any(axis=1), name]))

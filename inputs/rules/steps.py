"""Rules of offers, bids and reserve demand curves. Their rows come sorted by name, hour and mw."""

import numpy as np
import pandas as pd

from inputs.findings import Findings
from inputs.limits import MAX_STEPS
from inputs.tables.merge import group_numbers

_ROUNDING = 0.001 - 1e-9  # $/MWh; a drop of exactly a tenth of a cent is refused, however its floats subtract


def checked_offers(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    return _monotonic(rows, "resource", np.ones(len(rows)), findings)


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
    fixed_above_priced = rows["price"].isna() & rows["price"].shift().notna() & rows.duplicated(["bid", "hour"])
    problem = "{bid} has a step with no price above one that has a price."
    remedy = "Give it a price. Only the first MW of a bid can be fixed."
    findings.refuse(rows[fixed_above_priced], "price", problem, remedy)
    return _monotonic(rows, "bid", np.where(rows["sink"] == "", 1.0, -1.0), findings)


def checked_reserve_demand(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = _refuse_changes(rows, "requirement", ["products", "zone"], findings)
    return _monotonic(rows, "requirement", -np.ones(len(rows)), findings)


def _monotonic(rows: pd.DataFrame, name: str, direction: np.ndarray, findings: Findings) -> pd.DataFrame:
    """Prices must rise where `direction` is 1, and fall where it is -1. A slip by rounding is levelled."""
    if rows.empty:
        return rows
    signed = rows["price"] * direction
    by_curve = signed.groupby(group_numbers(rows, [name, "hour"]))
    problem = f"{{{name}}} has more than the limit of {MAX_STEPS:,} steps in an hour."
    findings.refuse(rows[by_curve.cumcount() == MAX_STEPS], "mw", problem, "Join steps of nearly the same price.")
    level = by_curve.cummax()
    wrong = level - signed >= _ROUNDING
    for sign, verb in (1, "fall"), (-1, "rise"):
        problem = f"The price of {{{name}}} {verb}s from {{before}} to {{price}} in the step up to {{mw}} MW."
        remedy = f"It may not {verb} as mw grows. The mw of a step is the total up to its end."
        findings.refuse(rows.assign(before=level * direction)[wrong & (direction == sign)], "price", problem, remedy)
    return rows.assign(price=level * direction + 0.0)


def _refuse_changes(rows: pd.DataFrame, name: str, columns: list[str], findings: Findings) -> pd.DataFrame:
    """All rows of one name must agree in `columns`. Returns them with the names that do not marked as faulty."""
    if rows.empty:
        return rows
    first = rows.groupby(name)[[*columns, "row"]].transform("first")
    differs = rows[columns] != first[columns]
    for column in columns:
        changed = rows.assign(first=first[column], first_row=first["row"])[differs[column]]
        problem = f"{{{name}}} has {{{column}}} here, but {{first}} in row {{first_row}}."
        findings.refuse(changed, column, problem, f"Make them the same, or give each {name} its own name.")
    return rows.assign(faulty=rows["faulty"] | rows[name].isin(rows.loc[differs.any(axis=1), name]))

"""Each name stands for one thing, and each thing has one name."""

import unicodedata
from collections.abc import Collection

import pandas as pd

from inputs.findings import Findings

ONE_NAMESPACE = "buses, resources and locations share one set of names."
# Names that are declared by using them, where a typo would quietly make a second thing.
_SELF_DECLARED = (
    ("buses", "area"),
    ("buses", "ghg_area"),
    ("bids", "bid"),
    ("demand", "participant"),
    ("contingencies", "contingency"),
    ("reserve_demand", "requirement"),
    ("flowgates", "flowgate"),
)


def check_spellings(tables: dict[str, pd.DataFrame], findings: Findings) -> None:
    for table, column in _SELF_DECLARED:
        refuse_near_spellings(tables[table], column, findings)


def refuse_near_spellings(rows: pd.DataFrame, column: str, findings: Findings) -> None:
    plain = {name: unicodedata.normalize("NFKC", name).casefold().removesuffix(".") for name in rows[column].unique()}
    if len(set(plain.values())) < len(plain):
        spellings = rows.sort_values(["file", "row"]).drop_duplicates(column)
        first = spellings.groupby(spellings[column].map(plain))[column].transform("first")
        problem = f"{{{column}}} differs from {{first}} only in how it is typed."
        remedy = "Spell it one way, or give the two names that are unlike."
        findings.refuse(spellings.assign(first=first)[spellings[column] != first], column, problem, remedy)


def refuse_taken(rows: pd.DataFrame, name: str, taken: Collection, kind: str, remedy: str, findings: Findings) -> None:
    findings.refuse(rows[rows[name].isin(taken)], name, f"{{{name}}} is also the name of a {kind}.", remedy)

"""Names that are declared by using them, where a slip would quietly make a second thing."""

import unicodedata

import pandas as pd

from inputs.findings import Findings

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
        rows = tables[table]
        plain = {
            name: unicodedata.normalize("NFKC", name).casefold().removesuffix(".") for name in rows[column].unique()
        }
        if len(set(plain.values())) < len(plain):
            spellings = rows.sort_values(["file", "row"]).drop_duplicates(column)
            first = spellings.groupby(spellings[column].map(plain))[column].transform("first")
            findings.refuse(
                spellings.assign(first=first)[spellings[column] != first],
                column,
                f"{{{column}}} differs from {{first}} only in how it is typed.",
                "Spell it one way, or give the two names that are unlike.",
            )

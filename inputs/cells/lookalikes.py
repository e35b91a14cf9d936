"""Tell a misspelt or misplaced column, which must be refused, from a user's own, which may be ignored."""

import re

from inputs.spelling import edit_distance, is_typo, squash, words
from inputs.tables.model import Table
from inputs.tables.schemas import TABLES

# Words that say nothing of which column is meant.
_FILLERS = {"mw", "mwh", "kw", "kwh", "gw", "gwh", "h", "hr", "hrs", "hours", "usd", "per", "is", "rate", "time", "pct"}
# What other tools and the ISOs call our columns.
_OTHER_NAMES = {
    "hour": "hb hourbeginning hourstarting period interval time timestamp datetime intervalstart intervalend snapshot",
    "interval": "period time timestamp datetime snapshot quarter minute",
    "location": "bus node pnode",
    "min_mw": "pmin ecomin pminpu lsl lowerlimit minoutput minpower mingen minload",
    "max_mw": "pmax ecomax pmaxpu pnom hsl capacity upperlimit limit maxoutput maxpower available availability",
    "min_gen_cost": "noload noloadcost minloadcost standbycost",
    "min_up_h": "mut minrun minruntime",
    "min_down_h": "mdt",
    "commitment": "mustrun status committed commitstatus",
    "in_service": "status outage closed open",
    "normal_mw": "rating ratea limit capacity snom",
    "x": "reactance xpu",
    "r": "resistance rpu",
    "emergency_mw": "rateb ratec",
    "price": "cost bidprice offerprice",
    "factor": "coefficient coef coeff weight sign direction multiplier",
    "weight": "factor share",
    "shortage_cost": "penalty penaltyprice",
    "participant": "marketparticipant",
}


def intended_column(header: str, table: Table, present: set[str]) -> str | None:
    """The column of `table` that an unknown header was probably meant to be."""
    priced = (column.name for column in table.columns if not column.is_label)
    names = sorted(priced, key=lambda name: edit_distance(header, name))
    numbered = re.sub(r"\d+", "", squash(header))
    for name in names:
        if numbered == squash(name):  # price2, or the price.1 that a repeated column becomes
            return name
        if name in present:
            if len(name) > 4 and edit_distance(header, name) <= 1:
                return name
        elif is_typo(header, name) or _same_words(header, name):
            return name
    bare = {squash(header), "".join(_key_words(header))}
    return next((name for name in names if name not in present and bare & {*_OTHER_NAMES.get(name, "").split()}), None)


def tables_with_column(header: str) -> list[str]:
    """The tables in which this is a quantity or a switch. A name, such as `zone`, may be there for the reader."""
    return [
        table.name
        for table in TABLES.values()
        for column in table.columns
        if squash(column.name) == squash(header) and (not column.is_text or column.name == "commitment")
        if not column.is_label
    ]


def _key_words(text: str) -> list[str]:
    return [word for word in words(text) if word not in _FILLERS]


def _same_words(header: str, name: str) -> bool:
    """As in `ramp`, `Minimum Up Time` or `ramp_limit_up`."""
    typed, right = _key_words(header), _key_words(name)
    if not typed or not right:
        return False
    if is_typo("".join(typed), "".join(right)) and len("".join(right)) > 4:
        return True
    return _all_among(typed, right) or (_all_among(right, typed) and (len(right) > 1 or name in ("hour", "price")))


def _all_among(some: list[str], others: list[str]) -> bool:
    def alike(one: str, other: str) -> bool:
        short, long = sorted((one, other), key=len)
        return long.startswith(short) and (len(short) >= 3 or short == long)

    return all(any(alike(word, other) for other in others) for word in some)

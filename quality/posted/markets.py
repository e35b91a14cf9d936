"""Which market a file's prices belong to: by its content, else by its name, else by --market."""

import re
from pathlib import PurePath

import pandas as pd

from inputs.errors import Fault, InputError
from quality.posted.isos import DAY_AHEAD, REAL_TIME
from quality.posted.table import Table

_NYISO_NAMES = {DAY_AHEAD: "damlbmp", REAL_TIME: "rtlbmp"}
_OTHER_NAMES = {
    DAY_AHEAD: r"day.?ahead|(?<![a-z])dam?(?![a-z])",
    REAL_TIME: r"real.?time|(?<![a-z])rt[cdm]?(?![a-z])",
}


def file_names(file: str) -> list[str]:
    """The file's own name, and that of its archive if it is in one. A folder's name may mean anything."""
    *folders, name = PurePath(file.lower()).parts
    return [name, *(folder for folder in folders if folder.endswith(".zip"))]


def with_markets(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Fill in the `market` that the content leaves empty, and keep the rows of the one that was asked for."""
    if (unknown := rows["market"] == "").any():
        rows = rows.assign(market=rows["market"].mask(unknown, _market_by_name(table)))
    asked = table.given.market
    if not asked or rows.empty:
        return rows
    if not (rows["market"] == asked).any():
        problem = f"These are {rows['market'].iloc[0]} prices, and --market says {asked}."
        raise InputError(Fault(table.file, problem, "Load this file without --market."))
    return rows[rows["market"] == asked]


def _market_by_name(table: Table) -> str:
    """NYISO's own names outrank --market, which may have been meant for another file of the same command."""
    market = _named(table.file, _NYISO_NAMES) or table.given.market or _named(table.file, _OTHER_NAMES)
    if not market:
        problem = "Neither its content nor its name says whether these are day-ahead or real-time prices."
        raise InputError(Fault(table.file, problem, "Add --market day-ahead or --market real-time."))
    return market


def _named(file: str, patterns: dict[str, str]) -> str | None:
    for name in file_names(file):
        if found := [market for market, pattern in patterns.items() if re.search(pattern, name)]:
            return found[0] if len(found) == 1 else None
    return None

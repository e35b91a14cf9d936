"""Where each value stands in a RAW record, and what it is when left out. Names are those of the PSS/E manual."""

import numpy as np
import pandas as pd

from network.files.psse.lines import EMPTY, QUOTE, Line
from network.files.psse.records import RawFile

_NEEDED = None
_DEPENDS = np.nan  # on other values, so the reader fills it
_TEXT = ""
_ABSENT = 9999  # the place of a field that a version does not have
# The place from 0, or else the place from each version on; then the default.
LAYOUTS: dict[str, dict[str, tuple[int | dict[int, int], float | str | None]]] = {
    "header": {"IC": (0, 0), "SBASE": (1, 100)},
    "bus": {
        "I": (0, _NEEDED), "NAME": (1, _TEXT), "BASKV": (2, 0), "IDE": (3, 1), "GL": ({29: 4, 31: _ABSENT}, 0),
        "BL": ({29: 5, 31: _ABSENT}, 0), "VM": ({29: 8, 31: 7}, 1),
    },
    "load": {
        "I": (0, _NEEDED), "STATUS": (2, 1), "PL": (5, 0), "QL": (6, 0), "IP": (7, 0), "IQ": (8, 0), "YP": (9, 0),
        "YQ": (10, 0),
    },
    "fixed shunt": {"I": (0, _NEEDED), "STATUS": (2, 1), "GL": (3, 0), "BL": (4, 0)},
    "switched shunt": {
        "I": (0, _NEEDED), "STATUS": ({32: 3, 35: 4}, 1), "BINIT": ({29: 6, 30: 7, 32: 9, 35: 11}, 0),
    },
    "generator": {
        "I": (0, _NEEDED), "QT": (4, 9999), "QB": (5, -9999), "VS": (6, 1), "IREG": (7, 0),
        "STATUS": ({29: 14, 35: 15}, 1),
    },
    "machine": {"ID": (1, _TEXT), "PT": ({29: 16, 35: 17}, 9999), "PB": ({29: 17, 35: 18}, -9999)},
    "branch": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "CKT": (2, _TEXT), "R": (3, 0), "X": (4, _NEEDED), "B": (5, 0),
        "NAME": ({34: 6}, _TEXT), "RATE1": ({29: 6, 34: 7}, 0), "RATE2": ({29: 7, 34: 8}, 0),
        "RATE3": ({29: 8, 34: 9}, 0), "GI": ({29: 9, 34: 19}, 0), "BI": ({29: 10, 34: 20}, 0),
        "GJ": ({29: 11, 34: 21}, 0), "BJ": ({29: 12, 34: 22}, 0), "STATUS": ({29: 13, 34: 23}, 1),
    },
    "system switching device": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "CKT": (2, _TEXT), "X": (3, 0.0001), "RATE1": (4, 0), "RATE2": (5, 0),
        "RATE3": (6, 0), "STATUS": (16, 1), "NAME": (20, _TEXT),
    },
    "transformer": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "K": (2, 0), "CKT": (3, _TEXT), "CW": (4, 1), "CZ": (5, 1), "CM": (6, 1),
        "MAG1": (7, 0), "MAG2": (8, 0), "NAME": (10, _TEXT), "STAT": (11, 1), "ZCOD": (21, 0),
    },
    "1-2": {"R": (0, 0), "X": (1, _NEEDED), "SBASE": (2, 0)},
    "2-3": {"R": (3, 0), "X": (4, _NEEDED), "SBASE": (5, 0)},
    "3-1": {"R": (6, 0), "X": (7, _NEEDED), "SBASE": (8, 0)},
    "winding": {
        "WINDV": (0, _DEPENDS), "NOMV": (1, 0), "ANG": (2, 0), "RATE1": (3, 0), "RATE2": (4, 0), "RATE3": (5, 0),
        "COD": ({29: 6, 34: 15}, 0), "TAB": ({29: 13, 34: 22, 35: 23}, 0),
    },
    "two-terminal dc": {"MDC": (1, 0), "SETVL": (3, 0), "VSCHD": (4, 0)},
    "converter": {"IP": (0, _NEEDED)},
    "vsc dc": {"MDC": (1, 1)},
    "vsc converter": {"IBUS": (0, _NEEDED), "TYPE": (1, _NEEDED), "DCSET": (3, 0), "SMAX": (8, 0)},
    "multi-terminal dc": {"NAME": (0, _TEXT), "NCONV": (1, 0), "MDC": (4, 0), "VCONV": (5, 0), "VCONVN": (7, 0)},
    "multi-terminal converter": {"IB": (0, _NEEDED), "SETVL": (12, 0), "CNVCOD": (15, 1)},
    "facts": {"J": (2, 0), "MODE": (3, 1)},
    "series facts": {
        "NAME": (0, _TEXT), "I": (1, _NEEDED), "PDES": (4, 0), "IMX": (12, 0), "LINX": (13, 0.05), "SET1": (16, 0),
        "SET2": (17, 0),
    },
    "substation": {"LATI": (2, _TEXT), "LONG": (3, _TEXT)},  # as text, since a fault in them harms no price
    "node": {"NI": (0, _NEEDED), "I": (2, _NEEDED), "STATUS": (3, 1)},
    "node switch": {"NI": (0, _NEEDED), "NJ": (1, _NEEDED), "STATUS": (5, 1)},
    "terminal": {"NI": (1, _NEEDED)},
}  # fmt: skip


def field_places(layout: str, version: int) -> dict[str, int]:
    """Of the fields that this version has."""
    places = {}
    for name, (given, _) in LAYOUTS[layout].items():
        by_version = given if isinstance(given, dict) else {0: given}
        places[name] = next((by_version[since] for since in reversed(by_version) if since <= version), _ABSENT)
    return {name: place for name, place in places.items() if place != _ABSENT}


def section_values(raw: RawFile, section: str, layout: str | None = None, line: int = 0) -> pd.DataFrame:
    """The values on one line of each record of a section. The first line's layout has the section's name."""
    return values(raw, layout or section, [record[line] for record in raw.sections.get(section, [])])


def values(raw: RawFile, layout: str, lines: list[Line]) -> pd.DataFrame:
    """The values that `layout` names, indexed by line."""
    index, places = pd.Index([line.number for line in lines], dtype=int), field_places(layout, raw.version)
    columns = {}
    for name, (_, default) in LAYOUTS[layout].items():
        place = places.get(name, _ABSENT)
        given = [fields[place] if place < len(fields) else EMPTY for _, fields in lines]
        if isinstance(default, str):
            columns[name] = np.array(["" if cell == EMPTY else cell.removeprefix(QUOTE) for cell in given], object)
            continue
        cells = np.array(given, object)
        is_given = cells != EMPTY
        if default is _NEEDED and not is_given.all():
            missing = pd.Series(cells, index, name=name)
            raw.source.require(missing, is_given, "The value is missing.", "Give it: it has no default.")
        columns[name] = np.full(len(cells), default or 0.0, dtype=float)
        if is_given.any():
            columns[name][is_given] = raw.source.numbers(pd.Series(cells[is_given], index[is_given], name=name))
    return pd.DataFrame(columns, index)


def identifier(column: pd.Series) -> pd.Series:
    """A column of circuit or machine IDs, which are 1 where they are left out."""
    return column.str.upper().where(column != "", "1")


def code(raw: RawFile, column: pd.Series, first: int, last: int) -> pd.Series:
    """A column of codes, which run from `first` to `last`."""
    known = column.isin(range(first, last + 1))
    raw.source.require(column, known, "{} is not one of its codes.", f"Use a whole number from {first} to {last}.")
    return column

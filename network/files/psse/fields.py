"""Where each value stands in a RAW record, and what it is when left out. Names are those of the PSS/E manual."""

import numpy as np
import pandas as pd

from network.files.psse.records import EMPTY, Line, RawFile

_NEEDED = None
_DEPENDS = np.nan  # on other values, so the reader fills it
# The place from 0, or the places in versions 33, 34 and 35; then the default. Version 32 is as 33.
_LAYOUTS: dict[str, dict[str, tuple[int | tuple[int, int, int], float | None]]] = {
    "header": {"SBASE": (1, 100)},
    "bus": {"I": (0, _NEEDED), "BASKV": (2, 0), "IDE": (3, 1), "VM": (7, 1)},
    "load": {
        "I": (0, _NEEDED), "STATUS": (2, 1), "PL": (5, 0), "QL": (6, 0), "IP": (7, 0), "IQ": (8, 0), "YP": (9, 0),
        "YQ": (10, 0),
    },
    "fixed shunt": {"I": (0, _NEEDED), "STATUS": (2, 1), "GL": (3, 0), "BL": (4, 0)},
    "switched shunt": {"I": (0, _NEEDED), "STATUS": ((3, 3, 4), 1), "BINIT": ((9, 9, 11), 0)},
    "generator": {
        "I": (0, _NEEDED), "QT": (4, 9999), "QB": (5, -9999), "VS": (6, 1), "IREG": (7, 0), "STATUS": ((14, 14, 15), 1),
    },
    "branch": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "R": (3, 0), "X": (4, _NEEDED), "B": (5, 0),
        "RATE1": ((6, 7, 7), 0), "RATE2": ((7, 8, 8), 0), "RATE3": ((8, 9, 9), 0),
        "GI": ((9, 19, 19), 0), "BI": ((10, 20, 20), 0), "GJ": ((11, 21, 21), 0), "BJ": ((12, 22, 22), 0),
        "STATUS": ((13, 23, 23), 1),
    },
    "system switching device": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "X": (3, 0.0001), "RATE1": (4, 0), "RATE2": (5, 0), "RATE3": (6, 0),
        "STATUS": (16, 1),
    },
    "transformer": {
        "I": (0, _NEEDED), "J": (1, _NEEDED), "K": (2, 0), "CW": (4, 1), "CZ": (5, 1), "CM": (6, 1), "MAG1": (7, 0),
        "MAG2": (8, 0), "STAT": (11, 1), "ZCOD": (21, 0),
    },
    "1-2": {"R": (0, 0), "X": (1, _NEEDED), "SBASE": (2, 0)},
    "2-3": {"R": (3, 0), "X": (4, _NEEDED), "SBASE": (5, 0)},
    "3-1": {"R": (6, 0), "X": (7, _NEEDED), "SBASE": (8, 0)},
    "winding": {
        "WINDV": (0, _DEPENDS), "NOMV": (1, 0), "ANG": (2, 0), "RATE1": (3, 0), "RATE2": (4, 0), "RATE3": (5, 0),
        "COD": ((6, 15, 15), 0), "TAB": ((13, 22, 23), 0),
    },
    "two-terminal dc": {"MDC": (1, 0), "SETVL": (3, 0), "VSCHD": (4, 0)},
    "converter": {"IP": (0, _NEEDED)},
    "vsc dc": {"MDC": (1, 1)},
    "vsc converter": {"IBUS": (0, _NEEDED), "TYPE": (1, _NEEDED), "DCSET": (3, 0), "SMAX": (8, 0)},
    "multi-terminal dc": {"MDC": (4, 0)},
    "facts": {"J": (2, 0), "MODE": (3, 1)},
    "node": {"NI": (0, _NEEDED), "I": (2, _NEEDED), "STATUS": (3, 1)},
    "node switch": {"NI": (0, _NEEDED), "NJ": (1, _NEEDED), "STATUS": (5, 1)},
    "terminal": {"NI": (1, _NEEDED)},
}  # fmt: skip


def section_values(raw: RawFile, section: str, layout: str | None = None, line: int = 0) -> pd.DataFrame:
    """The values on one line of each record of a section. The first line's layout has the section's name."""
    return values(raw, layout or section, [record[line] for record in raw.sections.get(section, [])])


def values(raw: RawFile, layout: str, lines: list[Line]) -> pd.DataFrame:
    """The numbers that `layout` names, indexed by line."""
    index = pd.Index([line.number for line in lines], dtype=int)
    columns = {}
    for name, (places, default) in _LAYOUTS[layout].items():
        place = places if isinstance(places, int) else places[max(raw.version - 33, 0)]
        given = [fields[place] if place < len(fields) else EMPTY for _, fields in lines]
        cells = pd.Series(given, index, dtype=object, name=name)
        is_given = cells != EMPTY
        if default is _NEEDED:
            raw.source.require(cells, is_given, "The value is missing.", "Give it: it has no default.")
        columns[name] = raw.source.numbers(cells[is_given]).reindex(index, fill_value=default or 0.0)
    return pd.DataFrame(columns, dtype=float)


def code(raw: RawFile, column: pd.Series, first: int, last: int) -> pd.Series:
    """A column of codes, which run from `first` to `last`."""
    known = column.isin(range(first, last + 1))
    raw.source.require(column, known, "{} is not one of its codes.", f"Use a whole number from {first} to {last}.")
    return column

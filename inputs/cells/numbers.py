"""Numbers as people and spreadsheets write them. A file has one decimal mark, which is never a bare guess."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.cells.units import CURRENCY, is_unit
from inputs.sheets import Sheet

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
_POINT_OR_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_TYPOGRAPHY = (
    {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), "-")
    | dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), " ")
    | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
    | {0x2019: "'"}
)
_FORMATTED = re.compile(
    rf"'?(?P<before>(?:[-+( ]|{CURRENCY})*)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>e[+-]?[0-9]{1,3})?(?P<after>[^0-9]*)"
)
_ACCOUNTANTS_ZERO = re.compile(rf"{CURRENCY} *-|- *{CURRENCY}")
_BY_MARK = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}' ])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 60  # characters; no number is longer, and the patterns are slow on long text


@dataclass(frozen=True)
class Readings:
    """What each cell of a column means with a decimal point, and with a decimal comma. NaN is for nothing."""

    point: np.ndarray
    comma: np.ndarray
    filled: np.ndarray

    def needs(self, mark: str) -> np.ndarray:
        """The cells that are numbers with this mark alone."""
        own, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return ~np.isnan(own) & np.isnan(other)

    @property
    def ambiguous(self) -> np.ndarray:
        return np.abs(self.point - self.comma) > 0


def read_numbers(sheet: Sheet, place: int, rows: np.ndarray, unit: str) -> Readings:
    """Plain numbers are read by Arrow. Those with a unit, currency or separator are read once for each spelling."""
    cells = sheet.columns[place].take(rows)
    plain, filled = _matches(cells, _PLAIN), np.asarray(pc.not_equal(cells, ""))
    point = np.full(len(cells), np.nan)
    point[plain] = cells.filter(plain).cast(pa.float64()).to_numpy()
    point = point.clip(-1e300, 1e300)
    comma = np.where(_matches(cells, r"\."), np.nan, point)
    grouped = _matches(cells, _POINT_OR_THOUSANDS)
    comma[grouped] = np.round(point[grouped] * 1000)
    if sheet.is_number:
        comma = np.where(sheet.is_number[place][rows], point, comma)

    formatted = filled & ~plain
    if formatted.any():
        distinct = cells.filter(formatted).dictionary_encode()
        both = np.array([_read_formatted(text, unit) for text in distinct.dictionary.to_pylist()]).clip(-1e300, 1e300)
        point[formatted], comma[formatted] = both[distinct.indices.to_numpy()].T
    return Readings(point + 0.0, comma + 0.0, filled)  # adding zero turns -0.0 into 0.0


def decimal_mark(columns: list[Readings], usual: str | None, declared: str | None) -> str | None:
    """The mark that the file's numbers show, else the one that the settings declare or the format suggests."""
    points, commas = (sum(int(column.needs(mark).sum()) for column in columns) for mark in ".,")
    if points or commas:
        return "." if points >= commas else ","
    with_point = any((np.abs(column.point) < np.abs(column.comma)).any() for column in columns)
    if declared:
        # The setting is for the spreadsheets; a program's 1.234 beside them must not turn into 1234.
        return None if declared == "," and usual == "." and with_point else declared
    # Where 1500 stands without a separator, the comma of 1,234 may well be a decimal one.
    ungrouped = any(
        ((np.abs(column.point) >= 1000) & ~column.ambiguous).any()
        and (np.abs(column.point) > np.abs(column.comma)).any()
        for column in columns
    )
    return None if ungrouped else usual


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _read_formatted(text: str, unit: str) -> tuple[float, float]:
    text = text.translate(_TYPOGRAPHY).strip().lower()
    is_money = unit.startswith("$")
    if is_money and _ACCOUNTANTS_ZERO.fullmatch(text):
        return 0.0, 0.0
    match = _FORMATTED.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        return np.nan, np.nan
    signs = re.sub(r"[^-+()]", "", match["before"]), re.sub(r"[^-+()]", "", match["after"])
    sign = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}.get(signs)
    currency, suffix = match["before"].strip("-+( "), match["after"].strip("-) ")
    percent = suffix == "%" and unit == "share"
    suits = not suffix or percent or is_unit(suffix, unit) or (bool(currency) and is_unit(f"${suffix}", unit))
    if sign is None or not suits or (currency and not is_money):
        return np.nan, np.nan

    def value(mark: str) -> float:
        parts = _BY_MARK[mark].fullmatch(match["digits"])
        if not parts or (mark == "," and parts["whole"].count(",")):
            return np.nan
        exponent = int((match["exponent"] or "e0")[1:]) - 2 * percent
        return float(f"{sign}0{re.sub(r'[^0-9]', '', parts['whole'])}.{parts['fraction'] or 0}e{exponent}")

    return value("."), value(",")

"""Readers of one cell that is not a number. Each raises Unreadable with the cause and the remedy."""

import re
import unicodedata

from inputs.clock import INTERVALS_PER_HOUR, MOST_HOURS
from inputs.limits import MAX_NAME_LENGTH
from inputs.spelling import FLAGS, clean_name, listed, matching_keyword, suggestion
from inputs.tables.model import Column

SPREADSHEET_ERROR = re.compile(r"#[A-ZÀ-Я¡¿][A-ZÀ-Я0-9/_.]*[!?]?|#{3,}|Err:\d+")
_HOUR = re.compile(r"(?:h\.?e\.?|h|hr|hour|hour[ _-]?ending)?[ _-]*([0-9]{1,4})(?:[.,]0+|[.,]?0*e\+?0+)?")
_PROTECTED = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from dropping leading zeros
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Unreadable(Exception):
    """The arguments are what is wrong with the cell, to follow its text, and the remedy."""


def read_word(text: str, column: Column) -> str | float:
    if column.kind == "hour":
        return _hour(text)
    if column.kind == "interval":
        return _interval(text)
    if column.kind == "flag":
        return _flag(text)
    if column.kind == "keyword":
        return _keyword(text, column.choices)
    if column.kind == "names":
        return " ".join(sorted({_name(word) for word in re.split(r"[\s,;]+", text) if word}))
    return _name(text)


def hour_number(text: str) -> int | None:
    """The number in `7`, `7.0`, `HE 7` or `HE07`."""
    match = _HOUR.fullmatch(clean_name(unicodedata.normalize("NFKC", text)).lower())
    return int(match[1]) if match else None


def _hour(text: str) -> int:
    hour = hour_number(text)
    if hour is None or not 1 <= hour <= MOST_HOURS:
        raise Unreadable("is not an hour.", "Count the day's hours from 1, as 7 or HE07: hour 1 begins at midnight.")
    return hour


def _interval(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,4})(?:[.,]0+)?", clean_name(unicodedata.normalize("NFKC", text)))
    if not match or not 1 <= int(match[1]) <= MOST_HOURS * INTERVALS_PER_HOUR:
        remedy = "Count the day's five-minute intervals from 1, or head a column of times interval_start."
        raise Unreadable("is not an interval.", remedy)
    return int(match[1])


def _flag(text: str) -> float:
    try:
        return float(FLAGS[clean_name(unicodedata.normalize("NFKC", text)).lower()])
    except KeyError:
        raise Unreadable("is neither true nor false.", "Write true or false, yes or no, or 1 or 0.") from None


def _keyword(text: str, choices: tuple[str, ...]) -> str:
    if choice := matching_keyword(text, choices):
        return choice
    raise Unreadable("is not one of this column's words.", suggestion(text, choices, f"Use {listed(choices)}."))


def _name(text: str) -> str:
    protected = _PROTECTED.fullmatch(text)
    name = clean_name(protected[1] if protected else text)
    if len(name) > MAX_NAME_LENGTH:
        raise Unreadable(f"is longer than {MAX_NAME_LENGTH} characters.", "Shorten the name.")
    if _CONTROL.search(name):
        raise Unreadable("holds a line break, a tab or another control character.", "Type the name again.")
    if SPREADSHEET_ERROR.fullmatch(name) or (name[:1] == "#" and name[1:2].isalpha()):
        raise Unreadable("begins with #.", "Rename it or, to leave the row out, begin the row with # and a space.")
    return name

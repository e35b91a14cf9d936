"""The lines of a RAW file, split into fields."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from network.files.source import MAX_VALUES, Source

EMPTY = "~"  # stands for a field left to its default
QUOTE = "'"  # begins a field that was quoted
EXPORT_AGAIN = "Export the case again as RAW, version 33, 34 or 35."
_LONGEST_LINE = 4000
_NAME = "\0"  # holds a name's place while the line is split. No text file has it.
_COMMENT = r"/.*|@!.*"
_UP_TO_A_SEPARATOR = r"""(?<![A-Za-z])(?P<quote>['"]).{0,100}?(?P=quote)(?=[\s,/]|$)"""
# PSS/E does not escape an apostrophe in a name, as in 'KINGS' MILL '. The first of these that leaves no quote is taken.
_READINGS = [
    re.compile(f"{name}|{_UP_TO_A_SEPARATOR}|{_COMMENT}")
    for name in (
        # After a comma, a name runs to the next comma, unless numbers follow it with blanks between them.
        r"(?:(?<=,)|^)\s*+'(?:(?!'\s+[-\d.]+\s+[-\d.]).){0,100}?'(?=\s*+(?:[,/]|$))",
        # Else it runs as far as a bus's name can, unless it is as short as an ID.
        r"(?<![^\s,])'(?:[^']{0,2}'(?=[\s,]++[-\d.])|.{0,18}'(?=[\s,/]|$))",
    )
]
_STRAY_QUOTE = re.compile(r"""(?<![A-Za-z])['"]|['"](?![A-Za-z])""")
_GAP = re.compile(r"(?:^|(?<=,))\s*+(?=,)")


class Line(NamedTuple):
    number: int
    fields: list[str]


def ends_section(line: Line) -> bool:
    return line.fields[0] in ("0", "Q", "q")


def split_lines(source: Source, texts: list[str], start: int) -> Iterator[Line]:
    """Every line but those that are only a comment. Fields are set apart by commas or by blanks."""
    values = 0
    for number, text in enumerate(texts[start:], start + 1):
        if len(text) > _LONGEST_LINE:
            source.refuse(f"This line has {len(text):,} characters, which no RAW record has.", EXPORT_AGAIN, number)
        for reading in _READINGS:
            if (fields := _fields(text, reading)) is not None:
                break
        else:
            source.refuse("A quote is not closed.", "Put each name between two quotes.", number)
        values += len(fields)
        source.limit(values, MAX_VALUES, "values or more")
        if fields or not text.strip():
            yield Line(number, fields)


def _fields(text: str, reading: re.Pattern[str]) -> list[str] | None:
    names = []

    def set_aside(match: re.Match[str]) -> str:
        found = match[0].lstrip()
        if found[0] in "/@":
            return ""
        names.append(QUOTE + found[1:-1].replace("''", "'").strip())
        return f" {_NAME} "

    data = reading.sub(set_aside, text) if any(mark in text for mark in "'\"/@") else text
    if ("'" in data or '"' in data) and _STRAY_QUOTE.search(data):
        return None
    fields, place = _GAP.sub(EMPTY, data).replace(",", " ").split(), 0
    for name in names:
        place = fields.index(_NAME, place)
        fields[place] = name
    return fields

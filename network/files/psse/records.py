"""The lines of a RAW file, split into fields and sorted into sections."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.source import MAX_VALUES, Source

VERSIONS = range(32, 36)
EMPTY = "~"  # stands for a field left to its default
_LONGEST_LINE = 4000
_SECTIONS = (
    "bus", "load", "fixed shunt", "generator", "branch", "system switching device", "transformer", "area",
    "two-terminal dc", "vsc dc", "impedance correction", "multi-terminal dc", "multi-section line", "zone",
    "inter-area transfer", "owner", "facts", "switched shunt",
)  # fmt: skip
# A name may hold an apostrophe, so only a quote before a separator ends it.
_NAME_OR_COMMENT = re.compile(r"""(['"]).{0,100}?\1(?=[\s,/]|$)|/.*|@!.*""")
_GAP = re.compile(r"(?:^|(?<=,))\s*+(?=,)")
_BEGINS = re.compile(r"begin +(?:of +)?(.*)")
_BUS_RECORD = re.compile(r"""\s*\d+\s*,\s*['"]""")
_EXPORT_AGAIN = "Export the case again as RAW, version 33, 34 or 35."


class Line(NamedTuple):
    number: int
    fields: list[str]  # quoted names are emptied


@dataclass(frozen=True)
class RawFile:
    source: Source
    version: int
    header: Line
    sections: dict[str, list[list[Line]]]  # each record is a list of lines
    substations: list[Line]


def read_raw(source: Source) -> RawFile:
    texts = source.text().split("\n")
    first = next((at for at, text in enumerate(texts) if text.strip() and not text.lstrip().startswith("@!")), 0)
    header = next(_lines(source, texts[: first + 1], first), Line(1, []))
    version = _version(source, header, texts[first])
    # Two lines of free text follow, unless an editor has dropped them for being blank.
    start = first + 1
    while start < min(first + 3, len(texts)) and not _BUS_RECORD.match(texts[start]):
        start += 1
    lines = _lines(source, texts, start)
    sections = _sections(source, version, texts, lines)
    begins = next((line for line in lines if "begin substation data" in texts[line.number - 1].lower()), None)
    return RawFile(source, version, header, sections, [line for line in lines if line.fields] if begins else [])


def ends_section(line: Line) -> bool:
    return line.fields[0] in ("0", "Q", "q")


def _lines(source: Source, texts: list[str], start: int) -> Iterator[Line]:
    """Every line but those that are only a comment. Fields are set apart by commas or by blanks."""
    values = 0
    for number, text in enumerate(texts[start:], start + 1):
        if len(text) > _LONGEST_LINE:
            source.refuse(f"This line has {len(text):,} characters, which no RAW record has.", _EXPORT_AGAIN, number)
        data = _NAME_OR_COMMENT.sub(lambda match: " name " if match[1] else "", text)
        if "'" in data or '"' in data:
            source.refuse("A quote is not closed.", "Put each name between two quotes.", number)
        fields = _GAP.sub(EMPTY, data).replace(",", " ").split()
        values += len(fields)
        source.limit(values, MAX_VALUES, "values or more")
        if fields or not text.strip():
            yield Line(number, fields)


def _version(source: Source, header: Line, text: str) -> int:
    kind, _, stated = [*header.fields, EMPTY, EMPTY, EMPTY][:3]
    if kind not in ("0", EMPTY) or not header.fields:
        problem = "This file holds changes to a case." if kind == "1" else "This is not the first line of a RAW file."
        remedy = f"A whole case begins with 0, the system base and the version. {_EXPORT_AGAIN}"
        source.refuse(problem, remedy, header.number)
    found = re.fullmatch(r"(\d\d)(?:\.\d*)?", stated) or re.search(r"PSS\S*E[- ](\d\d)", text)
    if not found or int(found[1]) not in VERSIONS:
        problem = f"This is RAW version {found[1]}, which is not read." if found else "The RAW version is not stated."
        source.refuse(problem, _EXPORT_AGAIN, header.number, "REV")
    return int(found[1])


def _sections(source: Source, version: int, texts: list[str], lines: Iterator[Line]) -> dict[str, list[list[Line]]]:
    order = [name for name in _SECTIONS if version >= 34 or name != "system switching device"]
    sections: dict[str, list[list[Line]]] = defaultdict(list)
    name, is_open = "bus", False
    for line in lines:
        if not line.fields:
            continue
        if line.fields[0] in ("Q", "q"):
            return sections
        if not sections and line.fields[0][0].isalpha() and version >= 34:
            continue  # the solver's settings
        if not ends_section(line):
            sections[name].append(_record(source, version, name, line, lines))
            source.limit(len(sections[name]), MAX_BUSES if name == "bus" else MAX_BRANCHES, f"{name} records or more")
            is_open = True
        elif name == order[-1]:
            return sections
        elif sections:  # else this ends the solver's settings
            name, is_open = _following(source, order, name, line.number, texts[line.number - 1]), False
    problem = f"The file ends {'within' if is_open else 'before'} the {name} data, so it may be cut short."
    source.refuse(problem, "Copy it again. If it is whole, end it with a line that holds only Q.", len(texts))


def _following(source: Source, order: list[str], name: str, number: int, text: str) -> str:
    """The section after `name`. Some programs leave out empty ones, and say in a comment which comes next."""
    comment = _BEGINS.search(text.lower().replace("voltage source converter", "vsc dc"))
    said = next((each for each in _SECTIONS if comment and comment[1].startswith(each)), None)
    if said and said not in order:
        source.refuse(f"The version on the first line has no {said} data.", _EXPORT_AGAIN, number)
    expected = order.index(name) + 1
    if said and order.index(said) < expected:
        problem = f"The comment says that {said} data begins here, but that should have come before."
        source.refuse(problem, "Look above for a stray line that begins with 0.", number)
    return said or order[expected]


def _record(source: Source, version: int, section: str, first: Line, lines: Iterator[Line]) -> list[Line]:
    """The record that begins with `first`. Its further lines may begin with 0, or be blank for all defaults."""
    record = [first]
    while not _is_whole(version, section, record):
        line = next(lines, None)
        if line is None:
            source.refuse(f"The file ends within this {section} record.", "Copy the whole file.", first.number)
        record.append(line)
    return record


def _is_whole(version: int, section: str, record: list[Line]) -> bool:
    first = record[0].fields
    if section == "transformer":
        return len(record) == (4 if _are_zero(first[2:3]) else 5)
    if section in ("two-terminal dc", "vsc dc"):
        return len(record) == 3
    if section == "multi-terminal dc":
        return len(record) > sum(int(count) for count in first[1:4] if count.isdecimal() and len(count) < 4)
    if section == "impedance correction" and version >= 34:
        points = record[-1].fields[len(record) == 1 :]  # six a line, up to one that is all zero
        return len(points) < 18 or _are_zero(points[-3:])
    return True


def _are_zero(fields: list[str]) -> bool:
    return all(field == EMPTY or not field.lower().partition("e")[0].strip("+-0.") for field in fields)

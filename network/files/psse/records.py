"""The lines of a RAW file, sorted into sections and records."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.psse.lines import EMPTY, EXPORT_AGAIN, QUOTE, Line, ends_section, split_lines
from network.files.source import Source

VERSIONS = range(29, 36)
_SECTIONS = (
    "bus", "load", "fixed shunt", "generator", "branch", "system switching device", "transformer", "area",
    "two-terminal dc", "vsc dc", "impedance correction", "multi-terminal dc", "multi-section line", "zone",
    "inter-area transfer", "owner", "facts", "switched shunt",
)  # fmt: skip
_SINCE = {"fixed shunt": 31, "system switching device": 34}  # the version that brought a section
_BEGINS = re.compile(r"begin +(?:of +)?(.*)")
_ENDS = re.compile(r"end +of +(?:transformer (?=impedance))?(?!.*begin)(.*)")
_BUS_RECORD = re.compile(r"""\s*\d+\s*,\s*['"]""")


class Substation(NamedTuple):
    head: Line
    nodes: list[Line]
    switches: list[Line]
    terminals: list[Line]


@dataclass(frozen=True)
class RawFile:
    source: Source
    version: int
    header: Line
    sections: dict[str, list[list[Line]]]  # each record is a list of lines
    substations: list[Substation]


def read_raw(source: Source) -> RawFile:
    texts = source.text().split("\n")
    first = next((at for at, text in enumerate(texts) if text.strip() and not text.lstrip().startswith("@!")), 0)
    header = next(split_lines(source, texts[: first + 1], first), Line(1, []))
    if not header.fields or header.fields[0] not in ("0", "1", EMPTY):
        remedy = f"A case begins with 0, the system base and the version. {EXPORT_AGAIN}"
        source.refuse("This is not the first line of a RAW file.", remedy, header.number)
    # Two lines of free text follow, unless an editor has dropped them for being blank.
    start = first + 1
    while start < min(first + 3, len(texts)) and not _BUS_RECORD.match(texts[start]):
        start += 1
    version, lines = _version(source, header, texts, start), split_lines(source, texts, start)
    sections = _sections(source, version, texts, lines)
    begins = next((line for line in lines if "begin substation data" in texts[line.number - 1].lower()), None)
    substations = _substations(line for line in lines if line.fields) if begins else []
    return RawFile(source, version, header, sections, substations)


def _version(source: Source, header: Line, texts: list[str], start: int) -> int:
    """The third field has it since version 31. Before that only a comment or the records themselves tell."""
    stated = re.fullmatch(r"(\d\d)(?:\.\d*)?", [*header.fields, EMPTY, EMPTY][2])
    found = stated or re.search(r"(?:PSS\S{0,6}E[- ]|rawd)(\d\d)", texts[header.number - 1], re.IGNORECASE)
    if not stated and (not found or int(found[1]) > 30) and _is_laid_out_as_30(source, texts, start):
        return 30
    if not found:
        remedy = "Give it as the third field, as in `0, 100.00, 33`, or export the case again."
        source.refuse("The RAW version is not stated.", remedy, header.number, "REV")
    if int(found[1]) not in VERSIONS:
        source.refuse(f"This is RAW version {found[1]}, which is not read.", EXPORT_AGAIN, header.number, "REV")
    return int(found[1])


def _is_laid_out_as_30(source: Source, texts: list[str], start: int) -> bool:
    """Its buses have shunts before their area and zone, and it has the VSC section that came with version 29."""
    comments = " ".join(text.lower() for text in texts[start:] if text.lstrip().startswith(("0 ", "0/")))
    if "fixed shunt" in comments or not re.search("vsc|voltage source", comments):
        return False
    lines = (line for line in split_lines(source, texts, start) if line.fields)
    buses = [line.fields for line in islice(_up_to_end(lines), 100)]
    return all(len(bus) in (10, 11) and bus[1][0] == QUOTE and (bus[6] + bus[7]).isdecimal() for bus in buses)


def _up_to_end(lines: Iterator[Line]) -> Iterator[Line]:
    return takewhile(lambda line: not ends_section(line), lines)


def _substations(lines: Iterator[Line]) -> list[Substation]:
    """Each is one line, and then three lists."""
    return [Substation(head, *(list(_up_to_end(lines)) for _ in range(3))) for head in _up_to_end(lines)]


def _sections(source: Source, version: int, texts: list[str], lines: Iterator[Line]) -> dict[str, list[list[Line]]]:
    order = [name for name in _SECTIONS if version >= _SINCE.get(name, 0)]
    if version < 31:
        order.insert(order.index("vsc dc") + 1, order.pop())  # switched shunts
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
        elif sections:  # else this ends the solver's settings
            comment = texts[line.number - 1].lower().replace("voltage source converter", "vsc dc")
            if not is_open or name == "switched shunt":
                name = _last_ended(order, name, comment)
            if name == order[-1]:
                return sections
            name, is_open = _following(source, order, name, line.number, comment), False
    problem = f"The file ends {'within' if is_open else 'before'} the {name} data, so it may be cut short."
    source.refuse(problem, "Copy it again. If it is whole, end it with a line that holds only Q.", len(texts))


def _last_ended(order: list[str], name: str, comment: str) -> str:
    """Some programs end several sections with one line, whose comment names the last of them."""
    said = _ENDS.search(comment)
    return next((each for each in order[order.index(name) :] if said and said[1].startswith(each)), name)


def _following(source: Source, order: list[str], name: str, number: int, comment: str) -> str:
    """The section after `name`. Some programs leave out empty ones, and say in a comment which comes next."""
    begins = _BEGINS.search(comment)
    said = next((each for each in _SECTIONS if begins and begins[1].startswith(each)), None)
    if said and said not in order:
        source.refuse(f"The version on the first line has no {said} data.", EXPORT_AGAIN, number)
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

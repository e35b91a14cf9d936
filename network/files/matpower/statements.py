"""The text of a MATPOWER case, cut into statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from network.files.source import Source

CONTINUED = "\0\n"  # stands for `...` and the end of its line. No text file has a NUL.
_MOST_STATEMENTS = 200_000
# A quote that follows a value is a transpose, not the start of a string.
_NOT_DATA = re.compile(r"""[%#].*|\.\.\..*|'(?<![\w\])}.']')[^'\n]*+(?:''[^'\n]*+)*+'|"[^"\n]*+\"""")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_BETWEEN = re.compile(r"[\s;,\0]*")
_BRACKET, _BRACKET_OR_END = re.compile(r"[\[\](){}]"), re.compile(r"[\[\](){};,]|(?<!\0)\n|\Z")


class Statement(NamedTuple):
    line: int
    text: str  # less comments. Each string is its number in the list of strings, between double quotes.


def read_statements(source: Source) -> tuple[Iterator[Statement], list[str]]:
    strings: list[str] = []

    def blanked(match: re.Match[str]) -> str:
        if match[0][0] not in "'\"":
            return "\0" if match[0][0] == "." else ""
        strings.append(match[0][1:-1].replace("''", "'"))
        return f'"{len(strings) - 1}"'

    return _split(source, _NOT_DATA.sub(blanked, _without_block_comments(source.text()))), strings


def _split(source: Source, text: str) -> Iterator[Statement]:
    position, line, count = 0, 1, 0
    while (start := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        position, depth, count = start, 0, count + 1
        source.limit(count, _MOST_STATEMENTS, "statements or more")
        while mark := (_BRACKET if depth else _BRACKET_OR_END).search(text, position):
            position = mark.end()
            if mark[0] in ("", ";", ",", "\n"):
                break
            depth += 1 if mark[0] in "[({" else -1
            if depth < 0:
                break
        if not mark or depth:
            problem = "A bracket that opens here is not closed." if depth > 0 else "A bracket closes that is not open."
            source.refuse(problem, "Close the matrix if it is cut short, and copy the whole file.", line)
        yield Statement(line, text[start : mark.start()].rstrip())
        line += text.count("\n", start, position)


def _without_block_comments(text: str) -> str:
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        part = text[position : mark.start()]
        kept.append("\n" * part.count("\n") if depth else part)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
        position = mark.end()
    return "".join(kept) + ("" if depth else text[position:])

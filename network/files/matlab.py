"""The assignments in a MATLAB file, read as data. Nothing in the file is run."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from network.files.source import Source

# A quote that follows a value is a transpose, not the start of a string.
_NOT_DATA = re.compile(r"""[%#].*|\.\.\..*|'(?<![\w\])}.']')[^'\n]*(?:''[^'\n]*)*'|"[^"\n]*\"""")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_BETWEEN = re.compile(r"[\s;,]*")
_HEADER = re.compile(r"function\b[ \t]*(?:(\w+)[ \t]*=|\[[ \t]*(\w+)[ \t]*\][ \t]*=)?[^\n]*")
_HARMLESS = re.compile(r"(?:end|endfunction|return|define_constants|clear(?: all)?|clc)[ \t]*(?=[;,\n]|$)")
_ASSIGNMENT = re.compile(
    r"([A-Za-z][\w.]*+)[ \t]*+=[ \t]*+(?:&\n\s*+)?"
    r"(\[[^\[\]=]*+\]|\{[^{}=]*+\}'?|zeros\([\d, ]*+\)|[^;,\n\[{]*+)[ \t]*+(?=[;,\n]|$)"
)


@dataclass(frozen=True)
class Assignment:
    line: int
    value: str  # as written, less comments. Strings are emptied, and a continued line ends in "&".


def read_assignments(source: Source) -> dict[str, Assignment]:
    """The fields of the struct that the file returns, or its variables if it is a case of version 1."""
    text = _NOT_DATA.sub(_blanked, _without_block_comments(source.text()))
    found: dict[str, Assignment] = {}
    struct, position, line = "mpc", 0, 1
    while (start := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        if not found and (match := _HEADER.match(text, start)):
            struct = match[1] or match[2] or struct
        elif (match := _ASSIGNMENT.match(text, start)) and match[1] != struct:
            found[match[1]] = Assignment(line + text.count("\n", start, match.start(2)), match[2].strip())
        elif not (match := _HARMLESS.match(text, start)):
            statement = text[start : start + 50].partition("\n")[0].strip()
            source.refuse(
                f"'{statement}' is neither a plain assignment nor a whole matrix, and code is never run.",
                "Close the matrix if it is cut short. If the file computes its data, save it again with savecase.",
                line,
            )
        position = match.end()
        line += text.count("\n", start, position)
    fields = {name.removeprefix(f"{struct}."): value for name, value in found.items() if name.startswith(f"{struct}.")}
    return fields or found


def matrix_cells(source: Source, name: str, assignment: Assignment, *, ragged: bool = False) -> pd.DataFrame:
    """The matrix's cells as text, indexed by line. A `ragged` one has None at the end of its short rows."""
    if not assignment.value.startswith("["):
        if re.match(r"zeros\( *0\b", assignment.value):
            return pd.DataFrame()
        source.refuse(f"{name} is not written as a matrix.", "List its rows between [ and ].", assignment.line)
    rows, lines, carried = [], [], ""
    for line, text in enumerate(assignment.value[1:-1].replace(",", " ").split("\n"), assignment.line):
        if text.endswith("&"):
            carried += text[:-1] + " "
            continue
        for row in (carried + text).split(";"):
            if cells := row.split():
                rows.append(cells)
                lines.append(line)
        carried = ""
    widths = pd.Series([len(row) for row in rows], lines, name=name, dtype=int)
    if rows and not ragged:
        usual = np.bincount(widths).argmax()
        problem = f"This row has {{}} values where the others have {usual}."
        source.require(widths, widths == usual, problem, "Look for a value that is missing or split in two.")
    return pd.DataFrame(rows, lines, dtype=object)


def _blanked(match: re.Match[str]) -> str:
    return {"%": "", "#": "", ".": "&"}.get(match[0][0], "''")


def _without_block_comments(text: str) -> str:
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        part = text[position : mark.start()]
        kept.append("\n" * part.count("\n") if depth else part)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
        position = mark.end()
    return "".join(kept) + ("" if depth else text[position:])

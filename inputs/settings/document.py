"""The text of market.toml as keys and values, with the line of each."""

import re
import tomllib
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.limits import MAX_SETTINGS_BYTES, read_bytes
from inputs.spelling import quoted, squash
from inputs.text import decode

SETTINGS_FILE = "market.toml"
_BARE_VALUE = re.compile(r"""(\s*[\w-]+\s*=\s*)([^\s"'\[{#=\\\u2018-\u201e][^"#=\\]*)(#.*)?""")
_CURLY_VALUE = re.compile(r"""^([ \t]*[\w-]+[ \t]*=[ \t]*)[\u2018\u201c\u201e]([^"\n]*)[\u2019\u201c\u201d]""")


def settings_path(root: Path) -> Path:
    """market.toml, in whatever case it was saved."""
    exact = root / SETTINGS_FILE
    return exact if exact.is_file() else min(root.glob("[Mm][Aa][Rr][Kk][Ee][Tt].[Tt][Oo][Mm][Ll]"), default=exact)


def read_document(root: Path) -> list[tuple[str, object, int | None]]:
    path = settings_path(root)
    if not path.is_file():
        remedy = "Give the folder that holds it, or run `dayahead demo` to write an example."
        if misnamed := min(root.glob(f"{SETTINGS_FILE}.txt"), default=None):  # as Notepad saves it
            remedy = f"Rename {misnamed.name}."
        raise InputError(Fault(SETTINGS_FILE, f"There is none in {root}.", remedy))
    text, _ = decode(read_bytes(path, SETTINGS_FILE, MAX_SETTINGS_BYTES), SETTINGS_FILE)
    lines = re.split(r"\r\n|\r|\n", text.replace("\u00a0", " "))
    try:
        document = tomllib.loads("\n".join(map(_with_quotes, lines)) + "\n")
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_fault(error, lines)) from None
    rows = {squash(line.split("=")[0]): row for row, line in enumerate(lines, 1) if not line.lstrip().startswith("#")}
    return [(key, value, rows.get(squash(key))) for key, value in document.items()]


def _with_quotes(line: str) -> str:
    """Quote `True`, `miso` or `10:30`, which TOML rejects but which are clear. Each key's reader takes text."""
    if bare := _BARE_VALUE.fullmatch(line):
        return f'{bare[1]}"{bare[2].strip()}"'
    return _CURLY_VALUE.sub(r'\1"\2"', line)


def _syntax_fault(error: Exception, lines: list[str]) -> Fault:
    remedy = 'Write each setting once, on a line of its own, like losses = "dc".'
    place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not place:
        return Fault(SETTINGS_FILE, "It is not valid TOML.", remedy)
    row = int(place[2])
    return Fault(SETTINGS_FILE, f"{quoted(lines[row - 1])} is not valid TOML ({place[1].lower()}).", remedy, row)

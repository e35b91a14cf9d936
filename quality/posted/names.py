"""Names that a spreadsheet would take for formulas: a leading apostrophe keeps them text, and reading removes it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

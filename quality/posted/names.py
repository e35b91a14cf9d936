"""Names and numbers of nodes in an export. An apostrophe keeps a formula text, and reading removes it."""

import re

OWN_IDS_FROM = 10**9  # the node numbers that an export makes up; NYISO's have six digits at most
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

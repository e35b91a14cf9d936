"""The arguments that pick something out of a published day."""

import re
from argparse import ArgumentParser, ArgumentTypeError


def add_revision(parser: ArgumentParser) -> None:
    parser.add_argument("--revision", metavar="N", type=int, help="the revision to look at (default: the latest)")


def hour(text: str) -> int:
    """An hour as the tables take it. A time of day is refused: it could be the hour's start or its end."""
    if found := re.fullmatch(r"(?:he)?\s*([0-9]{1,2})", text.strip(), re.IGNORECASE):
        return int(found[1])
    raise ArgumentTypeError(f"{text!r} is not an hour. Count them from 1, as in 7 or HE07.")

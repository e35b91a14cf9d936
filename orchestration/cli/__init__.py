"""The `dayahead` command. Each command imports heavy libraries only when it runs, so that `--help` is instant."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from inputs.errors import InputError
from orchestration import environment
from orchestration.cli import (  # noqa: F401
    archiving,
    check,
    demo,
    importing,
    init,
    installing,
    operating,
    posted,
    report,
    reviewing,
    whatif,
)
from orchestration.cli.arguments import FAILED, PARSER, REFUSED


@contextmanager
def _own_modules_only() -> Iterator[None]:
    """A child process would else import from the working folder first, and run a user's assets.py as ours."""
    before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        os.environ["PYTHONSAFEPATH"] = before


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    environment.set_defaults()
    args = PARSER.parse_args(argv)
    try:
        with _own_modules_only():
            return int(args.run(args) or 0)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Keep Python from complaining as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
    except Exception as error:
        if os.environ.get("DAYAHEAD_DEBUG"):
            raise
        print(f"dayahead failed: {type(error).__name__}: {error}", file=sys.stderr)
        print("Set DAYAHEAD_DEBUG=1 to see where.", file=sys.stderr)
    return FAILED

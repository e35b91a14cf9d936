"""The `dayahead` command."""

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

from inputs.errors import InputError
from orchestration import commands, environment
from orchestration.exit_status import FAILED, REFUSED


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    environment.set_defaults()
    args = _parser().parse_args(argv)
    try:
        return int(args.run(args))
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Keep Python from complaining as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return FAILED
    except Exception as error:
        if os.environ.get("DAYAHEAD_DEBUG"):
            raise
        print(f"dayahead failed: {type(error).__name__}: {error}", file=sys.stderr)
        print("Set DAYAHEAD_DEBUG=1 to see where.", file=sys.stderr)
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dayahead",
        description="Price a day-ahead electricity market. Start with `dayahead demo`.",
        epilog="Exit status: 0 done, 2 input refused, 3 held by a failed check, 1 anything else.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    return parser

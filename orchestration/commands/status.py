"""dayahead status"""

from argparse import Namespace, _SubParsersAction
from datetime import UTC, datetime

from orchestration.commands._arguments import add_market
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "status",
        help="one line a day: published or held, revision, on time, warnings",
        description="List every day that has inputs or results, and tomorrow.",
    )
    add_market(parser)
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from orchestration.status import status_lines

    print(*status_lines(args.dir, datetime.now(UTC)), sep="\n")
    return DONE

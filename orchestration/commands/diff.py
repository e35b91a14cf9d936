"""dayahead diff"""

from argparse import Namespace, _SubParsersAction

from orchestration.commands._arguments import add_day, add_market, operating_day
from orchestration.commands._published import add_revision
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "diff",
        help="show what a correction moved",
        description="Show what moved between two revisions of a day, and which input changed.",
    )
    add_market(parser)
    add_day(parser)
    add_revision(parser)
    parser.add_argument("--against", metavar="N", type=int, help="the one to compare it with (default: the one before)")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from publication.diff import compare

    print(compare(args.dir, operating_day(args), args.revision, args.against))
    return DONE

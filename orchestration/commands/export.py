"""dayahead export"""

import sys
from argparse import Namespace, _SubParsersAction
from pathlib import Path

from orchestration.commands._arguments import add_day, add_market, operating_day
from orchestration.commands._published import add_revision
from orchestration.exit_status import DONE
from quality.posted.isos import CLOCKS


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a day's prices to a file",
        description="Write a day's prices in the layout that an ISO posts, or as CSV or Parquet.",
    )
    add_market(parser)
    add_day(parser)
    parser.add_argument("--format", type=str.lower, choices=[*CLOCKS, "csv", "parquet"], required=True)
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="a text layout may go into a .zip")
    add_revision(parser)
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from publication.export.write import export

    notes = export(args.dir, operating_day(args), args.format, args.out, args.revision)
    print(f"Wrote {args.out}.", *notes, sep="\n", file=sys.stderr)
    return DONE

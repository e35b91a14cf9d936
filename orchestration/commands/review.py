"""dayahead review"""

from argparse import Namespace, _SubParsersAction
from pathlib import Path

from orchestration.exit_status import DONE, HELD


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "review",
        help="load and check price files that an ISO posted",
        description="Load day-ahead price files of MISO, NYISO, CAISO or PJM into posted_prices, and check them.",
    )
    parser.add_argument("files", metavar="FILE", type=Path, nargs="+", help="a posted file, or a zip of them")
    parser.add_argument("--db", metavar="FILE", type=Path, required=True, help="the DuckDB file to load them into")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from inputs.findings import Findings
    from publication.posted import load_posted
    from quality.posted.checks import check_posted
    from quality.posted.files import read_posted

    findings, reviewed = Findings(), []
    for path in args.files:
        with findings.collecting():
            reviewed += [(posted, check_posted(posted)) for posted in read_posted(path)]
    findings.raise_faults()
    load_posted(args.db, reviewed)
    for posted, checks in reviewed:
        prices, failed = posted.prices, [check for check in checks if not check.passed]
        print(
            f"{posted.file}: {posted.iso.upper()}, {len(prices):,} node-hours, "
            f"mean lmp {prices['lmp'].mean():z.6f}, mean congestion {prices['congestion'].mean():z.6f}. "
            f"{len(checks) - len(failed)} of {len(checks)} checks passed."
        )
        for line in [f"{check.severity} {check.name}: {check.detail}" for check in failed] + posted.notes:
            print(f"  {line}")
    return HELD if any(not c.passed and c.severity == "error" for _, checks in reviewed for c in checks) else DONE

"""`dayahead review`: load and check the price files that an ISO posted."""

from argparse import Namespace
from pathlib import Path

from orchestration.cli import arguments
from orchestration.cli.arguments import argument, command


@command(
    "load and check price files that an ISO posted",
    argument("files", "FILE", "a posted file, or a zip of them", type=Path, nargs="+"),
    argument("--db", "FILE", "the DuckDB file to load them into", type=Path, required=True),
)
def review(args: Namespace) -> int:
    """Load day-ahead price files of MISO, NYISO, CAISO or PJM into posted_prices, and check them."""
    from inputs.findings import Findings
    from publication.posted import load_posted
    from quality.posted.checks import check_posted
    from quality.posted.files import read_posted
    from quality.verdict import tally

    findings, reviewed = Findings(), []
    for path in args.files:
        with findings.collecting():
            reviewed += [(posted, check_posted(posted)) for posted in read_posted(path)]
    findings.raise_faults()
    load_posted(args.db, reviewed)
    for posted, checks in reviewed:
        prices, failed = posted.prices, [check for check in checks if check.failed]
        print(
            f"{posted.file}: {posted.iso.upper()}, {len(prices):,} node-hours, "
            f"mean lmp {prices['lmp'].mean():z.6f}, mean congestion {prices['congestion'].mean():z.6f}. "
            f"{tally(check.passed for check in checks)}."
        )
        idle = [f"{check.name}: {check.detail}" for check in checks if check.passed is None]
        for line in [f"{check.severity} {check.name}: {check.detail}" for check in failed] + idle + posted.notes:
            print(f"  {line}")
    has_error = any(check.failed and check.severity == "error" for _, checks in reviewed for check in checks)
    return arguments.HELD if has_error else arguments.DONE

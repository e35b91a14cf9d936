"""dayahead whatif"""

import sys
from argparse import Namespace
from pathlib import Path

from orchestration.cli.arguments import DAY, DIR, DONE, HELD, argument, command, operating_day


@command(
    "price a day with changed tables, and publish nothing",
    *(DIR, DAY),
    argument("--changes", "DIR2", "a folder with the changed tables, or one such file", type=Path, required=True),
    argument("--db", "FILE", "keep the results in this DuckDB file", type=Path),
)
def whatif(args: Namespace) -> int:
    """Price and audit the day with the tables of DIR2 laid over it, and print what moves against the published day.

    Nothing is written into the market folder. The exit status is 3 if the results fail a check whose severity is error.
    """
    from dayahead import Market
    from orchestration.cli.run.console import progress
    from publication.whatif import check_target
    from quality.verdict import tally

    day = operating_day(args)
    if args.db:
        check_target(args.dir, args.db)
    with progress(f"{day} what-if", bar=True) as show:
        result = Market(args.dir).price(day, args.changes, progress=lambda line: show(line, 0.5))
        summary = result.summary()
    checks, hold_on = result.verdict.checks, result.model.inputs.settings.hold_on
    print(summary, f"\n{tally(check.passed for check in checks)}.", sep="\n")
    # `hold_on` guards against typing errors, and a what-if may be extreme on purpose.
    for check in checks:
        if check.failed:
            severity = "would hold the day," if check.name in hold_on else check.severity
            print(f"  {severity} {check.name}: {check.detail}")
    sys.stdout.writelines(f"Note: {note}\n" for note in result.notes)
    if args.db:
        result.save(args.db)
        print(f"Wrote {args.db}.", file=sys.stderr)
    return HELD if any(check.name not in hold_on for check in result.verdict.errors) else DONE

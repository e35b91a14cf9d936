"""`dayahead review`: load and check the price files that an ISO posted."""

import math
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from orchestration.cli import arguments
from orchestration.cli.arguments import MARKET, argument, command
from quality.posted.isos import DAY_AHEAD, REAL_TIME, TIME_ZONES

if TYPE_CHECKING:
    from quality.posted.prices import Posted

_MARKET = "--market", MARKET[1] | {"default": None, "help": "day-ahead or real-time, for files that do not say"}


@command(
    "load and check price files that an ISO posted",
    argument("files", "FILE", "a posted file, or a zip of them", type=Path, nargs="+"),
    argument("--db", "FILE", "the DuckDB file to load them into", type=Path, required=True),
    _MARKET,
    argument("--iso", None, "whose prices a gridstatus file holds", type=str.lower, choices=list(TIME_ZONES)),
)
def review(args: Namespace) -> int:
    """Load price files of MISO, NYISO, CAISO, PJM or gridstatus into posted_prices and posted_rt_prices. Check them."""
    from publication.posted import load_posted
    from quality.posted.checks import check_posted
    from quality.posted.files import read_posted
    from quality.posted.table import Given
    from quality.verdict import tally

    market = {None: None, False: DAY_AHEAD, True: REAL_TIME}[args.real_time]
    reviewed = [(posted, check_posted(posted)) for posted in read_posted(args.files, Given(market, args.iso))]
    for (posted, checks), replaced in zip(reviewed, load_posted(args.db, reviewed), strict=True):
        print(f"{posted.file}: {_figures(posted)}. {tally(check.passed for check in checks)}.")
        failed = [f"{check.severity} {check.name}: {check.detail}" for check in checks if check.failed]
        idle = [f"{check.name}: {check.detail}" for check in checks if check.passed is None]
        for line in replaced + failed + idle + posted.notes:
            print(f"  {line}")
    has_error = any(check.failed and check.severity == "error" for _, checks in reviewed for check in checks)
    return arguments.HELD if has_error else arguments.DONE


def _figures(posted: "Posted") -> str:
    series, count = posted.series, posted.prices["lmp"].count()
    market = f" real time ({series.nominal_minutes} minutes)" if series.is_real_time else ""
    means = {name: posted.mean(name) for name in ("lmp", "congestion")}
    figures = [f"mean {name} {mean:z.6f}" for name, mean in means.items() if count and not math.isnan(mean)]
    return ", ".join([series.iso.upper() + market, f"{count:,} node-{series.period}s", *figures])

"""dayahead init"""

import shlex
from argparse import Namespace
from pathlib import Path

from orchestration.cli.arguments import argument, command


@command("write the smallest complete market, to edit", argument("dir", "DIR", "a new or empty folder", type=Path))
def init(args: Namespace) -> None:
    """Write the smallest complete market, with tomorrow's folder. No file is ever replaced."""
    from inputs.example.smallest import write_smallest

    day, folder = write_smallest(args.dir), shlex.quote(str(args.dir))
    print(f"""{args.dir} holds a market that you can make your own:
  market.toml    its name, its rules and the warnings that hold a day
  network.csv    the lines, with their reactances and ratings
  resources.csv  who can generate, and where
  offers.csv     at what prices
  days/{day}/demand.csv

Try next:
  dayahead check {folder} --day {day}
  dayahead run {folder} --day {day}
  dayahead prices {folder} --day {day}""")

"""dayahead demo"""

import shlex
from argparse import Namespace
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from inputs.settings import PRESETS
from orchestration.cli.arguments import DONE, argument, command

_FOLDER = "dayahead-demo"
_RULES = "miso"
_CONSTRAINTS_SHOWN = 5


@command(
    "write an example market and price tomorrow",
    argument("dir", "DIR", f"where to write it (default: {_FOLDER} or {_FOLDER}-RULES)", type=Path, nargs="?"),
    argument("--rules", None, f"the tariff that it shows (default: {_RULES})", type=str.lower, choices=list(PRESETS)),
)
def demo(args: Namespace) -> int:
    """Write an example market and price tomorrow. In a folder that holds one, add the missing days."""
    from inputs.example.folder import example_rules, write_example
    from orchestration.cli.run.days import price_days

    root = args.dir or Path(_FOLDER if args.rules in (None, _RULES) else f"{_FOLDER}-{args.rules}")
    rules = args.rules or example_rules(root) or _RULES
    example = write_example(root, rules)
    print(f"{root} holds a synthetic {rules.upper()} market on the IEEE 118-bus network,", end=" ")
    print(f"from {example.first} to {example.last}.", flush=True)
    status = price_days(root, [example.tomorrow])
    if status == DONE:
        print(*_summary(root, example.tomorrow), sep="\n")
    return status


def _summary(root: Path, day: date) -> Iterator[str]:
    from publication.display.text import number, shortened, table
    from publication.read import day_tables
    from quality.report.day import COMPARED_VIEWS, ReviewedDay

    priced = ReviewedDay(day_tables(root, day, names=COMPARED_VIEWS))
    names = priced.aggregates if len(priced.aggregates) else priced.location_types.index[:1]
    lmp = priced.prices["lmp"].loc[names]
    means = [priced.prices[part].loc[names].mean(axis=1) for part in ("lmp", *priced.components)]
    rows = [[name, *(number(column[name]) for column in (*means, lmp.min(axis=1), lmp.max(axis=1)))] for name in names]
    yield f"\nPrices for {day}, in $/MWh:"
    yield from table(["location", "mean", *priced.components, "lowest", "highest"], rows)

    if not priced.binding.empty:
        binding = priced.binding.groupby("label")["shadow_price"].agg(["size", "max", "sum"])
        ranked = binding.sort_values("sum", ascending=False).iterrows()
        rows = [[label, int(row["size"]), number(row["max"])] for label, row in ranked]
        yield "\nBinding constraints:"
        yield from shortened(["constraint", "hours", "highest shadow price"], rows, _CONSTRAINTS_SHOWN)

    location, hour = priced.prices["congestion"].loc[names].stack().idxmax()
    folder = shlex.quote(str(root))
    yield f"""
Try next:
  dayahead explain {folder} --day {day} --hour {hour} --location {shlex.quote(location)}
  dayahead prices {folder} --day {day} --location {shlex.quote(location)}
  dayahead report {folder} --day {day} --out review.html
  dayahead run {folder} --day today --to tomorrow
  dayahead run {folder} --day yesterday && dayahead run {folder} --day yesterday --market real-time
  dayahead ui {folder}
{root / "README.md"} says what is in the market, and {root / "published" / "prices.duckdb"} opens in any DuckDB."""

"""The real-time market's speed, and how often it is short.

uv run --group peers python benchmarks/real_time.py [PART ...] [--rts CHECKOUT] [--days 7] [--no-peers] [--keep DIR]

  --rts   days of RTS-GMLC, or of any folder in its format, in both markets; then PyPSA's yardstick and Prescient
  2000    a whole day with every outage, then each market's publication beside a month of real time
  10000   the first fifteen five-minute runs
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from measure import DAYAHEAD, FIRST_DAY, Measured, change_settings, make_market, measure

from inputs.importers.writing import by_hour, interpolated
from publication.store.real_time import TABLES

FIRST = date.fromisoformat(FIRST_DAY)
RECIPES = {
    "500": ["case500_goc"],  # a quick try of what 2000 does
    "2000": ["case2000_goc"],
    "10000": ["case10000_goc", "--losses", "dc"],
}
SHORT = """SELECT count(*), count(*) FILTER (unserved_mw > 0.005), coalesce(sum(unserved_mw), 0) / 12,
    count(*) FILTER (surplus_mw > 0.005), coalesce(sum(surplus_mw), 0) / 12 FROM rt_intervals"""


def both_markets(name: str, root: Path, day: date) -> Measured:
    day_ahead = measure(DAYAHEAD, "run", root, "--day", day)
    run = measure(DAYAHEAD, "run", root, "--day", day, "--market", "real-time")
    print(f"{name} {day}: day-ahead {day_ahead.seconds:.1f} s, real time {run.seconds:.1f} s and {run.gib:.2f} GiB")
    seconds = asset_seconds(root, "rt_inputs", "rt_initial_state", "rt_runs", "rt_checks", "rt_publication")
    print("  " + ", ".join(f"{asset} {each:.1f}" for asset, each in seconds.items()), flush=True)
    return run


def asset_seconds(root: Path, *assets: str) -> dict[str, float]:
    from dagster import AssetKey

    from orchestration.instance import open_instance

    with open_instance(root) as instance:
        events = {asset: instance.get_latest_materialization_event(AssetKey(asset)) for asset in assets}
    return {asset: event.asset_materialization.metadata["seconds"].value for asset, event in events.items()}


def rts(source: Path, root: Path, first: date, days: int, peers: bool) -> None:
    shutil.rmtree(root, ignore_errors=True)
    measure(DAYAHEAD, "import", "rts-gmlc", source, root, "--day", first, "--to", first + timedelta(days))
    runs = [both_markets(source.name, root, first + timedelta(offset)) for offset in range(days)]
    with duckdb.connect(root / "published" / "prices.duckdb", read_only=True) as db:
        [short] = db.execute(SHORT).fetchall()
        warned = db.execute("SELECT name, count(*) FROM rt_checks WHERE NOT passed GROUP BY 1 ORDER BY 1").fetchall()
    print("Of {:,} intervals, {} leave {:,.1f} MWh unserved, and {} have a surplus of {:,.1f} MWh.".format(*short))
    print("Days with a warning:", ", ".join(f"{name} {count}" for name, count in warned) or "none", flush=True)
    if peers:
        in_yardsticks(root.with_name("yardstick"), runs)
        beside_prescient(source, root, first, runs[0])


def in_yardsticks(root: Path, runs: list[Measured]) -> None:
    """The machine's speed varies. A yardstick is PyPSA's time on the 2,000-bus dispatch, as in side_by_side.py."""
    if not root.exists():
        make_market(root, "case2000_goc")
    yardstick_s = measure(sys.executable, Path(__file__).parent / "peers" / "peers.py", "pypsa", root).seconds
    days = ", ".join(f"{run.seconds / yardstick_s:.2f}" for run in runs)
    print(f"One yardstick is {yardstick_s:.1f} s, and the real-time days take {days}.", flush=True)


def beside_prescient(source: Path, root: Path, day: date, whole: Measured) -> None:
    """Prescient has no losses and looks at no later quarter, so the day is priced again without either."""
    shutil.rmtree(root)
    measure(DAYAHEAD, "import", "rts-gmlc", source, root, "--day", day)
    change_settings(root, losses="none", rt_commitment_lookahead_min=0)
    alike = both_markets("As Prescient models it,", root, day)
    script = Path(__file__).parent / "peers" / "prescient_day.py"
    theirs = json.loads(measure(sys.executable, script, source, day).last_line)["real_time_seconds"]
    ours = {"our runs": asset_seconds(root, "rt_runs")["rt_runs"], "our whole command": alike.seconds}
    ours["that with AC losses and the look-ahead"] = whole.seconds
    ratios = ", ".join(f"{theirs / seconds:.1f} times {name}" for name, seconds in ours.items())
    print(f"Prescient's dispatches take {theirs:.0f} s: {ratios}.")


def synthetic(name: str, root: Path) -> Path:
    """Three days whose actual demand strays from the forecast, under NYISO's rules and so with both look-aheads."""
    if not root.exists():
        make_market(root, *RECIPES[name], "--commit", "--n-1", "--days", 3)
        for number, folder in enumerate(sorted((root / "days").iterdir())):
            forecast = pd.read_csv(folder / "demand.csv").pivot(index="hour", columns="location", values="mw")
            expected = interpolated(forecast)
            noise = np.random.default_rng(number).normal(0, 0.001, len(expected))
            actual = expected.mul(1 + np.convolve(noise, np.ones(24), "same"), axis=0).round(3)
            (root / "real_time" / folder.name).mkdir(parents=True)
            rows = by_hour(actual, "location", "mw", "interval")
            rows.to_csv(root / "real_time" / folder.name / "demand.csv", index=False)
    for earlier in "published", ".dayahead":
        shutil.rmtree(root / earlier, ignore_errors=True)
    return root


def beside_a_month(root: Path) -> None:
    """Copy the first real-time day to the 30 before it, with every number changed so that nothing compresses better."""
    with duckdb.connect(database := root / "published" / "prices.duckdb") as db:
        for table in TABLES:
            numbers = [name for name, kind in table.columns.items() if kind == "DOUBLE"]
            for back in range(1, 31):
                changed = [f"operating_day - {back} AS operating_day"]
                changed += [f'"{name}" * (1 + {back} / 997) AS "{name}"' for name in numbers]
                rows = f"SELECT * REPLACE ({', '.join(changed)}) FROM stored.{table.name} WHERE operating_day = ?"
                db.execute(f"INSERT INTO stored.{table.name} {rows}", [FIRST])
    print(f"With a month stored ({database.stat().st_size >> 20:,} MiB). The first publication copies the whole file.")
    for day in FIRST + timedelta(1), FIRST + timedelta(2):
        for market, asset in ("day-ahead", "publication"), ("real-time", "rt_publication"):
            measure(DAYAHEAD, "run", root, "--day", day, "--market", market)
            print(f"  publishing {day} {market}: {asset_seconds(root, asset)[asset]:.1f} s", flush=True)


def first_runs(root: Path) -> None:
    """Time the engine's own runs, and stop it after fifteen intervals. The thirteenth builds a new program."""
    from dayahead import real_time
    from market.real_time.rolling import Rolling

    measure(DAYAHEAD, "run", root, "--day", FIRST)
    seconds, five_minute_run = [], Rolling._five_minute_run

    def timed(*arguments):
        began = time.monotonic()
        five_minute_run(*arguments)
        seconds.append(time.monotonic() - began)
        if len(seconds) == 15:
            raise StopIteration

    Rolling._five_minute_run = timed
    with suppress(StopIteration):
        real_time.clear(real_time.load(root, FIRST), lambda line: None)
    first, *later = seconds
    print(
        f"One five-minute run: first {first:.1f} s, then median {statistics.median(later):.1f}, most {max(later):.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(RECIPES)}")
    parser.add_argument("--rts", type=Path, metavar="CHECKOUT")
    parser.add_argument("--first", type=date.fromisoformat, default=date(2020, 7, 8), metavar="DAY")
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the markets here, and use any that are here")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = args.keep or Path(temporary)
        if args.rts:
            rts(args.rts, scratch / args.rts.name, args.first, args.days, not args.no_peers)
        for name in args.parts or ([] if args.rts else ["2000", "10000"]):
            root = synthetic(name, scratch / f"real-time-{name}")
            if name == "10000":
                first_runs(root)
            else:
                both_markets(f"{name} buses", root, FIRST)
                beside_a_month(root)


if __name__ == "__main__":
    main()

"""Run dayahead and its peers on the same markets, and print time, memory, cost and gap, and the time in each stage.

uv run --group peers python benchmarks/side_by_side.py [MARKET ...] [--rts CHECKOUT] [--no-peers] [--keep DIR]
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import duckdb
from measure import DAYAHEAD, FIRST_DAY, Measured, change_settings, make_market, measure

SECURE = ["--commit", "--n-1"]
MARKETS = {
    "2000-dispatch": (["case2000_goc"], ["pypsa"]),
    "500": (["case500_goc", *SECURE], ["egret"]),
    "2000": (["case2000_goc", *SECURE], ["egret"]),
    "10000": (["case10000_goc", *SECURE, "--losses", "dc"], []),
    "30000": (["case30000_goc", *SECURE, "--losses", "dc"], []),
}
STAGES = {
    "reading": ("market_inputs", "network_model", "initial_state", "weights", "unscheduled_flows"),
    "network": ("topology", "market_model"),
    "commitment": ("commitment",),
    "dispatch": ("dispatch", "pricing"),
    "prices": ("shift_factors", "delivery_factors", "nodal_prices", "aggregate_prices", "settlement"),
    "checks": ("checks",),
    "publication": ("publication",),
}


def price(name: str, root: Path, day: str) -> tuple[Measured, float]:
    """A whole `dayahead run`, which ends well only if the audit passes. Returns the cost too."""
    run = measure(DAYAHEAD, "run", root, "--day", day)
    with duckdb.connect(root / "published" / "prices.duckdb", read_only=True) as db:
        [(cost, gap)] = db.execute("SELECT total_cost, mip_gap FROM publications").fetchall()
        warnings = [check for (check,) in db.execute("SELECT name FROM checks WHERE NOT passed").fetchall()]
        [(peak, hour)] = db.execute("SELECT max(lmp), arg_max(hour, lmp) FROM prices").fetchall()
    proven = "no valid bound" if gap is None else f"gap {gap:.3%}"
    result = f"cost {cost:,.0f}  {proven}  peak {peak:,.2f} $/MWh in hour {hour}"
    print(f"{name:14} dayahead {run.seconds:7.1f} s {run.gib:5.2f} GiB  {result}", *warnings)
    stages = stage_seconds(root)
    stages["start-up and Dagster"] = run.seconds - sum(stages.values())
    print(" " * 15 + ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in stages.items()), flush=True)
    return run, cost


def stage_seconds(root: Path) -> dict[str, float]:
    from dagster import AssetKey

    from orchestration.instance import open_instance

    with open_instance(root) as instance:

        def seconds(asset: str) -> float:
            return (
                instance.get_latest_materialization_event(AssetKey(asset))
                .asset_materialization.metadata["seconds"]
                .value
            )

        return {stage: sum(map(seconds, assets)) for stage, assets in STAGES.items()}


def compare(name: str, root: Path, peers: list[str]) -> None:
    ours, cost = price(name, root, FIRST_DAY)
    bus = (root / "resources.csv").read_text().splitlines()[1].split(",")[1]
    looks = {
        "status": [],
        "prices": ["--day", FIRST_DAY],
        "explain": ["--day", FIRST_DAY, "--hour", 17, "--location", bus],
        "report": ["--day", FIRST_DAY, "--out", root / "review.html"],
    }
    times = [f"{look} {measure(DAYAHEAD, look, root, *options).seconds:.1f}" for look, options in looks.items()]
    print(" " * 15 + f"afterwards: {', '.join(times)}; page {(root / 'review.html').stat().st_size / 1e6:.1f} MB")
    for peer in peers:
        theirs = measure(sys.executable, Path(__file__).parent / "peers" / "peers.py", peer, root)
        their_cost = json.loads(theirs.last_line)["cost"]
        print(
            f"{name:14} {peer:8} {theirs.seconds:7.1f} s {theirs.gib:5.2f} GiB  cost {their_cost:,.0f}  dayahead is "
            f"{theirs.seconds / ours.seconds:.1f} times as fast and {cost / their_cost - 1:+.3%} in cost",
            flush=True,
        )


def rts_gmlc(source: Path, scratch: Path, days: list[str], lookahead_h: int) -> None:
    """Each day in a folder of its own."""
    seconds = []
    for day in days:
        shutil.rmtree(scratch / day, ignore_errors=True)
        measure(DAYAHEAD, "import", "rts-gmlc", source, scratch / day, "--day", day)
        change_settings(scratch / day, lookahead_h=lookahead_h)
        seconds.append(price(f"RTS {day}", scratch / day, day)[0].seconds)
    print(f"RTS-GMLC: median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("markets", nargs="*", metavar="MARKET", help=f"of {', '.join(MARKETS)} (default: all)")
    parser.add_argument("--rts", type=Path, metavar="CHECKOUT", help="price days of RTS-GMLC")
    fifteenths = [f"2020-{month:02}-15" for month in range(1, 13)]
    parser.add_argument("--days", nargs="+", default=fifteenths, metavar="D", help="default: the 15th of each month")
    parser.add_argument("--lookahead-h", type=int, default=0, help="for the days of RTS-GMLC")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the markets here, and use any that are here")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = args.keep or Path(temporary)
        for name in args.markets or ([] if args.rts else MARKETS):
            recipe, peers = MARKETS[name]
            root = scratch / name
            for earlier in "published", ".dayahead":
                shutil.rmtree(root / earlier, ignore_errors=True)
            if not root.exists():
                make_market(root, *recipe, "--seed", args.seed)
            compare(name, root, [] if args.no_peers else peers)
        if args.rts:
            rts_gmlc(args.rts, scratch, args.days, args.lookahead_h)


if __name__ == "__main__":
    main()

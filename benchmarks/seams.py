"""What balancing areas, GHG, interties, controlled flows and loop flow add to a 2,000-bus day.

uv run python benchmarks/seams.py [OPTIONS OF make_market.py]
"""

import shutil
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from measure import DAYAHEAD, FIRST_DAY, make_market, measure

from network.files import read_grid
from network.graph import bridges


def add_seams(root: Path) -> None:
    grid, units = read_grid(root / "network.m"), pd.read_csv(root / "resources.csv", dtype={"location": str})
    buses, branches = grid.buses.index, grid.branches
    area = pd.Series(np.array(["WEST", "CENTRE", "EAST"])[np.arange(len(buses)) * 3 // len(buses)], buses)
    meshed = branches[branches["in_service"] & ~bridges(grid, branches["in_service"].to_numpy())]
    tie = meshed.iloc[len(meshed) // 2]
    outside, border = buses[tie["from_bus"]], buses[tie["to_bus"]]
    exporters = units[area[units["location"]].to_numpy() != "EAST"]
    pairs = [(one, other) for one in area.unique() for other in area.unique() if one != other]
    tables = {
        "buses": {
            "bus": buses,
            "area": area,
            "ghg_area": np.where(area == "EAST", "STATE", ""),
            "external": buses == outside,
        },
        "transfers": pd.DataFrame(pairs, columns=["from_area", "to_area"]).assign(limit_mw=2500),
        "ghg_offers": {"resource": exporters["resource"], "ghg_area": "STATE", "mw": exporters["max_mw"]}
        | {"price": np.random.default_rng(1).uniform(0, 12, len(exporters)).round(2)},
        "locations": {
            "location": ["TIE", "CERTIFIED"],
            "type": "scheduling_point",
            "weights": "equal",
            "loss_from": ["", border],
        },
        "members": {"location": ["TIE", "CERTIFIED"], "bus": outside},
        "bids": {"bid": ["Import", "Certified"], "source": ["TIE", "CERTIFIED"], "mw": [80, 20], "price": [20, 22]},
        "constraints": {"constraint": ["INTERTIE"], "max_mw": 50},
        "constraint_terms": {"constraint": ["INTERTIE"], "location": "TIE"},
        "controlled_flows": {"branch": [tie.name], "location": "TIE", "share": 0.3},
    }
    (root / "loop_flows").mkdir()
    for back in range(2, 32):
        measured = {"source": buses[0], "sink": buses[-1], "hour": range(1, 25), "mw": 10 + back % 5}
        tables[f"loop_flows/{date.fromisoformat(FIRST_DAY) - timedelta(back)}"] = measured
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(root / f"{name}.csv", index=False)


with tempfile.TemporaryDirectory() as scratch:
    plain = make_market(Path(scratch) / "plain", "case2000_goc", *sys.argv[1:])
    add_seams(shutil.copytree(plain, Path(scratch) / "seams"))
    without, with_seams = (
        measure(DAYAHEAD, "run", Path(scratch) / name, "--day", FIRST_DAY) for name in ("plain", "seams")
    )
    print(f"without: {without.seconds:.1f} s, {without.gib:.2f} GiB. {without.last_line}")
    print(f"with:    {with_seams.seconds:.1f} s, {with_seams.gib:.2f} GiB. {with_seams.last_line}")
    print(
        f"added:   {with_seams.seconds / without.seconds - 1:.0%} time, {with_seams.gib / without.gib - 1:.0%} memory"
    )

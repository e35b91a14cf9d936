"""Write a drawn market as a folder, put its rows in another order, or give it other names."""

import json
import re
from collections import defaultdict
from copy import deepcopy

import numpy as np
import pandas as pd

from tests.random_markets.draft import TIME_ZONE


def write_draft(root, market):
    for table, rows in market.tables.items():
        if rows:
            path = root / (f"days/{market.day}/demand.csv" if table == "demand" else f"{table}.csv")
            path.parent.mkdir(parents=True, exist_ok=True)
            pd.DataFrame(rows, dtype=object).to_csv(path, index=False)
    settings = {"time_zone": TIME_ZONE, **market.settings}
    (root / "market.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    name, written = ("network.raw", _raw) if market.windings else ("network.m", _matpower)
    (root / name).write_text(written(market))
    return market.day


def shuffle_rows(root, seed):
    """Put the rows of every table and of the network in another order."""
    rng = np.random.default_rng(seed)
    for path in sorted(root.rglob("*.csv")):
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *rng.permutation(rows), ""]))

    def shuffled(block):
        # Circuits between two buses are named by their order, so they keep it.
        rows = [(tuple(re.findall(r"\d+", row)[:2]), row) for row in block[0].splitlines(keepends=True)]
        waiting = defaultdict(list)
        for ends, row in rows:
            waiting[ends].append(row)
        return "".join(waiting[rows[at][0]].pop(0) for at in rng.permutation(len(rows)))

    [network] = root.glob("network.*")
    network.write_text(re.sub(r"(^[\t ].*\n)+", shuffled, network.read_text(), flags=re.MULTILINE))


def renamed(market):
    """A copy whose names sort the other way round, and each new name by the old. Buses keep their numbers."""
    keys = {"resources": "resource", "bids": "bid", "locations": "location", "constraints": "constraint"}
    keys |= {"contingencies": "contingency", "reserve_demand": "requirement", "buses": "area"}
    old = {row.get(key) for table, key in keys.items() for row in market.tables[table]} - {None}
    new = {name: f"N{rank:02}" for rank, name in enumerate(sorted(old, reverse=True))}
    other = deepcopy(market)
    for rows in other.tables.values():
        rows[:] = [{column: new.get(cell, cell) for column, cell in row.items()} for row in rows]
    return other, new


def _buses(market):
    """Number, kind and load. Every other bus of the ring holds its voltage."""
    held = range(1, market.core + 1, 2)
    return [(bus, 3 if bus == 1 else 2 if bus in held else 1, market.load_mw.get(bus, 0)) for bus in market.buses]


def _matpower(market):
    def branch_row(name, start, end, r, x, normal, emergency, tap, shift, closed):
        return start, end, r, x, 0, normal, 0, emergency, tap, shift, closed, -360, 360

    buses, mvar = _buses(market), market.reactive_mvar
    matrices = {
        "bus": [(bus, kind, mw, round(mw / 5, 2), 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9) for bus, kind, mw in buses],
        "gen": [(bus, 0, 0, mvar, -mvar, 1.02, 100, 1, 999, 0) for bus, kind, _ in buses if kind > 1],
        "branch": [branch_row(**branch) for branch in market.branches],
        "dcline": [
            (a, b, 1, 0, 0, 0, 0, 1, 1, low, high, -99, 99, -99, 99, 0, 0) for a, b, low, high in market.dc_lines
        ],
    }
    text = "function mpc = network\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in matrices.items():
        if rows:
            text += f"mpc.{name} = [\n" + "".join("\t" + "\t".join(map(str, row)) + ";\n" for row in rows) + "];\n"
    return text


def _raw(market):
    buses, mvar = _buses(market), market.reactive_mvar
    line = " {start},{end},'{circuit}',{r},{x},0,{normal},0,{emergency},0,0,0,0,{closed}"
    sections = (
        [f" {bus},'B{bus}',230,{kind},1,1,1,1,0" for bus, kind, _ in buses],
        [f" {bus},'1',1,1,1,{mw},{mw / 5:.2f},0,0,0,0" for bus, _, mw in buses if mw],
        [],
        [f" {bus},'1',0,0,{mvar},{-mvar},1.02,0,100,0,1,0,0,1,1,100,999,0" for bus, kind, _ in buses if kind > 1],
        [line.format(circuit=branch["name"].split("_")[2], **branch) for branch in market.branches],
        [
            ",".join(map(str, market.windings)) + ",'T',1,1,1,0,0,2,'T',1",
            "0.005,0.08,100,0.005,0.1,100,0.005,0.12,100,1,0",
            *["1,0,0,70,0,90"] * 3,
        ],
    )
    body = "".join("".join(f"{row}\n" for row in rows) + "0 /\n" for rows in sections)
    return f"0, 100.00, 33, 0, 1, 60.00\nA random market\nof a few buses\n{body}Q\n"

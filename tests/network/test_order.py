"""The order of a network file's rows changes nothing."""

import json
import re

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

from tests.network.raw import raw_text
from tests.network.test_files import MATPOWER, grid_of


def assert_same(grid, other):
    for table in ("buses", "branches", "dc_lines"):
        pd.testing.assert_frame_equal(getattr(grid, table), getattr(other, table), check_exact=True)


def shuffled_matpower(text, rng):
    def shuffled(found):
        return found[1] + "".join(rng.permutation(found[2].splitlines(keepends=True))) + "];"

    return re.sub(r"(= \[\n)(.*?)\];", shuffled, text, flags=re.S)


@pytest.mark.parametrize("seed", range(3))
def test_a_matpower_file_in_any_order_is_the_same_grid(tmp_path, seed):
    buses = "".join(f"{bus} {3 if bus in (9, 10) else 2} 5 1 0 0 1 1 0 230 1 1.1 0.9;\n" for bus in (100, 10, 9, 2))
    gens = "".join(f"9 0 0 {mvar} -{mvar} {1 + mvar / 10} 100 1 9 0;\n" for mvar in (0.1, 0.2, 0.3, 0.7))
    ends = "100 2", "10 9", "9 10", "2 9"
    branches = "".join(f"{pair} 0 0.{x} 0 0 0 0 0 0 1;\n" for x, pair in enumerate(ends, 1))
    dc_lines = "".join(f"{pair} 1 0 0 0 0 1 1 0 {mw};\n" for mw, pair in enumerate(ends, 1))
    tables = {"bus": buses, "gen": gens, "branch": branches, "dcline": dc_lines}
    text = "mpc.baseMVA = 100;\n" + "".join(f"mpc.{name} = [\n{rows}];\n" for name, rows in tables.items())
    for each in MATPOWER, text:
        grid, other = grid_of(tmp_path, "a.m", each), shuffled_matpower(each, np.random.default_rng(seed))
        assert other != each
        assert_same(grid, grid_of(tmp_path, "b.m", other))
    assert grid.buses.index.tolist() == ["2", "9", "10", "100"]
    assert grid.branches["x_pu"].to_dict() == {"2_9_1": 0.4, "9_10_1": 0.3, "10_9_1": 0.2, "100_2_1": 0.1}
    assert grid.dc_lines[["from_bus", "to_bus", "max_mw"]].iloc[-1].tolist() == [3, 0, 1]


def test_a_raw_file_in_another_order_is_the_same_grid(tmp_path):
    lines = raw_text(33).splitlines(keepends=True)
    buses, branches, transformers = (
        next(at for at, line in enumerate(lines) if line.startswith(start)) for start in ("1, 'BUS", "1, -2", "1, 3, 0")
    )
    moved = lines.copy()
    moved[buses : buses + 5] = lines[buses : buses + 5][::-1]
    moved[branches : branches + 3] = [lines[branches + step] for step in (1, 2, 0)]  # twin circuits keep their order
    moved[transformers : transformers + 9] = np.roll(lines[transformers : transformers + 9], 5)
    assert_same(grid_of(tmp_path, "a.raw", "".join(lines)), grid_of(tmp_path, "b.raw", "".join(moved)))


def test_a_pandapower_file_in_any_order_is_the_same_grid(tmp_path):
    net, rng = pandapower.networks.example_multivoltage(), np.random.default_rng(0)
    pp.create_loads(net, [40] * 6, p_mw=rng.uniform(0, 1, 6), q_mvar=rng.uniform(0, 1, 6))
    saved = json.loads(pp.to_json(net))
    for name in ("bus", "line", "trafo", "switch", "load", "gen", "xward"):
        table = json.loads(saved["_object"][name]["_object"])
        order = rng.permutation(len(table["index"]))
        table |= {part: [table[part][row] for row in order] for part in ("index", "data")}
        saved["_object"][name]["_object"] = json.dumps(table)
    assert_same(grid_of(tmp_path, "a.json", pp.to_json(net)), grid_of(tmp_path, "b.json", json.dumps(saved)))

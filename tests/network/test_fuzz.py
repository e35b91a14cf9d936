"""A damaged network file ends in a network or a refusal. DAYAHEAD_FUZZ multiplies the trials."""

import json
import os

import numpy as np
import pytest

from inputs.errors import InputError
from tests.network.grids import MATPOWER, grid_of, mat_bytes
from tests.network.raw import raw_text, rawx_text
from tests.support import CASES, damaged

TIMES = int(os.environ.get("DAYAHEAD_FUZZ", "1"))
ARITHMETIC = """[F_BUS, T_BUS, BR_R, BR_X] = idx_brch; base = mpc.bus(1, 10)^2 / mpc.baseMVA; fixed = 0;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(1:end, [3, 4]) ./ (base * sin(acos(0.85))); mpc.bus_name = {'A'; 'B'};
if fixed, k = find(isinf(mpc.gen(:, 4))); elseif ~fixed, mpc.bus(mpc.bus(:, 2) == 3, 3) = -50/3; end
"""
DEVICES = {
    "facts": ["'F', 4, 5, 3, 35, 0, 1, 0, 0, 0.9, 1.1, 1, 80, 0.04, 100, 1, 0.001, 0.07"],
    "multi_terminal_dc": ["'M', 2, 0, 0, 1, 3", "1,,,,,,,,,,,, 60", "3,,,,,,,,,,,, 500"],
}
TABLES = {
    "facts": [{"ibus": 4, "jbus": 5, "mode": 1}],
    "ntermdc": [{"name": "M", "mdc": 1, "vconv": 3}],
    "ntermdcconv": [{"name": "M", "ib": bus, "setvl": 60} for bus in (1, 3)],
    "transformer": [{"ibus": 1, "jbus": 4, "x1_2": 0.1, "tab1": 2}],
    "impcor": [{"itable": 2, "tap": 1, "refact": 1}],
    "sub": [{"isub": 1, "lati": 44.5, "long": -93.25}],
    "subnode": [{"isub": 1, "inode": 1, "ibus": 2}],
}


def with_damaged_arithmetic(text, rng):
    return text + damaged(ARITHMETIC, rng)


def with_other_bytes(data, rng):
    changed = np.frombuffer(data, np.uint8).copy()
    changed[rng.integers(120, len(data), 3)] = rng.choice([0, 1, 2, 5, 9, 14, 15, 127, 255], 3)
    return changed.tobytes()


def with_another_value(text, rng):
    """Still JSON, but with one value, list or table that is something else."""
    parent = document = json.loads(text)
    while True:
        key = rng.choice(list(parent)) if isinstance(parent, dict) else rng.integers(len(parent))
        if not isinstance(parent[key], dict | list) or not parent[key] or rng.random() < 0.08:
            break
        parent = parent[key]
    others = [None, "", "x", "'", -1, 0, 0.5, 3, 1e300, 10**30, True, [], [[]], {}, {"fields": 1}, float("nan")]
    parent[key] = others[rng.integers(len(others))]
    return json.dumps(document)


def essentials(case):
    """A pandapower file without its many empty tables, and with the others as plain JSON, so that damage finds them."""
    saved = json.loads((CASES / case / "network.json").read_text())["_object"]
    tables = {
        name: json.loads(each["_object"])
        for name, each in saved.items()
        if isinstance(each, dict) and "_object" in each
    }
    kept = {name: saved[name] | {"_object": table} for name, table in tables.items() if table.get("data")}
    return json.dumps(kept | {key: saved[key] for key in ("version", "format_version", "f_hz", "sn_mva")})


@pytest.mark.parametrize(
    ("name", "whole", "damage", "trials"),
    [
        ("a.m", MATPOWER, damaged, 60),
        ("b.m", MATPOWER, with_damaged_arithmetic, 80),
        ("a.mat", None, with_other_bytes, 60),
        ("a.raw", raw_text(35, **DEVICES), damaged, 15),
        ("b.raw", raw_text(30, **DEVICES), damaged, 15),
        ("a.rawx", rawx_text(**TABLES), with_another_value, 15),
        ("a.csv", (CASES / "networks/typed_network/network.csv").read_text(), damaged, 30),
        ("a.json", (CASES / "inputs/bus_coupler/network.json").read_text(), damaged, 5),
        ("b.json", essentials("networks/pandapower_tap_characteristic"), with_another_value, 4),
        ("c.json", essentials("networks/pandapower_shifter_at_star"), with_another_value, 4),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_ends_in_a_network_or_a_refusal(tmp_path, name, whole, damage, trials):
    rng, refused, whole = np.random.default_rng(0), 0, whole or mat_bytes(tmp_path)
    assert len(grid_of(tmp_path, name, whole).branches)
    for _ in range(trials * TIMES):
        try:
            grid = grid_of(tmp_path, name, damage(whole, rng))
            assert np.isfinite(grid.branches[["r_pu", "x_pu", "tap"]]).all(axis=None)
        except InputError as error:
            refused += 1
            assert str(error).startswith(name)
    assert refused

"""The arithmetic of MATPOWER cases, and their binary form."""

import io
import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from inputs.errors import InputError
from network.files.matpower import read_fields
from network.files.source import Source
from tests.network.grids import MATPOWER, assert_same, grid_of, mat_bytes


def worked_out(tmp_path, text):
    (tmp_path / "a.m").write_text(text)
    return read_fields(Source(tmp_path / "a.m"))["x"].numbers.tolist()


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("x = [1 -2, 1 - 2, 1-2 +3];", [[1, -2, -1, -1, 3]]),
        ("x = [50/4 -2^2 2^-1 2^3^2 1d2 (1 -2) 8/2/2];", [[12.5, -4, 0.5, 64, 100, -1, 2]]),
        ("a = 3; x = [a (2)\n 12/sqrt(4) ...\n a'];", [[3, 2], [6, 3]]),
        ("x = [1 2; 3 4]; x(end, :) = x(1, [2 1]) .* [10 100]; x = x';", [[1, 20], [2, 100]]),
        ("x = [1 0; 2 Inf]; k = find(isinf(x(:, 2))); x(k, 2) = 7; x(x(:, 1) == 1, 1:2) = 5;", [[5, 5], [2, 7]]),
        ("x = [1 2 3]; x(2) = 9; y = x; y(1) = 0;", [[1, 9, 3]]),
        ("[~, ~, R, X] = idx_brch; define_constants; x = [R X BASE_KV PMAX ANGMIN];", [[3, 4, 10, 9, 12]]),
        ("x = 1; if 0\n for k = 1:3\n evil(k)\n end\n x = 2; elseif x > 0 && ~false, x = 3; else, x = 4; end", [[3]]),
        ("x = 1; if x == 2, if 1, x = 5; else, x = 6; end, else x = 7; end\nreturn\nx = 8;", [[7]]),
        ("x = 1; unused = load('other.mat'); unused(3) = 1;\nfunction y = helper\nx = 2;", [[1]]),
    ],
)
def test_arithmetic_is_matlabs(tmp_path, text, wanted):
    assert worked_out(tmp_path, text) == wanted


def test_random_arithmetic_agrees_with_its_tree(tmp_path):
    rng = np.random.default_rng(0)
    operators = {"+": (1, np.add), "-": (1, np.subtract), "*": (2, np.multiply), "/": (2, np.divide)}

    def drawn(depth):
        """Text with no more brackets than it needs, its value, and how tightly it binds."""
        if depth == 0:
            number = round(rng.uniform(0.5, 9), 3)
            return [(f"{number}", number, 4), (f"-{number}^2", -(number**2), 3)][rng.integers(2)]
        sign, blank = rng.choice(list(operators)), rng.choice(["", " "])
        level, function = operators[sign]
        (left, a, left_level), (right, b, right_level) = drawn(rng.integers(depth)), drawn(rng.integers(depth))
        left, right = left if left_level >= level else f"({left})", right if right_level > level else f"({right})"
        return f"{left}{blank}{sign}{blank}{right}", function(a, b), level

    texts, wanted, _ = zip(*(drawn(5) for _ in range(300)), strict=True)
    assert worked_out(tmp_path, f"x = [{' '.join(texts)}];")[0] == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("system('touch ran');", "neither a number nor a matrix"),
        ("mpc = scale_load(2, mpc);", "neither a number nor a matrix"),
        ("z = input('ohms'); mpc.branch(:, 4) = mpc.branch(:, 4) / z;", "input is not one of the functions"),
        ("for k = 1:2\n mpc.branch(k, 4) = 1; end", "`for` is not read"),
        ("if exist('x'), mpc.baseMVA = 1; end", "exist is not one of the functions"),
        ("mpc.branch(2, :) = [];", "differ in size"),
        ("mpc.branch(99, 4) = 1;", "not a whole number from 1 to 6"),
        ("mpc.branch = mpc.branch * mpc.branch';", "of whole matrices"),
        ("mpc.branch(:, 4) = sqrt(-1);", "column x: nan is not a finite number"),
        ("x = zeros(1e9, 1e9);", "more than 50,000,000 numbers"),
        ("x = 1:1e12;", "more than 50,000,000 numbers"),
        ("x = 1:9999; y = x + x';", "more than 50,000,000 numbers"),
        pytest.param("mpc.baseMVA = " + "(" * 5000 + "1" + ")" * 5000, "nested more than 40", id="deep"),
        pytest.param("x = " + "1+" * 1_000_001 + "1", "characters of arithmetic", id="long"),
    ],
)
def test_anything_else_is_refused_by_its_row(tmp_path, statement, words):
    with pytest.raises(InputError, match=rf"a\.m, row \d+.*{words}"):
        grid_of(tmp_path, "a.m", f"{MATPOWER}{statement}\n")


def test_names_of_buses_and_branches_are_other_names(tmp_path):
    names = "mpc.bus_name = {'A  HV'; 'O''Hare % 2'; \"C\"; '5'; 'E'};\nmpc.branch_name = {'too few'};"
    aliases = grid_of(tmp_path, "a.m", MATPOWER + names).aliases
    assert aliases.bearers == {"bus": {"A HV": ("1",), "O'Hare % 2": ("2",), "C": ("3",), "E": ("5",)}, "branch": {}}
    assert list(aliases.doubts["bus"]) == ["5"]


@pytest.mark.parametrize("name", ["mpc", "case5", None])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_is_the_same_network(tmp_path, name, compressed):
    grid = grid_of(tmp_path, "a.mat", mat_bytes(tmp_path, name, compressed))
    assert_same(grid, grid_of(tmp_path, "b.m", MATPOWER))
    assert grid.aliases.own_name("bus", "Zürich") == "2"


def test_a_mat_file_that_is_not_read_says_why(tmp_path, monkeypatch):
    old, whole, packed = io.BytesIO(), mat_bytes(tmp_path), zlib.compress(bytes(10**6))
    savemat(old, {"bus": np.ones((9, 13))}, format="4")
    monkeypatch.setattr("network.files.matpower.binary.MAX_UNPACKED_BYTES", 10**5)
    for content, words in (
        (old.getvalue(), "no MAT-file of version 5 to 7"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "version 7.3"),
        (whole[:-20], "damaged or cut short"),
        (whole[:128] + struct.pack("<II", 15, len(packed)) + packed, "once unpacked"),
    ):
        with pytest.raises(InputError, match=words):
            grid_of(tmp_path, "a.mat", content)

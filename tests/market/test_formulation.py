"""The written formulation, the names in the code and the LP files agree."""

import re
from pathlib import Path

import highspy
import pytest

from tests.random_markets import FEATURES, write_market
from tests.support import copy_case, last_day, query

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "formulation.md").read_text()
EQUATIONS = re.findall(r"^\*\*\((\d+)\) `(\w+)`", PAGE, re.MULTILINE)
VARIABLES = set(re.findall(r"`(\w+)`", PAGE[PAGE.index("## Variables") : PAGE.index("## Objective")]))


def solved(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def families(names):
    return {name.rsplit("_", 1)[0] for name in names}


def test_every_equation_is_numbered_in_turn_and_named_in_the_code():
    source = "".join(path.read_text() for path in (ROOT / "market").rglob("*.py"))
    assert [int(number) for number, _ in EQUATIONS] == list(range(2, len(EQUATIONS) + 2))
    assert [name for _, name in EQUATIONS if f'"{name}"' not in source] == []
    assert set(re.findall(r'(?:at_most|add_rows)\(\s*"(\w+)"', source)) <= {name for _, name in EQUATIONS}
    assert set(re.findall(r'add_variables\(\s*"(\w+)"', source)) <= VARIABLES


def test_the_files_of_a_market_with_every_feature_use_the_written_names(tmp_path, dayahead):
    root, models = tmp_path / "market", tmp_path / "models"
    day = write_market(root, 4, FEATURES - {"shortages"}, losses="none", mip_gap=1, time_limit_s=0)
    dayahead("run", root, "--day", day, "--write-model", models)
    for program in "scuc", "sced", "pricing":
        lp = solved(models / f"{day}-{program}.lp").getLp()
        # The LP format splits a row with two bounds into two rows.
        assert families(name.removesuffix("lo").removesuffix("up") for name in lp.row_names_) <= {
            name for _, name in EQUATIONS
        }
        assert families(lp.col_names_) <= VARIABLES


@pytest.mark.parametrize("case", ["core/commitment", "clearing/n_minus_1"])
def test_another_solver_finds_the_published_cost_in_the_files(tmp_path, dayahead, case):
    root, day = copy_case(case, tmp_path / "market"), last_day(tmp_path / "market")
    dayahead("run", root, "--day", day, "--write-model", tmp_path)
    [(cost,)] = query(root, "SELECT total_cost FROM publications")
    for program in "scuc", "sced", "pricing":
        highs = solved(tmp_path / f"{day}-{program}.lp")
        highs.run()
        assert highs.getInfo().objective_function_value == pytest.approx(cost, abs=0.01), program

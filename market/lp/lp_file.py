"""Write a program in the LP format, which people and other solvers can read."""

from collections import defaultdict
from itertools import count, islice
from pathlib import Path

import highspy
import numpy as np

from market.lp.program import Program
from network.arrays import Ints


def write_lp(program: Program, path: Path, integers: Ints | None = None) -> None:
    """Every row, lazy ones too, and no tie-break cost. Each name is its family's, with a running number."""
    matrix, lp = program.matrix(np.arange(len(program.row_lower))), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.col_names_, lp.row_names_ = _numbered(program.column_families), _numbered(program.row_families)
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if integers is not None:
        is_integer = np.isin(np.arange(lp.num_col_), integers)
        lp.integrality_ = [highspy.HighsVarType(flag) for flag in is_integer.astype(int).tolist()]
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.passModel(lp)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"{path} cannot be written")


def _numbered(families: list[tuple[str, int]]) -> list[str]:
    numbers: dict[str, count[int]] = defaultdict(count)
    return [f"{name}_{number}" for name, size in families for number in islice(numbers[name], size)]

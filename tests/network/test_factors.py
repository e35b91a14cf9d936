import numpy as np
import pytest
import scipy.sparse as sp

from network.arrays import incidence
from network.factors import Factors


@pytest.mark.parametrize("has_ties", [False, True])
def test_many_right_hand_sides_are_solved_as_exactly_as_one(has_ties):
    """A tie's row has next to nothing on its diagonal, so the factorisation must swap rows."""
    rng, buses = np.random.default_rng(0), 2000
    first = np.r_[np.arange(1, buses), rng.integers(30, buses, 700)]
    links = incidence(first, (first - rng.integers(1, 30, len(first))).clip(min=0), buses)[:, 1:]
    matrix = links.T @ sp.diags_array(rng.uniform(1, 100, len(first))) @ links
    if has_ties:
        ties = links[np.arange(0, 400, 40)]
        matrix = sp.block_array([[matrix, ties.T], [ties, -1e-9 * sp.eye_array(10)]])
    right = rng.normal(size=(matrix.shape[0], 40))
    assert abs(matrix @ Factors(matrix).solve(right) - right).max() < 1e-9

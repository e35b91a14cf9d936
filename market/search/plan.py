"""The order in which the ways to find a commitment are tried: the cheap ones first, and only while the gap is open.

Every limit on effort is a count, never a time, so that a search that ends before its deadline always ends the same.
"""

from market.lp.solver import Solution
from market.search.branching import branch
from market.search.dive import dive_by_size, dive_upward
from market.search.polish import polish
from market.search.state import WHOLE_WITHIN, Search

_TINY = 100  # with so few open choices the optimum costs no time to speak of


def find_commitment(search: Search, relaxed: Solution) -> None:
    is_large = search.is_large
    dive_upward(search, relaxed)
    polish(search, 150 if is_large else 50, search.wanted_gap / (1 if is_large else 5))
    for probing in (False,) if is_large else (False, True):
        if not search.is_proven:
            before = search.best
            dive_by_size(search, relaxed, probing)
            polish(search, 50 * (search.best is not before), search.wanted_gap / 5)
    if search.choices <= _TINY:
        _toward_the_optimum(search)
    elif is_large and not search.is_proven:
        _search_disagreements(search, relaxed)
    while not search.is_proven and not branch(search, search.must_run, search.may_run, "search"):
        pass


def _toward_the_optimum(search: Search) -> None:
    asked, search.wanted_gap = search.wanted_gap, min(search.wanted_gap, 1e-7)
    try:
        for _ in range(2):
            if search.is_proven or branch(search, search.must_run, search.may_run, "search", mip_max_nodes=30):
                return
    finally:
        search.wanted_gap = asked


def _search_disagreements(search: Search, relaxed: Solution) -> None:
    """Hold the units on which the best schedule and the relaxation agree, and search among the others."""
    if search.best:
        on = search.best.on
        is_free = (abs(search.shares(relaxed) - on) > WHOLE_WITHIN).any(axis=1, keepdims=True)
        must_run, may_run = search.must_run | (on & ~is_free), search.may_run & (on | is_free)
        branch(search, must_run, may_run, "neighbourhood", mip_max_nodes=20, mip_rel_gap=search.wanted_gap / 5)

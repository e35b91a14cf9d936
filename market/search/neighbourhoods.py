"""Improve a commitment by searching again among a few units, with the others held."""

from market.lp.solver import Solution
from market.search.branching import branch
from market.search.state import WHOLE_WITHIN, Search


def improve(search: Search, relaxed: Solution) -> None:
    """Free the units on which the best schedule and the relaxation disagree."""
    if search.best is None or search.gap < search.wanted_gap / 5:
        return
    on = search.best.on
    is_free = (abs(search.shares(relaxed) - on) > WHOLE_WITHIN).any(axis=1, keepdims=True)
    must_run, may_run = search.must_run | (on & ~is_free), search.may_run & (on | is_free)
    branch(search, must_run, may_run, search.wanted_gap / 10, "neighbourhood", mip_max_nodes=20)

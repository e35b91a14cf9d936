"""The second process changes no result, whether it keeps up, comes late or dies."""

import multiprocessing
import os
import shutil
from concurrent.futures import Future, ProcessPoolExecutor, wait

import pytest

from market.aside import Follower
from market.real_time.day import price_real_time
from market.real_time.quarters import QuarterPrices
from quality.verdict import digest
from tests.market.test_real_time import day_ahead_of
from tests.support import CASES, copy_case


@pytest.fixture
def aside():
    """It waits for each call, so that the other process is never late."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:

        def start(function, *arguments):
            wait([running := process.submit(function, *arguments)])
            return running

        yield start


def test_the_twin_takes_the_calls_and_its_death_loses_none(aside):
    own = []
    follower = Follower(own, list, aside)
    follower.tell(list.append, 1)
    assert (follower.ask(list.copy), own) == ([1], [])
    aside(os._exit, 1)
    follower.tell(list.append, 2)
    assert follower.ask(list.copy) == own == [1, 2]


def test_an_error_in_the_twin_is_raised_by_the_next_question(aside):
    follower = Follower([], list, aside)
    follower.tell(list.pop)
    with pytest.raises(IndexError):
        follower.ask(list.copy)


def test_a_process_that_is_still_busy_is_not_waited_for():
    never_done = Future()
    follower = Follower([], list, lambda *call: never_done)
    follower.tell(list.append, 1)
    assert follower.ask(list.copy) == [1]
    assert never_done.cancelled()


def test_quarters_that_another_process_prices_are_the_same_to_the_last_digit(tmp_path, aside, monkeypatch):
    root = copy_case("real_time/fast_start", tmp_path, losses="dc", rt_lookahead_min=0, rt_commitment_lookahead_min=30)
    shutil.copy(CASES / "real_time" / "losses" / "network.m", root)
    given = day_ahead_of(root)[0]
    alone = price_real_time(*given, str)
    monkeypatch.setattr(QuarterPrices, "__init__", lambda *_: None)  # so the one in this process can do nothing
    assert digest(price_real_time(*given, str, aside)) == digest(alone)

"""Work on both cores, for jobs that spend their time in sparse solves and array operations, which free the interpreter.

The number of lanes is fixed, so that no result depends on the machine.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

LANES = 2
Job = TypeVar("Job")
Result = TypeVar("Result")


def side_by_side(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """The results in the order of the jobs."""
    if len(jobs) < 2:
        return [work(job) for job in jobs]
    pool = ThreadPoolExecutor(LANES)
    try:
        return list(pool.map(work, jobs))
    finally:
        pool.shutdown(cancel_futures=True)

"""Price one day in this process, or a range of days in a process each."""

import multiprocessing
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from datetime import date
from functools import partial
from pathlib import Path

from assets.outcome import Outcome
from inputs.settings import read_settings
from orchestration.alerts import conclude
from orchestration.cli.arguments import DONE, FAILED, HELD, REFUSED
from orchestration.cli.run.console import look_at_folder, print_outcome, progress
from orchestration.cli.run.processes import checker, child, collect_garbage_seldom
from orchestration.environment import cores

# With several kinds of trouble in a range, the first of these sets the exit status.
_EXIT_STATUS = {"failed": FAILED, "refused": REFUSED, "held": HELD, "published": DONE}
_DIED = Outcome("failed", "Its process died twice. If memory is short, try --jobs 1.")


def price_days(
    root: Path,
    days: Sequence[date],
    reason: str | None = None,
    jobs: int | None = None,
    models: str | None = None,
    real_time: bool = False,
) -> int:
    """Price and publish the days, print how each ended, and return the exit status. A bad day stops no other."""
    jobs = min(len(days), jobs or cores()) if read_settings(root).initial_state == "inputs" else 1
    look_at_folder(root)
    price = partial(_price, root=root.absolute(), reason=reason, models=models, bar=jobs == 1, real_time=real_time)
    states: Counter[str] = Counter()
    try:
        # Days that run side by side share one bar.
        with progress(f"{len(days)} days", bar=jobs > 1) as show:
            for day, outcome in (
                _apart(root, price, days, jobs, real_time) if len(days) > 1 else [(days[0], price(days[0]))]
            ):
                print_outcome(day, outcome)
                states[outcome.state] += 1
                if jobs > 1:
                    show(f"{states.total()} done", states.total() / len(days))
    finally:
        for process in multiprocessing.active_children():
            process.kill()
    if len(days) > 1:
        print(f"{len(days)} days: " + ", ".join(f"{count} {state}" for state, count in states.most_common()) + ".")
    return next(status for state, status in _EXIT_STATUS.items() if states[state])


def _price(day: date, root: Path, reason: str | None, models: str | None, bar: bool, real_time: bool) -> Outcome:
    collect_garbage_seldom()
    process = checker()
    with progress(str(day), bar=bar) as show:
        from orchestration.cli.run.materialise import Caller, materialise

        return materialise(root, day, Caller(show, real_time=real_time, checker=process), reason, models)


def _apart(
    root: Path, price: Callable, days: Sequence[date], jobs: int, real_time: bool
) -> Iterator[tuple[date, Outcome]]:
    """A process a day returns its memory, and a crash or the out-of-memory killer costs only that day."""
    multiprocessing.set_forkserver_preload(["orchestration.preload"])
    waiting, died_once = deque(days), set()
    running: dict[Future, tuple[date, ProcessPoolExecutor]] = {}
    while waiting or running:
        while waiting and len(running) < jobs:
            day, process = waiting.popleft(), child("forkserver")
            running[process.submit(price, day)] = day, process
        for ended in wait(running, return_when=FIRST_COMPLETED).done:
            day, process = running.pop(ended)
            process.shutdown()
            if not isinstance(ended.exception(), BrokenExecutor):
                yield day, ended.result()
            elif day not in died_once:
                died_once.add(day)
                waiting.appendleft(day)
            else:
                conclude(root, day, _DIED, real_time=real_time)
                yield day, _DIED

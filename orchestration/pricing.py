"""`dayahead run`: price one day in this process, or a range of days in a process each."""

import multiprocessing
import signal
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from assets.outcome import Outcome, record
from inputs.settings import read_settings
from orchestration.console import print_outcome
from orchestration.environment import cores
from orchestration.exit_status import DONE, FAILED, HELD, REFUSED
from orchestration.processes import loading_libraries

# With several kinds of trouble in a range, the first of these sets the exit status.
_EXIT_STATUS = {"failed": FAILED, "refused": REFUSED, "held": HELD, "published": DONE}


def price_days(root: Path, days: Sequence[date], reason: str | None = None, jobs: int | None = None) -> int:
    """Price and publish the days, print how each ended, and return the exit status. A bad day stops no other."""
    in_order = read_settings(root).initial_state == "previous_day"
    root = root.absolute()
    if len(days) == 1:
        outcomes = iter([(days[0], _here(root, days[0], reason))])
    else:
        outcomes = _in_processes(root, days, reason, 1 if in_order else jobs or cores())
    states: Counter[str] = Counter()
    for day, outcome in outcomes:
        print_outcome(day, outcome)
        states[outcome.state] += 1
    if len(days) > 1:
        print(f"{len(days)} days: " + ", ".join(f"{count} {state}" for state, count in states.most_common()) + ".")
    return next(status for state, status in _EXIT_STATUS.items() if states[state])


def _here(root: Path, day: date, reason: str | None) -> Outcome:
    with loading_libraries():
        from orchestration.checker import checker
    with checker() as check:
        with loading_libraries():
            from orchestration.materialise import materialise
        return materialise(root, day, reason, check)


def _in_processes(root: Path, days: Sequence[date], reason: str | None, jobs: int) -> Iterator[tuple[date, Outcome]]:
    """A process a day returns its memory, and a crash or the out-of-memory killer costs only that day."""
    context: Any = multiprocessing.get_context("spawn")
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["orchestration.day_process"])
    waiting, killed_once = deque(days), set()
    running: dict[Any, tuple[date, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                day = waiting.popleft()
                ours, theirs = context.Pipe(duplex=False)
                process = context.Process(target=_price, args=(root, day, reason, theirs))
                process.start()
                theirs.close()
                running[ours] = day, process
            for pipe in wait(running):
                day, process = running.pop(pipe)
                if outcome := _collect(pipe, process):  # type: ignore[arg-type]
                    yield day, outcome
                elif day in killed_once:
                    yield day, _died(root, day, process.exitcode)
                else:
                    killed_once.add(day)
                    waiting.appendleft(day)
    finally:
        for _, process in running.values():
            process.kill()


def _price(root: Path, day: date, reason: str | None, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command gets it too, and ends this process
    from orchestration.day_process import price

    price(root, day, reason, pipe)


def _collect(pipe: Connection, process: BaseProcess) -> Outcome | None:
    outcome = None
    with pipe, suppress(EOFError):
        outcome = pipe.recv()
    process.join()
    return outcome


def _died(root: Path, day: date, exit_code: int | None) -> Outcome:
    from orchestration.alerts import raise_alert

    outcome = Outcome("failed", f"Its process died twice (exit code {exit_code}). If memory is short, try --jobs 1.")
    record(root, day, outcome)
    raise_alert(root, day, outcome.state, outcome.detail)
    return outcome

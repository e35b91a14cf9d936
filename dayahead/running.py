"""`dayahead run` from Python. It is a process of its own, so Dagster and its memory stay out of the caller's."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.findings import Findings

_REFUSED, _HELD = 2, 3  # the command's exit statuses


class RunError(Exception):
    """A day was not published. The message is what `dayahead run` printed."""


class HeldError(RunError):
    """A failed check holds a day. The message names the checks, and the commands that show and release the day."""


def run(root: Path, days: Sequence[date], reason: str | None, real_time: bool, progress: Callable[[str], None]) -> None:
    options = [f"--day={days[0]}", f"--to={days[-1]}", f"--market={'real-time' if real_time else 'day-ahead'}"]
    options += [f"--reason={reason}"] if reason else []
    command = [sys.executable, "-P", "-X", "utf8", "-m", "orchestration.cli", "run", str(root), *options]
    printed = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace"
    ) as process:
        try:
            for line in process.stdout or ():
                printed.append(line.rstrip())
                progress(printed[-1])
        except BaseException:
            process.kill()  # a day is published whole or not at all
            raise
    message = "\n".join(printed)
    if process.returncode == _REFUSED:
        _raise_faults(root, days, real_time)
        raise InputError(Fault("dayahead run", message, ""))
    if process.returncode:
        raise (HeldError if process.returncode == _HELD else RunError)(message or "The run was killed.")


def _raise_faults(root: Path, days: Sequence[date], real_time: bool) -> None:
    """The faults that the command printed, found again so that each has its file, row and column."""
    from dayahead.real_time import load
    from dayahead.refusals import read_all

    findings = Findings()
    for day in days:
        own = Findings()
        with own.collecting():
            load(root, day) if real_time else read_all(root, day, own)
        findings.faults += own.faults
    findings.raise_faults()

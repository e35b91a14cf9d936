"""Whether input files have changed."""

import hashlib
import os
import time
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path

from inputs.errors import InputError
from inputs.findings import Findings
from inputs.folder import estimate_days, input_files, loop_flow_days
from inputs.layout import dated_files, day_files, label
from inputs.settings import Settings
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR

_COARSEST_CLOCK_S = 2


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def current_hashes(root: Path, day: date) -> dict[str, str]:
    """What a run of the day would record as its input files. One that has not been touched is not read again."""
    return {label(root, path): _hash(path, stat) for path, stat in file_stats(root, day)}


def signature(root: Path, day: date, settings: Settings, previous_revision: int | None) -> str:
    """Changes with anything that could give the day another end, and not with a file's times or mode."""
    misplaced = Findings()  # a file that is refused for its name is not among those that are read
    day_files(root, day, misplaced)
    dated_files(root, STATE_ESTIMATOR.name, estimate_days(day), misplaced)
    dated_files(root, LOOP_FLOWS.name, loop_flow_days(day, settings), misplaced)
    start = previous_revision if settings.initial_state == "previous_day" else None
    contents = current_hashes(root, day), [(fault.file, fault.problem) for fault in misplaced.faults], start
    return hashlib.sha256(ascii(contents).encode()).hexdigest()[:16]


def fingerprint(root: Path, day: date) -> str:
    """Changes whenever a file that the day reads is touched, added or removed."""
    states = [(path.name, _state(stat)) for path, stat in file_stats(root, day)]
    return hashlib.sha256(repr(states).encode()).hexdigest()[:16]


def file_stats(root: Path, day: date, *others: Path) -> list[tuple[Path, os.stat_result]]:
    try:
        paths = input_files(root, day)
    except InputError:  # the run will say what is wrong, and any of these may put it right
        paths = [path for path in (*root.glob("*.*"), *root.glob(f"days/{day}/*")) if path.is_file()]
    found = []
    for path in sorted({*paths, *others}):
        with suppress(OSError):  # renamed just now, which has changed its folder
            found.append((path, path.stat()))
    return found


def _state(stat: os.stat_result) -> tuple[int, ...]:
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


@lru_cache(maxsize=4096)
def _known_sha256(path: Path, state: tuple[int, ...]) -> str:
    return sha256(path)


def _hash(path: Path, stat: os.stat_result) -> str:
    is_fresh = abs(time.time() - stat.st_ctime) < _COARSEST_CLOCK_S  # a further write might not change its times
    try:
        return sha256(path) if is_fresh else _known_sha256(path, _state(stat))
    except (PermissionError, FileNotFoundError):
        return "unreadable"

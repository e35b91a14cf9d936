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
from inputs.folder import estimate_days, input_files, loop_flow_days, real_time_input_files
from inputs.layout import REAL_TIME, dated_files, day_files, label, real_time_files
from inputs.settings import Settings
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR
from publication.read import Publication, changed_files

_COARSEST_CLOCK_S = 2


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def current_hashes(root: Path, day: date, real_time: bool = False) -> dict[str, str]:
    """What a run of the day would record as its input files. One that has not been touched is not read again."""
    return {label(root, path): _hash(path, stat) for path, stat in file_stats(root, day, real_time=real_time)}


def signature(root: Path, day: date, settings: Settings, previous_revision: int | None) -> str:
    """Changes with anything that could give the day another end, and not with a file's times or mode."""
    misplaced = Findings()  # a file that is refused for its name is not among those that are read
    day_files(root, day, misplaced)
    dated_files(root, STATE_ESTIMATOR.name, estimate_days(day), misplaced)
    dated_files(root, LOOP_FLOWS.name, loop_flow_days(day, settings), misplaced)
    start = previous_revision if settings.initial_state == "previous_day" else None
    contents = current_hashes(root, day), [(fault.file, fault.problem) for fault in misplaced.faults], start
    return hashlib.sha256(ascii(contents).encode()).hexdigest()[:16]


def real_time_signature(root: Path, day: date, day_ahead: Publication | None, before: Publication | None) -> str:
    """The same for real time, from the day's standing day-ahead revision and the real-time day before."""
    misplaced = Findings()
    real_time_files(root, day, misplaced)
    revisions = [each and each.revision for each in (day_ahead, before)]
    contents = (
        current_hashes(root, day, real_time=True),
        [(each.file, each.problem) for each in misplaced.faults],
        revisions,
    )
    return hashlib.sha256(ascii(contents).encode()).hexdigest()[:16]


def real_time_changes(root: Path, standing: Publication) -> dict[str, str]:
    """How the real-time folder differs from a revision's. The standing tables change for the days to come."""
    paths = real_time_input_files(root, standing.operating_day)
    before = {file: digest for file, digest in standing.file_hashes.items() if file.startswith(f"{REAL_TIME}/")}
    return changed_files(before, {label(root, path): _hash(path, stat) for path, stat in _stats(paths)})


def fingerprint(root: Path, day: date, real_time: bool = False) -> str:
    """Changes whenever a file that the day reads is touched, added or removed."""
    states = [(path.name, _state(stat)) for path, stat in file_stats(root, day, real_time=real_time)]
    return hashlib.sha256(repr(states).encode()).hexdigest()[:16]


def file_stats(root: Path, day: date, *others: Path, real_time: bool = False) -> list[tuple[Path, os.stat_result]]:
    try:
        paths = input_files(root, day)
    except InputError:  # the run will say what is wrong, and any of these may put it right
        paths = [path for path in (*root.glob("*.*"), *root.glob(f"days/{day}/*")) if path.is_file()]
    return _stats([*paths, *others, *(real_time_input_files(root, day) if real_time else ())])


def _stats(paths: list[Path]) -> list[tuple[Path, os.stat_result]]:
    found = []
    for path in sorted(set(paths)):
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

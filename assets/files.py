"""Whether input files have changed."""

import hashlib
import os
from contextlib import suppress
from datetime import date
from pathlib import Path

from inputs.errors import InputError
from inputs.folder import input_files


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(root: Path, day: date) -> str:
    """Changes whenever a file that the day reads is written, added or removed."""
    states = [(path.name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in file_stats(root, day)]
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

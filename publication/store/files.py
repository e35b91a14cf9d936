"""The files around a database, and copying one that another program may be writing to."""

import re
import shutil
from pathlib import Path

_COPY_ATTEMPTS = 3


def own_name(path: Path) -> Path:
    """Where a database is replaced: at the end of any links of the user's, but not of ours to a version."""
    real = path.resolve()
    named = real.with_name(re.sub(r"\.v\d{19}(?=(\.[^.]*)?$)", "", real.name))
    return named if named.resolve() == real else real


def hidden(path: Path, role: str) -> Path:
    name = own_name(path)
    return name.with_name(f".{name.name}.{role}")


def hidden_files(path: Path, role: str) -> list[Path]:
    """Those whose role begins so."""
    start = hidden(path, role)
    return [file for file in start.parent.iterdir() if file.name.startswith(start.name)]


def remove_hidden(path: Path, role: str) -> None:
    for file in hidden_files(path, role):
        file.unlink(missing_ok=True)


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds what a connection has committed and not yet written to the file."""
    return path.with_name(f"{path.name}.wal")


def stamp(path: Path) -> int:
    """What tells one state of a file from the next: when it was last written, in nanoseconds."""
    return path.stat().st_mtime_ns


def copy_whole(source: Path, target: Path) -> int:
    """Copy a file between two writes to it, without its log. Returns the stamp of what was copied."""
    for _ in range(_COPY_ATTEMPTS):
        before = stamp(source)
        shutil.copyfile(source, target)
        if stamp(source) == before:
            return before
    raise OSError("another program keeps writing to it.")

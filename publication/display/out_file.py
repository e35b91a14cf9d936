"""Writing the file that --out names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from inputs.errors import Fault, InputError
from publication.store import database_path


@contextmanager
def whole(root: Path, out: Path) -> Iterator[Path]:
    """Where to write so that a loader never finds half a file. A pipe or a device is written directly."""
    if out.resolve() == database_path(root).resolve():
        raise InputError(Fault("--out", f"{out} is the published database.", "Name another file."))
    if out.is_dir():
        raise InputError(Fault("--out", f"{out} is a folder.", "Name a file in it."))
    try:
        if out.exists() and not out.is_file():
            yield out
            return
        out = out.resolve()
        out.parent.mkdir(parents=True, exist_ok=True)
        draft = out.with_name(f".{out.name}.{os.getpid()}")
        try:
            yield draft
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except (OSError, duckdb.IOException) as error:
        raise InputError(Fault("--out", f"{out} cannot be written: {error}.", "Name another file.")) from error

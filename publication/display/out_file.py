"""Writing the file that --out names."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from inputs.errors import Fault, InputError
from publication.store import database_path

STANDARD_OUTPUT = Path("-")


@contextmanager
def whole(root: Path, out: Path, option: str = "--out") -> Iterator[Path]:
    """Where to write so that a loader never finds half a file. A pipe or a device is written directly."""
    if out == STANDARD_OUTPUT:
        with TemporaryDirectory(prefix="dayahead-") as folder:
            yield Path(folder) / "out"
            sys.stdout.flush()
            with (Path(folder) / "out").open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        return
    if out.resolve() == database_path(root).resolve():
        raise InputError(Fault(option, f"{out} is the published database.", "Name another file."))
    if out.is_dir():
        raise InputError(Fault(option, f"{out} is a folder.", "Name a file in it."))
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
        raise InputError(Fault(option, f"{out} cannot be written: {error}.", "Name another file.")) from error

"""One day of a range, in a process of its own. Importing this loads every library, once, for all days to share."""

from datetime import date
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path

from orchestration.processes import end_with_parent, loading_libraries

with loading_libraries():
    from orchestration.materialise import materialise
    from quality.checks import preload

    import_module("dagster._core.storage.sqlite_storage")  # Dagster would load it late, in each process
    preload()


def price(root: Path, day: date, reason: str | None, pipe: Connection) -> None:
    end_with_parent()
    pipe.send(materialise(root, day, reason))

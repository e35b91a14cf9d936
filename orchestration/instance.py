"""The Dagster instance of a market: embedded in its folder, unless the user has set up another."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from filelock import FileLock
from sqlalchemy import Engine, event

from assets.places import lock_file
from orchestration import tags
from orchestration.environment import cores
from orchestration.home import dagster_home, users_home


def open_instance(root: Path) -> dg.DagsterInstance:
    home = dagster_home(root)
    with FileLock(lock_file(root, "instance")):  # two first runs must not both create its tables
        if not users_home(root):
            _configure(home)
        return dg.DagsterInstance.from_config(str(home))


@contextmanager
def quick_sqlite() -> Iterator[None]:
    """Dagster opens its files anew for each event, and SQLite flushes a file whenever its last connection closes.

    With one kept open it does so once. A power cut can then cost the last events of the run history, but never a file.
    This saves 1.5 to 2 s, without which a 2,000-bus run would barely be four times as fast as PyPSA's.
    """
    kept: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = NORMAL")
            [(_, _, file)] = connection.execute("PRAGMA database_list").fetchall()
            if file not in kept:
                kept[file] = sqlite3.connect(file, check_same_thread=False)
            kept[file].execute("PRAGMA schema_version").fetchall()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for connection in kept.values():
            connection.close()


def _configure(home: Path) -> None:
    """Always ours: the file can name code to load, and the folder may have come from someone else."""
    path = home / "dagster.yaml"
    text = f"# Written by dayahead at each start.\n{json.dumps(_settings(), indent=2)}\n".encode()
    if not path.exists() or path.read_bytes() != text:
        home.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft")
        draft.write_bytes(text)
        draft.replace(path)


def _settings() -> dict:
    return {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        # Dagster's manual gives this address for it. The default would take over the command's standard error.
        "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
        "run_coordinator": {
            "module": "orchestration.coordinator",
            "class": "MarketRunCoordinator",
            "config": {
                "max_concurrent_runs": cores() + 1,  # one more than backfills and real time may take, for the daily run
                "dequeue_interval_seconds": 2,
                "tag_concurrency_limits": [
                    {"key": tags.BACKGROUND, "limit": cores()},
                    {"key": tags.TURN, "value": "waiting", "limit": 0},
                ],
            },
        },
        # Assets retry their own passing faults. A run is retried whole only when its process died.
        "run_retries": {"enabled": True, "max_retries": 2, "retry_on_asset_or_op_failure": False},
        "run_monitoring": {"enabled": True, "start_timeout_seconds": 600, "poll_interval_seconds": 60},
        "retention": {
            "schedule": {"purge_after_days": 400},
            "sensor": {"purge_after_days": {"skipped": 1, "failure": 30, "success": 400}},
        },
    }

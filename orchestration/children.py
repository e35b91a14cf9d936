"""Dagster's own programs as child processes, which end with their parent however it ends."""

import importlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

_LONGEST_LOG_BYTES = 20 * 2**20
_GRACE_S = 5


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Children:
    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._running: dict[str, subprocess.Popen] = {}
        self._commands: dict[str, list[str]] = {}

    def __enter__(self) -> Self:
        self._logs.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._running.values():
            assert process.stdin
            process.stdin.close()
        for process in self._running.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(2 * _GRACE_S)
            _end_group(process.pid)

    def start(self, name: str, module: str, arguments: list[str]) -> None:
        # -P keeps the working folder, which may hold anyone's files, off the import path.
        self._commands[name] = [sys.executable, "-P", "-m", __name__, module, *arguments]
        self._spawn(name)

    def wait_for_port(self, name: str, port: int) -> None:
        while self._running[name].poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                return
            time.sleep(0.2)
        raise RuntimeError(f"The {name} process did not start. See {self._log(name)}.")

    def restart_dead(self) -> list[str]:
        dead = [name for name, process in self._running.items() if process.poll() is not None]
        for name in dead:
            _end_group(self._running[name].pid)
            self._spawn(name)
        for log in map(self._log, self._running):
            if log.stat().st_size > _LONGEST_LOG_BYTES:
                os.truncate(log, 0)
        return dead

    def _log(self, name: str) -> Path:
        return self._logs / f"{name}.log"

    def _spawn(self, name: str) -> None:
        with self._log(name).open("ab") as log:
            self._running[name] = subprocess.Popen(
                self._commands[name],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=self._logs,
                start_new_session=True,
            )


def _end_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)  # returns only once the parent's end is closed
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    _end_group(os.getpid())


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    importlib.import_module(sys.argv.pop(1)).main()

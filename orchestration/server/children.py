"""One of Dagster's own programs as a child process, which ends with its parent however that ends."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path

_LONGEST_LOG_BYTES = 20 * 2**20
_GRACE_S = 5


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Child:
    def __init__(self, log: Path, *command: object) -> None:
        self._log, self._command = log, [sys.executable, "-P", "-m", __name__, *map(str, command)]
        self._process = self._start()

    def wait_for_port(self, port: int) -> None:
        while self._process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                return
            time.sleep(0.2)
        raise RuntimeError(f"The {self._log.stem} process did not start. See {self._log}.")

    def keep_alive(self) -> None:
        if self._process.poll() is not None:
            _end_group(self._process.pid)
            self._process = self._start()
            print(f"The {self._log.stem} process had ended, and is started again.", file=sys.stderr, flush=True)
        if self._log.stat().st_size > _LONGEST_LOG_BYTES:
            os.truncate(self._log, 0)

    def close(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=2 * _GRACE_S)  # closes its standard input
        _end_group(self._process.pid)

    def _start(self) -> subprocess.Popen:
        self._log.parent.mkdir(parents=True, exist_ok=True)
        with self._log.open("ab") as log:
            # Dagster imports modules and reads .env from its working folder, so that must not be the market's.
            return subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=sys.prefix, start_new_session=True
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
    del sys.argv[0]
    entry_points(group="console_scripts")[sys.argv[0]].load()()

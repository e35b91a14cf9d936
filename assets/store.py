"""What each asset last produced for a day: in memory for this run, and on disk for a later run of some assets only.

The files are pickles, and a market folder may come from anyone. So each file is signed with a key that is kept outside
the folder, and one that this account and this version did not write is never loaded.
"""

import hashlib
import hmac
import os
import pickle
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from assets.places import lock_file, work_folder

_KEY_BYTES = 32


class NotStored(Exception):
    """An asset was asked for without the ones that it is made from."""


class DayStore:
    """Use it only while holding the day's lock."""

    def __init__(self, root: Path, day: date) -> None:
        self._folder = work_folder(root) / day.isoformat()
        self._values: dict[str, Any] = {}

    def save(self, name: str, value: object) -> None:
        self._values[name] = value
        self._folder.mkdir(parents=True, exist_ok=True)
        path = self._folder / name
        with path.open("wb") as file:
            pickle.dump(value, file, protocol=pickle.HIGHEST_PROTOCOL)
        with path.open("rb") as file:
            signature = hashlib.file_digest(file, lambda: self._signer(name)).digest()  # type: ignore[arg-type,return-value]
        path.with_suffix(".signature").write_bytes(signature)

    def load(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = pickle.loads(self._signed_bytes(name))
        return self._values[name]

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self._values.pop(name, None)
            (self._folder / name).with_suffix(".signature").unlink(missing_ok=True)
            (self._folder / name).unlink(missing_ok=True)

    def _signed_bytes(self, name: str) -> bytes:
        path, signer = self._folder / name, self._signer(name)
        with suppress(FileNotFoundError):
            signature, content = path.with_suffix(".signature").read_bytes(), path.read_bytes()
            signer.update(content)
            if hmac.compare_digest(signer.digest(), signature):
                return content
        raise NotStored(f"There is no current {name} of {self._folder.name} to start from. Materialise the whole day.")

    def _signer(self, name: str) -> hmac.HMAC:
        return hmac.new(_key(), f"{_version()} {self._folder.name} {name}\n".encode(), "sha256")


def prune(root: Path, keep_days: int) -> None:
    """Remove the working files of all but the days that ran last, sparing any that is running."""
    with suppress(FileNotFoundError):  # another run is pruning too
        folders = sorted(work_folder(root).iterdir(), key=lambda folder: folder.stat().st_mtime_ns, reverse=True)
        for folder in folders[keep_days:]:
            with suppress(Timeout), FileLock(lock_file(root, folder.name), timeout=0):
                shutil.rmtree(folder, ignore_errors=True)


@cache
def _version() -> str:
    return version("dayahead")


@cache
def _key() -> bytes:
    """This account's key. Without a home folder to keep it in, stored files serve only the run that wrote them."""
    key = secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError, RuntimeError):
        path = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "dayahead" / "key"
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.exists() or path.stat().st_size != _KEY_BYTES:
                path.touch(mode=0o600)
                path.write_bytes(key)
            return path.read_bytes()
    return key

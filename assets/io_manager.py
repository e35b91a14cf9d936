"""The IO manager: each asset's value in memory for this run, and on disk for a later run of some assets only.

Dagster's own would unpickle whatever it finds, and a market folder may come from anyone. So each file is signed with a
key that is kept outside the folder, and one that this account and this version did not write is never loaded.
"""

import hmac
import pickle
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import FileLock, Timeout

from assets.places import lock_file, state_folder, work_folder
from assets.resources import RETRY_WAITS_S
from dayahead import __version__

_KEY_BYTES = _SIGNATURE_BYTES = 32


class SignedPickleIOManager(dg.ConfigurableIOManager):
    """Keeps what each asset last made for a day, in .dayahead/work/ within the market folder."""

    folder: str
    stages: dg.ResourceDependency[Sequence]  # the assets whose values it keeps
    _made: dict[Path, Any] = {}  # noqa: RUF012  (pydantic gives each instance a copy)

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        path = self._path(context.asset_key, context.partition_key)
        self._made[path], content = obj, pickle.dumps(obj, pickle.HIGHEST_PROTOCOL)
        try:
            # What was made from this asset's old value must never meet the new one.
            for outdated in dg.AssetSelection.assets(context.asset_key).downstream().resolve(self.stages):
                self._path(outdated, context.partition_key).unlink(missing_ok=True)
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.writelines([_signature(path, content), content])
        except OSError as error:
            raise dg.RetryRequested(len(RETRY_WAITS_S), max(RETRY_WAITS_S)) from error

    def load_input(self, context: dg.InputContext) -> Any:
        path = self._path(context.asset_key, context.partition_key)
        if path not in self._made:
            stored = path.read_bytes() if path.is_file() else b""
            signature, content = stored[:_SIGNATURE_BYTES], stored[_SIGNATURE_BYTES:]
            if not hmac.compare_digest(signature, _signature(path, content)):
                lacking = f"There is no current {path.stem} of {context.partition_key} to start from."
                raise dg.Failure(f"{lacking} Materialise the whole day.")
            self._made[path] = pickle.loads(content)
        return self._made[path]

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        self._made.clear()  # Dagster may hold on to the IO manager, but not to the day's arrays

    def _path(self, asset: dg.AssetKey, day: str) -> Path:
        return work_folder(Path(self.folder)) / day / f"{asset.path[-1]}.signed"


def prune(root: Path, keep_days: int) -> None:
    """Remove the working files of all but the days that ran last, sparing any that is running."""
    with suppress(FileNotFoundError):  # another run is pruning too
        folders = sorted(work_folder(root).iterdir(), key=lambda folder: folder.stat().st_mtime_ns, reverse=True)
        for folder in folders[keep_days:]:
            with suppress(Timeout), FileLock(lock_file(root, folder.name), timeout=0):
                shutil.rmtree(folder, ignore_errors=True)


def _signature(path: Path, content: bytes) -> bytes:
    signer = hmac.new(_key(), f"{__version__} {path.parent.name} {path.name}\n".encode(), "sha256")
    signer.update(content)
    return signer.digest()


@cache
def _key() -> bytes:
    """This account's key. Without a home folder to keep it in, stored files serve only the run that wrote them."""
    key = secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError, RuntimeError):
        path = state_folder() / "key"
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.exists() or path.stat().st_size != _KEY_BYTES:
                path.touch(mode=0o600)
                path.write_bytes(key)
            return path.read_bytes()
    return key

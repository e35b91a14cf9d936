"""The alerts of a market, a file each: ID.json while one waits, and then ID.sent or ID.abandoned.

A full disk is just what an alert may have to tell of, so what cannot be written is kept in memory until it can.
"""

import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from assets.places import own_folder

_SUFFIXES = {"waiting": ".json", "sent": ".sent", "abandoned": ".abandoned"}
_REMEMBERED_S = 60 * 86400  # longer than a day is owed, so that none is reported twice


@dataclass
class Delivery:
    state: Literal["waiting", "sent", "abandoned"] = "waiting"
    queued_s: float = field(default_factory=lambda: time.time())
    tries: int = 0
    not_before_s: float = 0.0
    webhook: str = ""  # a digest of the address that was last tried; its waits do not hold for another
    pauses_all: bool = False  # the wait was asked for by Retry-After
    cause: str = ""


@dataclass
class Entry:
    path: Path  # without a suffix
    alert: dict[str, Any]
    delivery: Delivery


_unwritten: dict[Path, Entry] = {}


def add(root: Path, alert: dict[str, Any]) -> None:
    """Nothing happens if an alert with this id has been added before."""
    path = _folder(root) / alert["id"]
    with suppress(OSError):
        if any(path.with_suffix(suffix).exists() for suffix in _SUFFIXES.values()):
            return
    if path not in _unwritten:
        save(Entry(path, alert, Delivery()))


def save(entry: Entry) -> None:
    _unwritten[entry.path] = entry
    draft, final = entry.path.with_suffix(f".{os.getpid()}"), entry.path.with_suffix(_SUFFIXES[entry.delivery.state])
    with suppress(OSError):
        draft.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(json.dumps(entry.alert | {"delivery": asdict(entry.delivery)}))
            os.utime(draft, (time.time(), time.time()))  # by the clock that `tidy` reads
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
        if entry.delivery.state != "waiting":
            entry.path.with_suffix(_SUFFIXES["waiting"]).unlink(missing_ok=True)
        _unwritten.pop(entry.path, None)


def entries(root: Path, state: str = "waiting") -> list[Entry]:
    """Oldest first."""
    found = {}
    with suppress(OSError):
        for file in _folder(root).glob(f"*{_SUFFIXES[state]}"):
            with suppress(OSError, ValueError, TypeError):  # sent just now, or cut short by a power failure
                alert = {"id": file.stem} | json.loads(file.read_text())  # version 0.1 wrote no id and no delivery
                found[file.with_suffix("")] = Entry(file.with_suffix(""), alert, Delivery(**alert.pop("delivery", {})))
    found |= {path: entry for path, entry in _unwritten.items() if path.parent == _folder(root)}
    in_state = [entry for entry in found.values() if entry.delivery.state == state]
    return sorted(in_state, key=lambda entry: (entry.alert.get("raised_at", ""), entry.delivery.queued_s))


def tidy(root: Path) -> None:
    """Write what could not be written before, and forget the alerts of long ago."""
    for entry in list(_unwritten.values()):
        save(entry)
    with suppress(OSError):
        for file in _folder(root).iterdir():
            if file.suffix != _SUFFIXES["waiting"] and time.time() - file.stat().st_mtime > _REMEMBERED_S:
                file.unlink()


def _folder(root: Path) -> Path:
    return own_folder(root) / "alerts"

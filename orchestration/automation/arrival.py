"""Whether a day's files have all arrived, judged from the file system alone."""

import os
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path
from stat import S_IWUSR

from assets.files import file_stats
from assets.places import own_folder
from inputs.findings import Findings
from inputs.layout import REAL_TIME, day_files, label, real_time_files
from inputs.tables.schemas import REAL_TIME_TABLES, TABLES

# What browsers, SFTP clients and sync tools call a file until it is whole.
_PARTIAL_ENDINGS = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp", "._copying_")


def not_ready(root: Path, day: date, settle_s: float, real_time: bool = False) -> str | None:
    """Why a run of the day should not start by itself yet, or None if it may."""
    folder = _folder(root, day, real_time)
    where, names = label(root, folder), [path.name for path in folder.glob("*")]
    if not names:
        return f"{where} is {'empty' if folder.is_dir() else 'not there'}."
    if partial := [name for name in names if name.lower().endswith(_PARTIAL_ENDINGS)]:
        return f"{where}/{partial[0]} is still being copied."
    files = (real_time_files if real_time else day_files)(root, day, Findings())
    given = {*files.standing, *files.daily, *files.doubtful}
    tables = REAL_TIME_TABLES if real_time else TABLES
    if lacking := [name for name, table in tables.items() if table.required and name not in given]:
        return f"{where} has no {lacking[0]} table yet."
    if fresh := _fresh_file(root, day, settle_s, folder):
        return f"{fresh.name} changed less than {settle_s:g} s ago."
    being_written = _open_for_writing()
    for path, _ in file_stats(root, day, *folder.glob("*")):
        if str(path.resolve()) in being_written:
            return f"{path.name} is open for writing."
    return None


def is_settling(root: Path, day: date, settle_s: float, real_time: bool = False) -> bool:
    """Whether the day's files are arriving just now."""
    folder = _folder(root, day, real_time)
    return folder.is_dir() and _fresh_file(root, day, settle_s, folder) is not None


def _folder(root: Path, day: date, real_time: bool) -> Path:
    return root / (REAL_TIME if real_time else "days") / day.isoformat()


def _fresh_file(root: Path, day: date, settle_s: float, folder: Path) -> Path | None:
    now_s = _file_system_time_s(root)
    stats = file_stats(root, day, *folder.glob("*"), folder)
    return next((path for path, stat in stats if now_s - _changed_at_s(stat) < settle_s), None)


def _changed_at_s(stat: os.stat_result) -> float:
    # A copy may keep the old modification time, but no tool can set ctime. On Windows that is the time of creation.
    return max(stat.st_ctime, stat.st_mtime) if sys.platform == "win32" else stat.st_ctime


def _file_system_time_s(root: Path) -> float:
    """Files on a shared disk are stamped by its clock, which may differ from this machine's."""
    probe = own_folder(root) / "clock"
    probe.parent.mkdir(exist_ok=True)
    probe.touch()
    return _changed_at_s(probe.stat())


def _open_for_writing() -> set[str]:
    """The files that this machine's processes are writing. Only Linux tells, and only of those that this account sees.

    Without this scan, a copy that stalls for `settle_s` would be priced as half a file, as test_daemon.py shows.
    """
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                with suppress(OSError):
                    if link.lstat().st_mode & S_IWUSR:
                        found.add(str(link.readlink()))
    return found

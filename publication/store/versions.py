"""Keeping a replaced version of the database, as `prices.vSTAMP.duckdb`, for the user who has it open for writing.

Such a connection finds its log by the path that it opened, and a log beside the wrong file stops every reader. So while
one is open, the database's own name is a symbolic link to the newest version: DuckDB looks for the log at its far end.
"""

import logging
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from publication.store.connection import refusal
from publication.store.files import log_of, own_name, stamp


def version_path(name: Path, written_at: int) -> Path:
    return name.with_suffix(f".v{written_at:019}{name.suffix}")


def of(name: Path) -> dict[Path, int]:
    """The versions beside a database, each with the stamp in its name."""
    pattern = re.compile(rf"{re.escape(name.stem)}\.v(\d{{19}}){re.escape(name.suffix)}")
    return {file: int(match[1]) for file in name.parent.iterdir() if (match := pattern.fullmatch(file.name))}


def keep(name: Path, written_at: int) -> Path:
    """Give the version that is about to be replaced a name of its own, and put any log beside its file."""
    log = log_of(name)
    if not name.is_symlink():
        version = version_path(name, written_at)
        _second_name(name, version)
        if log.exists():
            log.replace(log_of(version))
        return version
    # A log does not say which of two versions it is for, if they have had as many checkpoints. So both get it.
    for version in of(name) if log.exists() else ():
        own_log = log_of(version)
        has_newer_log = own_log.exists() and stamp(own_log) > stamp(version)
        if not has_newer_log and _fits(log, version):
            set_aside(own_log)
            _second_name(log, own_log)
    return name.resolve()


def is_open_for_writing(file: Path) -> bool:
    return "Could not set lock" in refusal(file)


def is_untouched(version: Path, written_at: int | None) -> bool:
    """Whether the version holds nothing that its successor lacks, and nobody can add to it."""
    return not is_open_for_writing(version) and not log_of(version).exists() and stamp(version) == written_at


def tidy(name: Path) -> None:
    """Remove the replaced versions that are untouched, and say where the others are."""
    for version, written_at in of(name).items():
        if "does not match" in refusal(version):  # the connection has since written that log into the file
            set_aside(log_of(version))
        if version != name.resolve() and is_untouched(version, written_at):
            version.unlink()
    for message in kept(name).values():
        logging.getLogger("dayahead").warning(message)


def kept(path: Path) -> dict[Path, str]:
    """The replaced versions that are still beside the database, each with what its user should be told."""
    name = own_name(path)
    return {
        version: f"A connection that can write had {name} open when it was replaced. Its tables are kept in"
        f" {version}. Once it is closed, copy what you need from there, and delete that file."
        for version in (sorted(of(name)) if name.exists() else ())
        if version != name.resolve()
    }


def set_aside(log: Path) -> None:
    """Move any such log out of DuckDB's way."""
    if log.exists():
        log.replace(log.with_name(f"{log.name}.old"))


def _fits(log: Path, file: Path) -> bool:
    """Whether DuckDB opens the file with this log beside it."""
    with TemporaryDirectory(dir=file.parent, prefix=".") as folder:
        trial = Path(folder) / file.name
        _second_name(file, trial)
        _second_name(log, log_of(trial))
        return not refusal(trial)


def _second_name(file: Path, name: Path) -> None:
    if not name.exists():
        try:
            name.hardlink_to(file)
        except OSError:  # not every file system has hard links
            shutil.copy2(file, name)

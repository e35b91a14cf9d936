"""Where the Dagster instance of a market lives. This does not load Dagster."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from assets.places import own_folder, state_folder
from inputs.errors import Fault, InputError
from orchestration.environment import MARKET_VARIABLE
from orchestration.network_disk import network_kind

# Dagster reads its home's path as a glob pattern, and puts it into a SQLite URL unescaped.
_MISREAD = re.compile(r"[*?%[]")


def users_home(root: Path) -> Path | None:
    """DAGSTER_HOME counts only together with a DAYAHEAD_MARKET that names this market: it may be another project's."""
    home, market = os.environ.get("DAGSTER_HOME"), os.environ.get(MARKET_VARIABLE)
    if home and market and Path(market).resolve() == root.resolve():
        found = Path(home).expanduser().resolve()
        return None if found == own_folder(root).resolve() / "dagster" else found
    return None


def dagster_home(root: Path) -> Path:
    """The user's own, or else one in the market folder, under a name that Dagster reads as it is."""
    given = users_home(root)
    home = given or own_folder(root).resolve() / "dagster"
    if not given and network_kind(root):
        return _elsewhere(home, "is on a network file system, where SQLite does not work", link=False)
    if misread := _MISREAD.search(str(home)):
        return _elsewhere(home, f"has {misread[0]} in its path, which Dagster misreads", link=True)
    return home


def _elsewhere(home: Path, trouble: str, *, link: bool) -> Path:
    """A folder of this account's that stands in for `home`, or a link there to it."""
    name = hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
    with suppress(OSError, RuntimeError):
        other = state_folder().absolute() / ("links" if link else "dagster") / name
        if not _MISREAD.search(str(other)) and (link or not network_kind(other)):
            state_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            other.parent.mkdir(exist_ok=True)
            (home if link else other).mkdir(parents=True, exist_ok=True)
            if link:
                with suppress(FileExistsError):
                    other.symlink_to(home, target_is_directory=True)
            return other
    problem = f"This folder {trouble}, and the account's state folder cannot stand in for it."
    raise InputError(Fault(str(home), problem, "Set XDG_STATE_HOME to a folder with a plain name on a local disk."))

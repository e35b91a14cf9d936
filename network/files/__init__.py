"""Network files: MATPOWER, PSS/E, pandapower, and a table of branches."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from inputs.aliases import NO_ALIASES, Aliases
from inputs.errors import Fault, InputError
from inputs.layout import is_table
from inputs.limits import read_bytes
from network.files import matpower, pandapower_json, psse, table
from network.files.source import Source
from network.grid import Grid

_READERS = {
    ".m": matpower.read_grid,
    ".mat": matpower.read_grid,
    ".raw": psse.read_grid,
    ".rawx": psse.read_grid,
    ".json": pandapower_json.read_grid,
}


def read_grid(path: Path) -> Grid:
    """The network in `path`, whose suffix tells the format. Raises InputError for a file that cannot be used."""
    if is_table(path):
        return table.read_grid(Source(path))
    if path.suffix.lower() not in _READERS:
        remedy = "Give a MATPOWER (.m, .mat), PSS/E (.raw, .rawx) or pandapower (.json) file, or a table (.csv)."
        raise InputError(Fault(path.name, "This is not a kind of network file that is read.", remedy))
    grid = _read_once(path, hashlib.sha256(read_bytes(path, path.name)).digest())
    return replace(grid, buses=grid.buses.copy(), branches=grid.branches.copy(), dc_lines=grid.dc_lines.copy())


def read_aliases(path: Path) -> Aliases:
    """None for a faulty file, which is refused when its turn comes."""
    try:
        return read_grid(path).aliases
    except InputError:
        return NO_ALIASES


@lru_cache(maxsize=1)
def _read_once(path: Path, sha256: bytes) -> Grid:
    """A run asks several times: for the names that its tables may use, for its notes, and for the network."""
    return _READERS[path.suffix.lower()](Source(path))

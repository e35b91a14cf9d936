"""Network files: MATPOWER, PSS/E, pandapower, and a table of branches."""

from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.layout import TABLE_SUFFIXES
from network.files import matpower, pandapower_json, psse, table
from network.files.source import Source
from network.grid import Grid

_READERS = {
    ".m": matpower.read_grid,
    ".raw": psse.read_grid,
    ".json": pandapower_json.read_grid,
    **dict.fromkeys(TABLE_SUFFIXES, table.read_grid),
}


def read_grid(path: Path) -> Grid:
    """The network in `path`, whose suffix tells the format. Raises InputError for a file that cannot be used."""
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        remedy = "Give a MATPOWER (.m), PSS/E (.raw) or pandapower (.json) file, or a table (.csv)."
        raise InputError(Fault(path.name, "This is not a kind of network file that is read.", remedy))
    return reader(Source(path))

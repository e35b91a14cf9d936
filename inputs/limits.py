"""How large an input may be. Each limit is well above what any ISO brings."""

from pathlib import Path

from inputs.errors import Fault, InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20  # of a workbook or a Parquet file
MAX_SETTINGS_BYTES = 2**20
MAX_BUSES = 200_000
MAX_BRANCHES = 400_000
MAX_ROWS = 5_000_000  # in a file, and in a table once its hourless rows are repeated for each hour
MAX_COLUMNS = 1_000
MAX_CELLS = 30_000_000
MAX_STEPS = 1_000  # of one offer, bid or demand curve in one hour
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e9  # of a number in a table; a solver loses the cents beside larger ones
HOURLY_ROWS = "rows, counting one for each hour"


def check_limit(file: str, count: int, limit: int, what: str) -> None:
    """Refuse a file that holds more than `limit` of `what`, such as "buses"."""
    if count > limit:
        problem = f"It has {count:,} {what}, and the limit is {limit:,}."
        remedy = "Check that it is the right file, and remove what the market does not use."
        raise InputError(Fault(file, problem, remedy))


def read_bytes(path: Path, file: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """A user's file, if it is within the size limit. `file` is its name in messages."""
    try:
        if not path.is_file():
            raise InputError(Fault(file, "There is no such file.", "Check its name and its folder."))
        check_limit(file, path.stat().st_size, limit, "bytes")
        return path.read_bytes()
    except PermissionError:
        remedy = "Close it in other programs, and check its permissions."
        raise InputError(Fault(file, "It may not be read.", remedy)) from None

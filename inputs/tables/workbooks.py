"""One workbook whose sheets are the tables. Finding its sheets is cheap: no cell is read here."""

import zipfile
import zlib
from pathlib import Path, PurePath
from xml.etree import ElementTree

from inputs.errors import Fault, InputError
from inputs.limits import MAX_SETTINGS_BYTES, check_limit

# Only these names count, or a workbook of the user's own with a sheet called bids would enter the market.
WORKBOOK_NAMES = ("tables.xlsx", "tables.xlsm", "market.xlsx", "market.xlsm")
_INDEX = "xl/workbook.xml"
_DAMAGED = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, LookupError, EOFError, RuntimeError, ValueError)


def holds_tables(path: PurePath | str) -> bool:
    return PurePath(path).name.lower() in WORKBOOK_NAMES


def sheet_label(file: str, sheet: str) -> str:
    """A sheet's name in messages."""
    return f"{file}, sheet {sheet}"


def sheet_names(path: Path, file: str) -> dict[str, bool]:
    """Each sheet, and whether it is visible."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = archive.getinfo(_INDEX).file_size
            check_limit(file, size, 16 * MAX_SETTINGS_BYTES, "bytes in its list of sheets")
            with archive.open(_INDEX) as part:
                index = ElementTree.fromstring(part.read(size))
    except PermissionError:
        remedy = "Close it in other programs, and check its permissions."
        raise InputError(Fault(file, "It may not be read.", remedy)) from None
    except (*_DAMAGED, OSError):
        remedy = "Save or copy it again, with no password."
        raise InputError(Fault(file, "It is not a whole .xlsx workbook.", remedy)) from None
    sheets = index.iterfind("{*}sheets/{*}sheet")
    return {sheet.get("name", ""): sheet.get("state", "visible") == "visible" for sheet in sheets}

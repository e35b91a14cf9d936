"""Turn a text file, a workbook or a Parquet file into cells, before any column has a meaning."""

from collections.abc import Callable, Sequence

from inputs.errors import Fault, InputError
from inputs.sheets.delimited import read_delimited
from inputs.sheets.sheet import Sheet

__all__ = ["Sheet", "read_sheets"]

_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_sheets(data: bytes, file: str, code_page: str | None, score: Callable[[Sequence[str]], int]) -> list[Sheet]:
    """The sheets of a file, whose content tells its format. `score` says how much a row looks like the header."""
    if data.startswith(b"PK\x03\x04"):
        from inputs.sheets.workbook import read_workbook

        return read_workbook(data, file)
    if data.startswith(b"PAR1"):
        from inputs.sheets.parquet import read_parquet

        return [read_parquet(data, file)]
    if data.startswith(_OLD_OFFICE_MARK):
        problem = "It is an Excel 97-2003 workbook, or one with a password."
        raise InputError(Fault(file, problem, "Save it as .xlsx or CSV, with no password."))
    return [read_delimited(data, file, code_page, score)]

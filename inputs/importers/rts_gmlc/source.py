"""Read a checkout of RTS-GMLC, and refuse what is missing or damaged."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from io import StringIO
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from inputs.errors import Fault, InputError


def damaged(path: Path, problem: str, row: int | None = None, column: str | None = None) -> InputError:
    return InputError(Fault(str(path), problem, "Restore the file from the RTS-GMLC repository.", row, column))


@dataclass(frozen=True)
class SourceTable:
    """A file's cells as text, indexed by row number. Columns are checked as they are asked for."""

    path: Path
    cells: pd.DataFrame

    def text(self, column: str) -> pd.Series:
        if column not in self.cells:
            raise damaged(self.path, f"There is no column '{column}'.")
        return self.cells[column].str.strip()

    def number(self, column: str, *, may_be_blank: bool = False) -> pd.Series:
        text = self.text(column)
        values = pd.to_numeric(text, errors="coerce").astype(float)
        blank = text.isin(["", "NA"]) if may_be_blank else False
        self.refuse(~(np.isfinite(values) | blank), column, "is not a number")
        return values

    def filled(self, defaults: Mapping[str, object]) -> "SourceTable":
        """With a default in each of these columns where it is absent, and in its empty cells."""
        cells = self.cells.copy()
        for column, default in defaults.items():
            given = self.text(column) if column in cells else pd.Series("", cells.index, object)
            cells[column] = given.mask(given == "", default if isinstance(default, pd.Series) else str(default))
        return SourceTable(self.path, cells)

    def keys(self, column: str) -> pd.Series:
        names = self.text(column)
        self.refuse(names.duplicated() | (names == ""), column, "is empty or listed twice")
        return names

    def one_of(self, column: str, known: Collection[str], what: str) -> pd.Series:
        names = self.text(column)
        self.refuse(~names.isin(known), column, f"is not {what}")
        return names

    def where(self, wanted: pd.Series) -> "SourceTable":
        return SourceTable(self.path, self.cells[wanted])

    def refuse(self, wrong: pd.Series, column: str, problem: str) -> None:
        if wrong.any():
            row = int(wrong.idxmax())
            raise damaged(self.path, f"'{self.cells[column][row]}' {problem}.", row, column)


def source_data(source: Path) -> Path:
    """The folder with bus.csv, given a checkout, its RTS_Data or that folder itself."""
    for folder in (source / "RTS_Data" / "SourceData", source / "SourceData", source):
        if folder.is_dir() and (folder.resolve().name == "SourceData" or find(folder, "bus.csv").is_file()):
            return folder
    remedy = "Give a checkout of https://github.com/GridMod/RTS-GMLC, or a folder in its format."
    raise InputError(Fault(str(source), "There is no RTS_Data/SourceData here, and no bus.csv.", remedy))


def read_table(folder: Path, relative: str, columns_if_absent: Collection[str] = ()) -> SourceTable:
    """A table that a system need not have is then empty, with these columns."""
    path = find(folder, relative)
    if columns_if_absent and not path.exists():
        return SourceTable(path, pd.DataFrame(columns=list(columns_if_absent), dtype=object))
    try:
        # A comma at the end of a line would pass for one cell more than the header has.
        text = re.sub(r",+$", "", path.read_text(encoding="utf-8-sig"), flags=re.MULTILINE)
        cells = pd.read_csv(StringIO(text), dtype=str, na_filter=False, skip_blank_lines=False).fillna("")
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).strip()
        raise damaged(path, f"The file cannot be read: {cause}.") from error
    if not isinstance(cells.index, pd.RangeIndex):
        raise damaged(path, "The row has more cells than the header.", 2)
    cells = cells.set_axis(cells.index + 2).rename(columns=str.strip)
    return SourceTable(path, cells[(cells != "").any(axis=1)])


def find(folder: Path, relative: str) -> Path:
    """Follow a path in any letter case: the pointer file was written where case does not matter."""
    path = folder.resolve()
    for part in PureWindowsPath(relative).parts:
        near = sorted(path.iterdir()) if path.is_dir() and not (path / part).exists() else []
        path = next((other for other in near if other.name.lower() == part.lower()), (path / part).resolve())
    return path

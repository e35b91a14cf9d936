"""A rectangle of cells as text."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_limit

HEADER_ROWS = 100  # the header is sought among this many rows
UNCALCULATED = "#FORMULA"  # stands in a cell whose formula has no saved result


@dataclass(frozen=True)
class Sheet:
    """Position 0 of each column is row 1 of the file. Cells are trimmed, and an empty one is ""."""

    columns: list[pa.Array]
    name: str = ""
    is_number: list[np.ndarray] | None = None  # by column: the cells that the file stores as numbers, not as text
    widths: np.ndarray | None = None  # of each row, where the format lets rows differ
    decimal_mark: str | None = None  # the one that the format suggests
    note: str | None = None

    def head(self, count: int) -> list[tuple[str, ...]]:
        return list(zip(*(column[:count].to_pylist() for column in self.columns), strict=True))

    def texts(self, place: int, rows: np.ndarray) -> np.ndarray:
        return self.columns[place].take(rows).to_numpy(zero_copy_only=False)

    def filled(self) -> np.ndarray:
        """[column x row]: whether the cell holds anything."""
        return np.array([pc.not_equal(column, "").to_numpy(zero_copy_only=False) for column in self.columns])

    def below_header(self, header: int, places: Iterable[int]) -> np.ndarray:
        """Whether each row follows the header, and is no copy of it in the columns at `places`."""
        same = [pc.equal(self.columns[place], self.columns[place][header]) for place in places]
        return (np.arange(len(self.columns[0])) > header) & ~np.logical_and.reduce(same)


def check_size(file: str, rows: int, columns: int) -> None:
    check_limit(file, rows, MAX_ROWS, "rows")
    check_limit(file, columns, MAX_COLUMNS, "columns")
    check_limit(file, rows * columns, MAX_CELLS, "cells")

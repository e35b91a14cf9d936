"""A rectangle of cells as text."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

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


def check_size(file: str, rows: int, columns: int) -> None:
    check_limit(file, rows, MAX_ROWS, "rows")
    check_limit(file, columns, MAX_COLUMNS, "columns")
    check_limit(file, rows * columns, MAX_CELLS, "cells")

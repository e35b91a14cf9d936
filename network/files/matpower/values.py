"""What a field of a MATPOWER case may hold, whether it came from a text file or a binary one."""

from dataclasses import dataclass, field

import numpy as np

from inputs.errors import InputError


@dataclass(frozen=True)
class Matrix:
    numbers: np.ndarray  # [row x column]; NaN after the end of a short row, and in a cell that could not be read
    rows: np.ndarray  # where each row came from: a line number, or a label
    where: int | str  # the same for the matrix as a whole
    widths: np.ndarray | None = None  # of each row, if they differ
    unread: dict[tuple[int, int], str] = field(default_factory=dict)  # the text of such cells, by row and column

    @classmethod
    def at(cls, line: int, numbers: np.ndarray) -> "Matrix":
        return cls(numbers, np.full(len(numbers), line), line)


# A field that cannot be worked out holds its refusal, which is raised only if the field is needed.
Value = Matrix | list[str] | InputError

"""A matrix whose rows are listed between square brackets. Rows of plain numbers are read quickly."""

from collections.abc import Callable, Iterator

import numpy as np

from network.files.matpower.operations import Allowance, Unsupported
from network.files.matpower.values import Matrix


def listed_matrix(body: str, line: int, work_out: Callable[[str], np.ndarray], allowance: Allowance) -> Matrix:
    """`body` is what stands between the brackets, with no others in it. It begins on `line`."""
    rows: list[list[float]] = []
    lines: list[int] = []
    unread: dict[tuple[int, int], str] = {}
    for number, text in _rows(body, line):
        cells = text.replace(",", " ").split()
        try:
            found = [list(map(float, cells))] if cells else []
        except ValueError:
            try:
                found = work_out(f"[{text}]").astype(float).tolist()
            except Unsupported:
                if allowance.is_spent:
                    raise
                # Kept, since the cell may be in a column that is not used, and else the message can name its column.
                numbers = [_number(cell) for cell in cells]
                unread |= {(len(rows), at): cells[at] for at, value in enumerate(numbers) if value is None}
                found = [[np.nan if value is None else value for value in numbers]]
        rows += found
        lines += [number] * len(found)

    widths = np.array([len(row) for row in rows], dtype=int)
    width = int(widths.max(initial=0))
    if (widths == width).all():
        return Matrix(np.array(rows).reshape(len(rows), width), np.array(lines, dtype=int), line, None, unread)
    allowance.spend_cells(len(rows) * width)
    padded = np.array([row + [np.nan] * (width - len(row)) for row in rows])
    return Matrix(padded, np.array(lines), line, widths, unread)


def _rows(body: str, first_line: int) -> Iterator[tuple[int, str]]:
    carried: list[str] = []
    for line, text in enumerate(body.split("\n"), first_line):
        carried.append(text.removesuffix("\0"))
        if not text.endswith("\0"):
            yield from ((line, row) for row in " ".join(carried).split(";"))
            carried = []


def _number(cell: str) -> float | None:
    try:
        return float(cell.lower().replace("d", "e"))
    except ValueError:
        return None

"""Numbers and small tables as plain text."""

from collections.abc import Iterable, Sequence


def number(value: float, decimals: int = 2, sign: str = "") -> str:
    """With thousands separators, and never a negative zero."""
    return f"{value:{sign}z,.{decimals}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> list[str]:
    """Indented lines, with the first `text_columns` aligned left and the others right."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = ["<" if column < text_columns else ">" for column in range(len(header))]
    return [
        "".join(f"  {cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths, strict=True)).rstrip()
        for row in cells
    ]


def shortened(header: Sequence[str], rows: Sequence[Sequence[object]], limit: int, text_columns: int = 1) -> list[str]:
    """A table of the first rows, and how many were left out."""
    more = [f"  and {len(rows) - limit:,} more"] if len(rows) > limit else []
    return table(header, rows[:limit], text_columns) + more
